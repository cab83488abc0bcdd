//! JSON-LD, by `oxjsonld`.

mod contexts;
mod depth;
mod places;

use std::cell::LazyCell;
use std::collections::HashSet;
use std::sync::LazyLock;

use oxjsonld::{JsonLdParser, JsonLdSyntaxError};
use oxrdf::{BlankNodeRef, NamedOrBlankNode, Quad, TermRef};
use regex::Regex;
use tripline_engine::Limit;

use super::file::File;
use super::validity;
use crate::error::LineColumn;
use crate::input::{self, Bytes};
use crate::{ReadError, document};
use contexts::Contexts;
use places::Places;

/// A key in the form of a keyword. The parser shows no trace of one that is none.
static KEYWORD_LIKE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"[{,]\s*"(@[A-Za-z]+)"\s*:"#).expect("it is valid"));
/// <https://www.w3.org/TR/json-ld11/#keywords>
const KEYWORDS: &str = "base container context direction graph id import included index json language list nest \
    none prefix propagate protected reverse set type value version vocab";

/// The parser keeps a whole object in memory before it yields any of it, so little would be won by streaming.
pub(super) fn read(file: &mut File, text: Bytes) -> Result<(), ReadError> {
    let (name, read) = (file.name, input::read_within(text, Limit::Text.get() as u64));
    let bytes =
        read.map_err(|error| file.failure(&error))?.ok_or_else(|| document::too_large(name))?;
    let at = |(offset, message): (usize, String)| {
        ReadError::at(name, LineColumn::START.after(&bytes[..offset]), message)
    };
    let text = str::from_utf8(&bytes)
        .map_err(|error| at((error.valid_up_to(), input::not_utf8(&bytes))))?;
    depth::check(&bytes).map_err(at)?;

    let (contexts, base) = (Contexts::of(file), file.base.clone().unwrap_or_default());
    let start = |parser: JsonLdParser| {
        let (parser, contexts) =
            (parser.clone().with_base_iri(&base).unwrap_or(parser), contexts.clone());
        parser.for_slice(text).with_load_document_callback(move |url, _| Ok(contexts.load(url)?))
    };
    let places = LazyCell::new(|| Places::of(text));
    // The standard drops some triples in silence. A parser that checks nothing shows those.
    let (mut undefined, is_linked) = (HashSet::new(), text.contains("\"@"));
    for quad in start(JsonLdParser::new().lenient()) {
        let quad = quad.map_err(|error| locate(name, &error, &places))?;
        let at = |bad, message| ReadError::on_line(name, places.of_text(bad).unwrap_or(1), message);
        let key = quad.predicate.as_str();
        if !key.contains(':') {
            if is_linked && undefined.insert(key.to_owned()) {
                file.leave_out(at(
                    key,
                    format!("JSON-LD drops each key \"{key}\", which no @context defines"),
                ));
            }
        } else if let Some(label) = bad_label(&quad) {
            file.refuse(at(label, format!("_:{label} is no label for a blank node")))?;
        } else if let Err((bad, message)) = validity::check(&quad) {
            let hint =
                if base.is_empty() && !bad.contains(':') { ", which may need --base" } else { "" };
            file.leave_out(at(bad, format!("JSON-LD drops a triple with an {message}{hint}")));
        }
    }
    for key in KEYWORD_LIKE.captures_iter(text).filter_map(|found| Some(found.get(1)?.as_str())) {
        if !KEYWORDS.split_whitespace().any(|own| own == &key[1..])
            && undefined.insert(key.to_owned())
        {
            let message = format!("JSON-LD drops each key \"{key}\", which is no keyword");
            file.leave_out(ReadError::on_line(name, places.of_text(key).unwrap_or(1), message));
        }
    }
    let (mut parser, mut line, mut is_empty) = (start(JsonLdParser::new()), 1, true);
    while let Some(quad) = parser.next() {
        let quad = quad.map_err(|error| locate(name, &error, &places))?;
        if std::mem::take(&mut is_empty) {
            file.declare(parser.prefixes());
        }
        if file.sink.needs_lines
            && let NamedOrBlankNode::NamedNode(subject) = &quad.subject
        {
            line = places.of_node(subject.as_str()).unwrap_or(line);
        }
        file.add(&quad, line)?;
    }
    if is_empty && text.contains(':') && !is_linked {
        return Err(ReadError::new(
            name,
            "this is JSON, but not JSON-LD: it has no @context, and so no triples",
        ));
    }
    Ok(())
}

fn bad_label(quad: &Quad) -> Option<&str> {
    [quad.subject.as_ref().into(), quad.object.as_ref()].into_iter().find_map(|term| match term {
        TermRef::BlankNode(node) => {
            Some(node.as_str()).filter(|own| BlankNodeRef::new(own).is_err())
        }
        _ => None,
    })
}

fn locate(name: &str, error: &JsonLdSyntaxError, places: &Places) -> ReadError {
    let message = error.to_string();
    if let Some(place) = error.location() {
        let position = LineColumn { line: place.start.line + 1, column: place.start.column + 1 };
        return ReadError::at(
            name,
            position,
            message.split_once(": ").map_or(&*message, |(_, own)| own),
        );
    }
    let mut mentioned = message
        .split(['\'', ' '])
        .map(|word| word.trim_end_matches(':'))
        .filter(|word| word.contains([':', '@', '.']));
    match mentioned.find_map(|word| places.of_text(word)) {
        Some(line) => ReadError::on_line(
            name,
            line,
            message.replace("Failed to load remote context", "the context"),
        ),
        None => ReadError::new(name, message),
    }
}
