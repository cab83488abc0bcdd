//! XPath's regular expressions: <https://www.w3.org/TR/xpath-functions-31/#regex-syntax>.

mod escapes;
mod translate;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::rc::Rc;

use fancy_regex::{Captures, CompileError, Error, Regex, RegexBuilder};
use hashbrown::HashMap;

use super::{Failure, Outcome};
use crate::Limit;
use translate::Translation;

/// How many compiled patterns a thread keeps, so that patterns from data cannot fill its memory.
const CACHED: usize = 4096;
/// About how much a large set of characters, such as `\w`, takes once it is compiled.
const SET_BYTES: usize = 50_000;

pub(crate) struct Pattern {
    regex: Regex,
    /// As it was written.
    source: String,
    /// With the flag `q`, neither the pattern nor a replacement has special characters.
    is_literal: bool,
}

type ByText<T> = HashMap<String, T>;

impl Pattern {
    pub(crate) fn new(pattern: &str, flags: &str) -> Result<Self, String> {
        if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
            return Err(format!(
                "unknown flag {flag:?} of a regular expression: use s, m, i, x or q"
            ));
        }
        let too_large =
            || format!("this regular expression compiles to more than {}", Limit::Regex);
        // Each character takes far more than this once it is parsed.
        if pattern.len() > Limit::Regex.get() / 8 {
            return Err(too_large());
        }
        let regex = match compile(pattern, flags, false)? {
            Some(regex) => regex,
            None => compile(pattern, flags, true)?.ok_or_else(too_large)?,
        };
        Ok(Self { regex, source: pattern.to_owned(), is_literal: flags.contains('q') })
    }

    pub(super) fn cached(pattern: &str, flags: &str) -> Outcome<Rc<Self>> {
        thread_local! {
            /// By flags, then by pattern.
            static CACHE: RefCell<ByText<ByText<Option<Rc<Pattern>>>>> = RefCell::default();
            /// The limit under which they were compiled.
            static LIMIT: Cell<usize> = const { Cell::new(0) };
        }
        let is_stale = LIMIT.replace(Limit::Regex.get()) != Limit::Regex.get();
        CACHE.with_borrow_mut(|cache| {
            if is_stale || cache.values().map(HashMap::len).sum::<usize>() > CACHED {
                cache.clear();
            }
            let entry = cache.entry_ref(flags).or_default().entry_ref(pattern);
            let compile = || Self::new(pattern, flags).ok().map(Rc::new);
            entry.or_insert_with(compile).clone().ok_or(Failure::Type)
        })
    }

    pub(super) fn is_match(&self, text: &str) -> Outcome<bool> {
        self.regex.is_match(text).map_err(|_| self.gives_up(text))
    }

    /// `fancy_regex` backtracks at most a million times on one text.
    fn gives_up(&self, text: &str) -> Failure {
        let (pattern, text) = (quoted_start(&self.source), quoted_start(text));
        let message = format!(
            "the regular expression {pattern} backtracks too often on {text}, so it is not known whether it matches: take out a repetition within a repetition, a back-reference or a look-around"
        );
        Failure::Undecided(crate::Error::Expression(message).into())
    }

    /// <https://www.w3.org/TR/xpath-functions-31/#func-replace>
    pub(super) fn replace(&self, text: &str, replacement: &str) -> Outcome<String> {
        if self.is_match("")? {
            return Err(Failure::Type);
        }
        let (mut replaced, mut end) = (String::new(), 0);
        for captures in self.regex.captures_iter(text) {
            let captures = captures.map_err(|_| self.gives_up(text))?;
            let whole = captures.get(0).ok_or(Failure::Type)?;
            replaced.push_str(&text[end..whole.start()]);
            end = whole.end();
            self.expand(replacement, &captures, &mut replaced)?;
            if replaced.len() > Limit::Term.get() {
                return Err(Failure::TooLarge);
            }
        }
        Ok(replaced + &text[end..])
    }

    fn expand(&self, replacement: &str, captures: &Captures, out: &mut String) -> Outcome<()> {
        let digit = |c: &char| c.to_digit(10).map(|digit| digit as usize);
        let mut chars = replacement.chars().peekable();
        while let Some(c) = chars.next() {
            match c {
                '\\' if !self.is_literal => {
                    out.push(chars.next_if(|c| matches!(c, '\\' | '$')).ok_or(Failure::Type)?)
                }
                '$' if !self.is_literal => {
                    let mut group = chars.next().as_ref().and_then(digit).ok_or(Failure::Type)?;
                    while let Some(longer) =
                        chars.peek().and_then(digit).map(|next| 10 * group + next)
                        && longer < captures.len()
                    {
                        group = longer;
                        chars.next();
                    }
                    out.extend(captures.get(group).map(|found| found.as_str()));
                }
                _ => out.push(c),
            }
        }
        Ok(())
    }
}

fn quoted_start(text: &str) -> String {
    let start: String = text.chars().take(80).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

/// `None` if it is too large.
fn compile(pattern: &str, flags: &str, is_compact: bool) -> Result<Option<Regex>, String> {
    let placed = |at: usize, cause: &dyn Display| {
        let rest: String = pattern.chars().skip(at).take(12).collect();
        format!("bad regular expression, at its character {} (`{rest}`): {cause}", at + 1)
    };
    let own =
        Translation::of(pattern, flags, is_compact).map_err(|(at, cause)| placed(at, &cause))?;
    // Each compact set is compiled by itself, so the limit on one does not bound them all.
    if own.text.len() > Limit::Regex.get()
        || is_compact && own.text.matches("(?>").count() > Limit::Regex.get() / SET_BYTES
    {
        return Ok(None);
    }
    let cause = match RegexBuilder::new(&own.text).delegate_size_limit(Limit::Regex.get()).build() {
        Ok(regex) => return Ok(Some(regex)),
        Err(Error::ParseError(byte, cause)) => return Err(placed(own.origin(byte), &cause)),
        Err(Error::CompileError(cause)) => match *cause {
            CompileError::InnerError(inner) if inner.size_limit().is_some() => return Ok(None),
            CompileError::InnerError(inner) => match inner.syntax_error() {
                Some(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
                _ => inner.to_string(),
            },
            cause => match own.place_of(&cause) {
                Some(at) => return Err(placed(at, &cause)),
                None => cause.to_string(),
            },
        },
        Err(cause) => cause.to_string(),
    };
    Err(format!("bad regular expression: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_xpath() {
        let cases = [
            ("^[a-z-[aeiou]]+$", "", "xyz", "xaz"),
            ("^[^a-z-[0-9]]$", "", "A", "1"),
            ("^[a-z-[a-f-[^c]]]$", "", "a", "c"),
            ("^a b#$", "x", "ab#", "a b#"),
            ("A.", "qi", "a.", "ab"),
            (r"^(.)\1$", "", "aa", "ab"),
            ("^a.b$", "", "a-b", "a\rb"),
            ("^b$", "m", "a\nb", "ab"),
            (r"^[\i]\c*$", "", "_a-1·", "1a"),
            (r"^[\p{IsBasicLatin}]+\p{IsGreek}?$", "", "aβ", "aé"),
            (r"^\P{IsLatin-1Supplement}$", "", "a", "é"),
            (r"^\p{Lu}[a-c\p{Lu}]x$", "i", "ABX", "abx"),
            (r"^[^a\p{Ll}]$", "i", "B", "A"),
            (r"^\w{1,255}$", "", "äb", &"a".repeat(256)),
            (r"^(\p{L}+ ?){2,200}$", "", "äb c", "a1"),
            ("^[a&&b~~]$", "", "&", "c"),
            // Only Java accepts the rest.
            (r"^\<b\>$", "", "<b>", "b"),
            (r"^[\w-.]+[a-\d]$", "", "a-b.-", "a,b1"),
            (r"^([\x20-\ud7ff]|[\ud800-\udbff][\udc00-\udfff])*$", "", "ab", "a\u{1}"),
            // Java compares whole characters, so the halves of a pair do not match one in turn.
            (r"^(a|[\ud800-\udbff][\udc00-\udfff])$", "", "a", "😀"),
            (r"^[\ud83d\ude00-\ud83d\ude4f]\u0041\x{42}\0103$", "", "😀ABC", "aABC"),
            (r"^\p{Alpha}\p{InCyrillic}\p{IsLatin}\h$", "", "aжé ", "éжé "),
            (r"^\Qa.[\E[]x[0-3]]$", "", "a.[2", "ab[2"),
            (r"^[[:digit:]]\b", "", "1 a", "1a"),
        ];
        for (pattern, flags, yes, no) in cases {
            let pattern = Pattern::new(pattern, flags).unwrap();
            assert_eq!(
                (pattern.is_match(yes), pattern.is_match(no)),
                (Ok(true), Ok(false)),
                "{yes}"
            );
        }
    }

    #[test]
    fn an_error_names_its_place() {
        let cases = [
            (r"ä\w[a-c", "character 4 (`[a-c`): this [ is never closed"),
            (r"a\p{IsKlingon}", "character 2 (`\\p{IsKlingon`): IsKlingon is no category"),
            ("x[z-a]", "character 4 (`-a]`): this range ends"),
            (r"\i\c\y", "character 5"),
            (r"\i\c)a", "character 5 (`)a`)"),
            ("ab{3,1}", "character 3 (`{3,1}`): this count ends"),
            (r"(?=a)b{12,9}", "character 7"),
            (r"(a)\d\2", "character 6"),
            (r"\w(?<=(a+)\1)", "character 3"),
        ];
        for (pattern, expected) in cases {
            let error = Pattern::new(pattern, "").err().unwrap_or_default();
            assert!(error.contains(expected), "{pattern}: {error}");
        }
    }
}
