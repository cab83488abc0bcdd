//! Where names and numbers end: <https://www.w3.org/TR/turtle/#terminals>.

use tripline_engine::vocab::xsd;

/// Every word in a text that follows a `?` or a `$`.
pub(crate) fn variable_names(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(['?', '$']).skip(1).map(variable_name)
}

/// The `VARNAME` that the text starts with.
pub(super) fn variable_name(text: &str) -> &str {
    &text[..text.find(|c| !is_name_char(c) || c == '-').unwrap_or(text.len())]
}

/// The length and datatype of the number that the text starts with.
pub(super) fn number(text: &str) -> Option<(usize, &'static str)> {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let sign = |from: usize| from + usize::from(text[from..].starts_with(['+', '-']));
    let whole = digits(sign(0));
    let point = if text[whole..].starts_with('.') { digits(whole + 1) } else { whole };
    let has_fraction = point > whole + 1;
    if whole == sign(0) && !has_fraction {
        return None;
    }
    if text[point..].starts_with(['e', 'E']) && digits(sign(point + 1)) > sign(point + 1) {
        return Some((digits(sign(point + 1)), xsd::DOUBLE));
    }
    Some(if has_fraction { (point, xsd::DECIMAL) } else { (whole, xsd::INTEGER) })
}

/// The `PN_LOCAL` that the text starts with, escapes and all.
pub(super) fn local_part(text: &str) -> &str {
    let mut end = 0;
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            '-' | '.' if at == 0 => break,
            '-' if text[at..].starts_with("->") => break,
            '.' => {}
            '\\' if text[at + 1..].starts_with(|c| "_~.-!$&'()*+,;=/?#@%".contains(c)) => {
                chars.next();
                end = at + 2;
            }
            _ if is_name_char(c) || c == ':' || c == '%' => end = at + c.len_utf8(),
            _ => break,
        }
    }
    &text[..end]
}

/// `PN_CHARS_BASE`.
pub(super) fn is_name_start(c: char) -> bool {
    c.is_ascii_alphabetic()
        || matches!(u32::from(c), 0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D
            | 0x37F..=0x1FFF | 0x200C..=0x200D | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF
            | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x10000..=0xEFFFF)
}

/// `PN_CHARS`.
pub(super) fn is_name_char(c: char) -> bool {
    is_name_start(c) || matches!(c, '_' | '-' | '0'..='9' | '·' | '\u{300}'..='\u{36F}' | '‿' | '⁀')
}
