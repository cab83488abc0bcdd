//! Rewrites a regular expression of XPath's for `fancy_regex`. What only Java accepts is read as Java reads it.
//!
//! Groups, anchors and quantifiers are spelt alike, and are left for that crate to check.

use std::fmt::Write;

use fancy_regex::CompileError;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::escapes::{self, NOTHING};
use crate::Limit;

/// What is wrong, and at which character, counted from 0.
pub(super) type Mistake = (usize, String);

pub(super) struct Translation {
    pub(super) text: String,
    /// For each part: where it starts in the text, and in the original.
    starts: Vec<(usize, usize)>,
}

impl Translation {
    /// With `is_compact`, each set of characters is an atomic group. A count such as `{1,255}` is then
    /// a loop and not that many copies of the set, which is slower and far smaller.
    pub(super) fn of(pattern: &str, flags: &str, is_compact: bool) -> Result<Self, Mistake> {
        let ignores_case = flags.contains('i');
        let mut reader = Reader { chars: pattern.chars().collect(), at: 0, ignores_case };
        let modes: String = "smi".chars().filter(|mode| flags.contains(*mode)).collect();
        let mut text = if modes.is_empty() { modes } else { format!("(?{modes})") };
        let mut starts = Vec::new();
        while let Some(c) = reader.next() {
            starts.push((text.len(), reader.at - 1));
            let part = match c {
                _ if flags.contains('q') => Part::Character(c.into()),
                '\\' => reader.escape(false)?,
                '[' => Part::Set(reader.class(0)?),
                '{' if reader.sees_falling_count() => {
                    return Err((reader.at - 1, "this count ends before it starts".into()));
                }
                '.' if !flags.contains('s') => Part::Set(r"[^\n\r]".into()),
                ' ' | '\t' | '\n' | '\r' if flags.contains('x') => continue,
                _ => Part::Other(c.into()),
            };
            text += &match part {
                Part::Character(code) => character(code),
                Part::Quoted(quoted) => quoted.chars().map(|c| character(c.into())).collect(),
                Part::Other(own) => own,
                // The flag `i` widens characters and ranges, which has been done, and no category.
                Part::Set(set) => {
                    let set = if ignores_case { format!("(?-i:{set})") } else { set };
                    if is_compact { format!("(?>{set})") } else { set }
                }
            };
        }
        Ok(Self { text, starts })
    }

    /// The character of the original that has led to a byte of the text.
    pub(super) fn origin(&self, byte: usize) -> usize {
        self.starts.iter().rfind(|(start, _)| *start <= byte).map_or(0, |(_, at)| *at)
    }

    /// The character of the original that an error without a place is about, if that can be told.
    pub(super) fn place_of(&self, error: &CompileError) -> Option<usize> {
        let byte = match error {
            CompileError::InvalidBackref(group) => self.text.find(&format!(r"\{group}")),
            CompileError::LookBehindNotConst => {
                let mut all = ["(?<=", "(?<!"].iter().flat_map(|own| self.text.match_indices(own));
                all.next().filter(|_| all.next().is_none()).map(|(byte, _)| byte)
            }
            _ => None,
        };
        byte.map(|byte| self.origin(byte))
    }
}

enum Part {
    /// It may be half of a surrogate pair, which no text has.
    Character(u32),
    Quoted(String),
    Set(String),
    Other(String),
}

fn character(code: u32) -> String {
    char::from_u32(code).map_or(NOTHING.into(), |_| format!(r"\x{{{code:X}}}"))
}

struct Reader {
    chars: Vec<char>,
    at: usize,
    ignores_case: bool,
}

impl Reader {
    fn next(&mut self) -> Option<char> {
        self.chars.get(self.at).copied().inspect(|_| self.at += 1)
    }

    fn sees(&self, text: &str) -> bool {
        text.chars().enumerate().all(|(ahead, c)| self.chars.get(self.at + ahead) == Some(&c))
    }

    /// Whether what follows a `{` is a count like `{3,1}`.
    fn sees_falling_count(&self) -> bool {
        let rest = &self.chars[self.at..];
        let inside: String = rest.iter().take_while(|c| c.is_ascii_digit() || **c == ',').collect();
        let bounds = inside.split_once(',').map(|(low, high)| [low, high].map(str::parse::<u64>));
        rest.get(inside.len()) == Some(&'}')
            && matches!(bounds, Some([Ok(low), Ok(high)]) if high < low)
    }

    fn takes(&mut self, text: &str) -> bool {
        let is_there = self.sees(text);
        self.at += if is_there { text.len() } else { 0 };
        is_there
    }

    /// The text up to some end, which is passed. Without that end, it is the error.
    fn until(&mut self, end: &str) -> Result<String, String> {
        let mut text = String::new();
        while !self.takes(end) {
            let Some(c) = self.next() else { return Err(text) };
            text.push(c);
        }
        Ok(text)
    }

    fn number(&mut self, digits: usize, radix: u32) -> Option<u32> {
        (0..digits).try_fold(0, |all, _| Some(all * radix + self.next()?.to_digit(radix)?))
    }

    /// What follows a backslash.
    fn escape(&mut self, is_in_class: bool) -> Result<Part, Mistake> {
        let start = self.at - 1;
        let letter =
            self.next().ok_or((start, "a backslash must be followed by something".into()))?;
        let code = match letter {
            'p' | 'P' => return self.property(letter).map_err(|message| (start, message)),
            'Q' => return Ok(Part::Quoted(self.until(r"\E").unwrap_or_else(|rest| rest))),
            '1'..='9' | 'b' | 'B' | 'A' | 'z' | 'Z' | 'G' | 'k' | 'R' if !is_in_class => {
                return Ok(Part::Other(format!(r"\{letter}")));
            }
            'n' => Some(0xA),
            'r' => Some(0xD),
            't' => Some(0x9),
            'f' => Some(0xC),
            'a' => Some(0x7),
            'e' => Some(0x1B),
            'x' | 'u' | 'U' | '0' => self.code(letter),
            _ if letter.is_ascii_alphanumeric() => {
                let unknown = || (start, format!(r"\{letter} has no meaning here"));
                return escapes::by_letter(letter).map(Part::Set).ok_or_else(unknown);
            }
            _ => Some(letter.into()),
        };
        let code = code.filter(|code| *code <= char::MAX.into());
        code.map(Part::Character)
            .ok_or((start, format!(r"\{letter} needs the code of a character")))
    }

    fn code(&mut self, letter: char) -> Option<u32> {
        match letter {
            '0' => {
                let most = if self.chars.get(self.at) < Some(&'4') { 3 } else { 2 };
                let digits = self.chars[self.at..].iter().take(most).take_while(|c| c.is_digit(8));
                Some(digits.count())
                    .filter(|count| *count > 0)
                    .and_then(|count| self.number(count, 8))
            }
            _ if self.takes("{") => u32::from_str_radix(&self.until("}").ok()?, 16).ok(),
            'x' => self.number(2, 16),
            'U' => self.number(8, 16),
            _ => {
                let (high, after) = (self.number(4, 16)?, self.at);
                let low = self.takes(r"\u").then(|| self.number(4, 16)).flatten();
                if let (0xD800..0xDC00, Some(low @ 0xDC00..0xE000)) = (high, low) {
                    return Some(0x10000 + ((high - 0xD800) << 10) + low - 0xDC00);
                }
                self.at = after;
                Some(high)
            }
        }
    }

    fn property(&mut self, letter: char) -> Result<Part, String> {
        let name =
            if self.takes("{") { self.until("}").ok() } else { self.next().map(String::from) };
        let name = name.ok_or(format!(r"\{letter} needs a name in braces"))?;
        let class =
            escapes::by_name(&name).ok_or(format!("{name} is no category or block of Unicode"))?;
        Ok(Part::Set(if letter == 'P' { format!("[^{class}]") } else { class }))
    }

    /// What follows a `[`.
    fn class(&mut self, depth: usize) -> Result<String, Mistake> {
        let start = self.at - 1;
        if depth > Limit::RECURSION {
            return Err((start, "classes are nested too deeply".into()));
        }
        let mut class = String::from(if self.takes("^") { "[^" } else { "[" });
        let first = self.at;
        while self.at == first || !self.takes("]") {
            if self.at > first && self.takes("-[") {
                // XPath negates a class before it subtracts from it.
                class = format!("[{class}]--{}", self.class(depth + 1)?);
                continue;
            }
            match self.member(start, depth)? {
                Part::Character(low) => class += &self.range_from(low, start, depth)?,
                Part::Quoted(text) => {
                    class.extend(text.chars().map(|c| self.range(c.into(), c.into())))
                }
                Part::Set(set) | Part::Other(set) => class += &set,
            }
        }
        Ok(class + "]")
    }

    fn member(&mut self, start: usize, depth: usize) -> Result<Part, Mistake> {
        let unclosed = || (start, "this [ is never closed".to_owned());
        match self.next().ok_or_else(unclosed)? {
            '\\' => self.escape(true),
            '[' => self.posix_class().map_or_else(|| self.class(depth + 1), Ok).map(Part::Set),
            c => Ok(Part::Character(c.into())),
        }
    }

    /// What follows the `[` of `[:alpha:]` or its like.
    fn posix_class(&mut self) -> Option<String> {
        let rest = self.chars[self.at..].strip_prefix(&[':'])?;
        let name: String = rest.iter().take_while(|c| c.is_ascii_lowercase()).collect();
        self.takes(&format!(":{name}:]")).then(|| format!("[:{name}:]"))
    }

    /// A hyphen makes a range only between two characters.
    fn range_from(&mut self, low: u32, start: usize, depth: usize) -> Result<String, Mistake> {
        let hyphen = self.at;
        if !self.sees("-]") && !self.sees("-[") && self.takes("-") {
            match self.member(start, depth)? {
                Part::Character(high) if high < low => {
                    return Err((hyphen, "this range ends before it starts".into()));
                }
                Part::Character(high) => return Ok(self.range(low, high)),
                _ => self.at = hyphen,
            }
        }
        Ok(self.range(low, low))
    }

    /// The members of a class for the characters between two codes.
    fn range(&self, low: u32, high: u32) -> String {
        let low = char::from_u32(low).unwrap_or('\u{E000}');
        let high = char::from_u32(high).unwrap_or('\u{D7FF}');
        if high < low {
            return NOTHING.into();
        }
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(low, high)]);
        if self.ignores_case {
            class.case_fold_simple();
        }
        class.iter().fold(String::new(), |mut text, range| {
            _ = write!(
                text,
                "{}-{}",
                character(range.start().into()),
                character(range.end().into())
            );
            text
        })
    }
}
