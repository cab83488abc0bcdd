//! Server-sent events: <https://html.spec.whatwg.org/multipage/server-sent-events.html#parsing-an-event-stream>.

use std::time::Duration;

use tripline_engine::Limit;

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Message {
    /// The event's own `id` field.
    pub(super) id: Option<String>,
    pub(super) name: String,
    pub(super) data: Vec<u8>,
    pub(super) is_too_large: bool,
}

/// Takes the bytes of one connection, in pieces that can end anywhere.
#[derive(Default)]
pub(super) struct Parser {
    line: Vec<u8>,
    message: Message,
    is_after_cr: bool,
    /// How long the server wants a client to wait before it connects again.
    pub(super) retry: Option<Duration>,
}

impl Parser {
    pub(super) fn push(&mut self, bytes: &[u8]) -> Vec<Message> {
        let mut messages = Vec::new();
        for piece in bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
            if std::mem::replace(&mut self.is_after_cr, piece.ends_with(b"\r")) && piece == b"\n" {
                continue;
            }
            let text = piece.strip_suffix(b"\n").or(piece.strip_suffix(b"\r"));
            self.message.is_too_large |=
                self.line.len() + self.message.data.len() > Limit::Transaction.get();
            if !self.message.is_too_large || self.line.is_empty() {
                self.line.extend(text.unwrap_or(piece));
            }
            if text.is_some() {
                let line = std::mem::take(&mut self.line);
                messages
                    .extend(self.take(line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&line)));
            }
        }
        messages
    }

    fn take(&mut self, line: &[u8]) -> Option<Message> {
        let (field, value) = line.split_at(memchr::memchr(b':', line).unwrap_or(line.len()));
        let value = value.strip_prefix(b": ").or(value.get(1..)).unwrap_or_default();
        let text = || String::from_utf8_lossy(value).into_owned();
        match field {
            b"" if line.is_empty() => return Some(std::mem::take(&mut self.message)),
            b"data" if !self.message.is_too_large => {
                self.message.data.extend([value, b"\n"].concat())
            }
            b"event" => self.message.name = text(),
            b"id" if !value.contains(&0) => self.message.id = Some(text()),
            b"retry" => self.retry = text().parse().map(Duration::from_millis).ok().or(self.retry),
            _ => {}
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_same_in_pieces_of_any_size() {
        let text = "\u{FEFF}id: 1\r\n: hello\r\ndata:a\rdata:  b\ndata\n\nretry: 20\nevent: x\r\rdata: cut";
        for size in 1..text.len() {
            let mut parser = Parser::default();
            let messages: Vec<_> =
                text.as_bytes().chunks(size).flat_map(|p| parser.push(p)).collect();
            let first =
                Message { id: Some("1".into()), data: b"a\n b\n\n".into(), ..Message::default() };
            assert_eq!(messages, [first, Message { name: "x".into(), ..Message::default() }]);
            assert_eq!(parser.retry, Some(Duration::from_millis(20)));
        }
    }
}
