//! What is posted: records for programs, and a `text` for people in a chat channel.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::history::{Cut, Excerpt, Subject, Summary};

/// How much of a transaction is posted. A link leads to the rest.
pub(super) const CUT: Cut = Cut { records: 100, patch_bytes: 0 };
/// The most bytes of each list.
const LIST_BYTES: usize = 128 << 10;
/// How many violations of each list the text names.
const NAMED: usize = 5;
/// The most characters of a user's text in it.
const QUOTED: usize = 160;

pub(super) fn of_transaction(mut excerpt: Excerpt, base: &str) -> String {
    let url = format!("{base}/transactions/{}", excerpt.summary.txn);
    let text = text(&excerpt, &url);
    for list in [&mut excerpt.raised, &mut excerpt.cleared] {
        let mut bytes = 0;
        list.retain(|record| {
            bytes += record.len();
            bytes <= LIST_BYTES
        });
    }
    let records = |list: &[String]| -> Value {
        list.iter().filter_map(|record| record.parse::<Value>().ok()).collect()
    };
    let Summary { txn, time, author, raised, cleared, violations, .. } = &excerpt.summary;
    let mut message = json!({
        "txn": txn,
        "time": time.to_string(),
        "raised": records(&excerpt.raised),
        "cleared": records(&excerpt.cleared),
        "raised_count": raised,
        "cleared_count": cleared,
        "violations": violations,
        "complete": excerpt.lists_all(),
        "url": url,
        "text": text,
    });
    if let Some(author) = author {
        message["author"] = author.as_str().into();
    }
    message.to_string()
}

/// Stands for transactions that left the history before they could be posted.
pub(super) fn of_gap(first: u64, last: u64, base: &str) -> String {
    let url = format!("{base}/violations");
    let text = format!(
        "Alerts for transactions {first} to {last} were not delivered before they left the history. \
         What is open now: {url}"
    );
    let missed = json!({ "first": first, "last": last });
    json!({ "txn": last, "raised": [], "cleared": [], "complete": false, "missed": missed, "url": url, "text": text })
        .to_string()
}

fn text(Excerpt { summary, raised, cleared, .. }: &Excerpt, url: &str) -> String {
    let counted = |count| format!("{count} violation{}", if count == 1 { "" } else { "s" });
    let deeds = match (summary.raised, summary.cleared) {
        (raised, 0) => format!("raised {}", counted(raised)),
        (0, cleared) => format!("cleared {}", counted(cleared)),
        (raised, cleared) => format!("raised {} and cleared {cleared}", counted(raised)),
    };
    let who = match &summary.author {
        _ if summary.is_load => " (the load)".to_owned(),
        Some(author) => format!(" by {}", quoted(author)),
        None => String::new(),
    };
    let mut text =
        format!("Transaction {}{who} {deeds}; {} open now.\n", summary.txn, summary.violations);
    for (verb, records, count) in
        [("Raised", raised, summary.raised), ("Cleared", cleared, summary.cleared)]
    {
        let named = &records[..records.len().min(NAMED)];
        for Subject { constraint, message, graph, .. } in named.iter().map(|own| Subject::of(own)) {
            let place = graph.map(|graph| format!(" in {}", quoted(&graph))).unwrap_or_default();
            _ = writeln!(text, "• {verb} {}{place}: {}", quoted(&constraint), quoted(&message));
        }
        if count > named.len() {
            _ = writeln!(text, "• {verb} {} more", count - named.len());
        }
    }
    text + url
}

/// A user's text as one line of inline code, which chat programs show without markup or links.
///
/// Slack reads `<…>` as a mention or a link even there, and wants `&`, `<` and `>` escaped. A
/// zero-width space keeps `@channel` and its like from being a mention anywhere else.
fn quoted(text: &str) -> String {
    let (mut quoted, mut previous) = (String::from("`"), ' ');
    for (at, character) in text.chars().enumerate() {
        match character {
            _ if at == QUOTED => {
                quoted.push('…');
                break;
            }
            '&' => quoted.push_str("&amp;"),
            '<' => quoted.push_str("&lt;"),
            '>' => quoted.push_str("&gt;"),
            '`' => quoted.push('\''),
            '@' if !previous.is_alphanumeric() => quoted.push_str("@\u{200B}"),
            // These end a line, or change the direction of what follows.
            '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => quoted.push(' '),
            _ if character.is_control() => quoted.push(' '),
            _ => quoted.push(character),
        }
        previous = character;
    }
    // Two backticks in a row would open a span that the next text closes.
    quoted + if text.is_empty() { " `" } else { "`" }
}
