use oxrdf::{GraphName, Quad};
use oxttl::{NQuadsParser, NTriplesParser};
use rand::prelude::*;

use super::*;
use crate::terms;

const LINES: [&str; 9] = [
    "_:r <urn:p> <<( _:b1 <urn:p> \"x\"@ar--rtl )>> .\n",
    "<http://example.org/a> <http://example.org/v#p> <https://example.org/b_1-2.x> .\n",
    "_:b1 <urn:p> _:b-2 .\r\n",
    "<urn:a> <urn:p> \"a \\\"b\\\" \\\\ \\n é\"@en-GB .\n",
    "<urn:a>\t<urn:p>\t\"1\"^^<http://www.w3.org/2001/XMLSchema#integer> .\r",
    "<urn:a> <urn:p> \"x\"^^<http://www.w3.org/2001/XMLSchema#string> <urn:g> .\n",
    "<http://[::1]:80/é?q=%41> <urn:p> \"\" _:g .\n",
    "<urn:a><urn:p>\"\\u00E9\". # note\n",
    "<urn:a> <urn:p> \"x\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString> .\n",
];
const SPLINTERS: &[u8] = b"<>\"'\\_:.#@^- \t\r\n%/?[]{|~aZ09u\0\x7F\xC3\xA9\xEF\xBF\xBE\xFF";

/// The triples, or the line of the first mistake.
fn by_lines(text: &[u8], has_graphs: bool) -> Result<Transaction, Option<u64>> {
    let mut all = Transaction::new();
    let lines = Lines { name: "test", has_graphs, graphs: &[] };
    let take = |piece: Piece| {
        all.append(piece.triples);
        piece.mistakes.into_iter().next().map_or(Ok(()), Err)
    };
    lines.read(text, take).map_err(|error| error.line())?;
    Ok(all)
}

fn by_oxttl(text: &[u8], has_graphs: bool) -> Option<Transaction> {
    let mut all = Transaction::new();
    let quads: Result<Vec<Quad>, _> = if has_graphs {
        NQuadsParser::new().for_reader(text).collect()
    } else {
        let triples = NTriplesParser::new().for_reader(text);
        triples.map(|triple| Ok(triple?.in_graph(GraphName::DefaultGraph))).collect()
    };
    for quad in quads.ok()? {
        let graph = terms::graph(quad.graph_name.as_ref(), Term::blank);
        all.insert_in(graph, oxrdf::TripleRef::from(quad.as_ref()).into());
    }
    Some(all)
}

#[test]
fn mutated_lines_are_read_as_oxttl_reads_them() {
    let rounds = std::env::var("TRIPLINE_FUZZ_ROUNDS").map_or(30_000, |n| n.parse().unwrap());
    let (mut random, mut accepted) = (SmallRng::seed_from_u64(8), 0);
    for _ in 0..rounds {
        let mut text: Vec<u8> =
            (0..2).flat_map(|_| LINES.choose(&mut random).unwrap().bytes()).collect();
        for _ in 0..random.random_range(0..3) {
            let (at, from) =
                (random.random_range(0..text.len()), random.random_range(0..SPLINTERS.len()));
            let old = at..text.len().min(at + random.random_range(0..3));
            text.splice(old, SPLINTERS[from..].iter().copied().take(random.random_range(0..4)));
        }
        let has_graphs = random.random_bool(0.7);
        let parsed = chunk::parse(&text, &Lines { name: "test", has_graphs, graphs: &[] });
        let ours = (parsed.mistakes.is_empty() && parsed.fatal.is_none()).then_some(parsed.triples);
        assert_eq!(ours, by_oxttl(&text, has_graphs), "{}", text.escape_ascii());
        accepted += usize::from(ours.is_some());
    }
    assert!(accepted > rounds / 5 && accepted < rounds * 4 / 5, "{accepted}");
}

#[test]
fn chunks_keep_their_order_and_count_their_lines() {
    for line_break in ["\n", "\r\n", "\r"] {
        let mut lines: Vec<String> =
            (0..40_000).map(|n| format!("<urn:s{n}> <urn:p> \"{n}\" .")).collect();
        lines[7] = format!("<urn:s> <urn:p> \"{}\" .", "x".repeat(3 * CHUNK));
        let text = lines.join(line_break);
        assert_eq!(by_lines(text.as_bytes(), false).ok(), by_oxttl(text.as_bytes(), false));

        lines[25_000].insert(0, '?');
        lines[39_000].insert(0, '?');
        assert_eq!(by_lines(lines.join(line_break).as_bytes(), false), Err(Some(25_001)));
    }
}

#[test]
fn a_line_break_that_straddles_two_chunks_counts_once() {
    let text = format!("\n#{}\r\n?", "x".repeat(CHUNK - 3));
    assert_eq!(by_lines(text.as_bytes(), false), Err(Some(3)));
}
