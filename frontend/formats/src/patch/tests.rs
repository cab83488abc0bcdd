use rand::prelude::*;
use tripline_engine::Triple;
use tripline_engine::vocab::{rdf, xsd};

use super::*;

/// The events of a text, which must not depend on how it is split up.
fn events(text: &str) -> Vec<Found> {
    let in_pieces_of = |size: usize| {
        let mut parser = Parser::new("feed".into(), false, &Reading::default());
        text.as_bytes().chunks(size).for_each(|piece| parser.push(piece));
        parser.end();
        parser.found
    };
    assert_eq!(in_pieces_of(1), in_pieces_of(1 << 20), "{text:?}");
    in_pieces_of(7)
}

fn outline(text: &str) -> Vec<String> {
    let outline = |event| match event {
        Found::Transaction(transaction, _) => format!("{} rows", transaction.len()),
        Found::Bad(error) => {
            format!("bad at {}:{}", error.line().unwrap(), error.column().unwrap())
        }
        Found::Warning(warning) => format!("warning at {}", warning.line().unwrap()),
    };
    events(text).into_iter().map(outline).collect()
}

#[test]
fn reads_every_form_of_term() {
    let text = r#"PA "ex" "http://e/" .
        PA xsd: <http://www.w3.org/2001/XMLSchema#> .
        TX . A <_:b> a ex:C.  # two rows on a line
        D _:b ex:p "é \"q\" # ^^a:b"@EN ex:g .
        A ex:s ex:p 1.5 .
        A ex:s ex:p "01"^^xsd:integer.
        A ex:s ex:p """two
lines""" .
        A ex:s
          ex:p true .
        TC ."#;
    let ex = |name: &str| Term::iri(&format!("http://e/{name}"));
    let value = |object| Triple::new(ex("s"), ex("p"), object);
    let mut expected = Transaction::new();
    expected
        .insert(Triple::new(Term::blank("b"), Term::iri(rdf::TYPE), ex("C")))
        .delete_in(
            Some(ex("g")),
            Triple::new(Term::blank("b"), ex("p"), Term::tagged("é \"q\" # ^^a:b", "en")),
        )
        .insert(value(Term::typed("1.5", xsd::DECIMAL)))
        .insert(value(Term::typed("01", xsd::INTEGER)))
        .insert(value(Term::string("two\nlines")))
        .insert(value(Term::boolean(true)));
    assert_eq!(events(text), [Found::Transaction(expected, None)]);
}

#[test]
fn the_rows_of_a_long_transaction_share_their_terms() {
    let rows: String = (0..5000).map(|n| format!("A <x:s{n}> <x:p> <x:o> .\n")).collect();
    let [Found::Transaction(read, None)] = &events(&format!("TX .\n{rows}TC .\n"))[..] else {
        panic!()
    };
    let triple = |n| Triple::new(Term::iri(&format!("x:s{n}")), Term::iri("x:p"), Term::iri("x:o"));
    assert_eq!(*read, (0..5000).map(triple).collect());
    let copies = read.edits().iter().map(|edit| edit.triple.predicate.as_str().as_ptr());
    assert!(copies.collect::<hashbrown::HashSet<_>>().len() < recent::LONG + 10);
}

#[test]
fn a_line_break_in_a_string_is_a_line_feed() {
    let text = "A <x:s> <x:p> '''two\nlines''' .\n";
    for line_end in ["\r\n", "\r"] {
        assert_eq!(events(&text.replace('\n', line_end)), events(text));
    }
}

#[test]
fn a_label_that_turtle_cannot_write_is_spelt_out() {
    let with = |node: &str| events(&format!("A {node} <x:p> 1 .\n"));
    assert_eq!(with("<_:-4a:7\"é>"), with("_:_2D4a_3A7_22_C3_A9"));
    assert_eq!(with("<_:é-1.a>"), with("_:é-1.a"));
}

#[test]
fn a_whole_text_that_is_no_patch_is_named() {
    let update = Document::new("body", None, "INSERT DATA { <x:s> <x:p> 1 }");
    let error = read_patch(&update, &Reading::default()).unwrap_err().to_string();
    assert!(error.contains("this is a SPARQL Update"), "{error}");
}

#[test]
fn groups_rows_into_transactions() {
    let cases: [(&str, &[&str]); 13] = [
        ("", &[]),
        ("ROW\nROW\n", &["2 rows"]),
        ("TX .\r\nROW\r\nTA .\r\nTX .\r\nTC .\r\n", &["0 rows"]),
        ("TX .\nROW\nTC .\nTX .\nROW\n", &["1 rows", "bad at 4:1"]),
        ("TX .\nROW\nA <x:s> <x:", &["bad at 3:9"]),
        ("TX .\nROW\nTX .\nROW\nTC .\n", &["bad at 1:1", "1 rows"]),
        (
            "TX .\r\nA \"é\" <x:p> 1 .\r\nROW\r\nTC .\r\nTX .\r\nROW\r\nTC .\r\n",
            &["bad at 2:3", "1 rows"],
        ),
        ("TX .\nA <x:s> <x:p> 1\nTC .\nTX .\nTC .\n", &["bad at 2:16", "0 rows"]),
        ("TX .\nA <x:s> <x:p> \"open .\nTC .\nTX .\nTC .\n", &["bad at 2:15", "0 rows"]),
        ("ROW\nTX .\nTC .\nROW\n", &["bad at 1:1", "0 rows", "bad at 4:1"]),
        ("ROW\nA <x:s> <x:p> [] .\nROW\n", &["bad at 2:15"]),
        ("TC .\nTX .\nTC .\n", &["bad at 1:1", "0 rows"]),
        ("TX .\nPA \"e\" <x:> .\nTA .\nTX .\nA e:s e:p 1 .\nTC .\n", &["bad at 5:3"]),
    ];
    for (text, expected) in cases {
        assert_eq!(outline(&text.replace("ROW", "A <x:s> <x:p> <x:o> .")), expected, "{text}");
    }
}

#[test]
fn reports_a_gap_in_the_chain_of_headers() {
    let text = "H id <u:1> .\nH prev <u:0> .\nTX .\nTC .\n\
                H prev <u:1> .\nH id <u:2> .\nTX .\nTC .\n\
                H id <u:4> .\nH prev <u:3> .\nTX .\nTC .\n";
    assert_eq!(outline(text), ["0 rows", "0 rows", "warning at 10", "0 rows"]);
}

fn headers(text: &str) -> Vec<Header> {
    let header = |found| match found {
        Found::Transaction(transaction, _) => Some(transaction.header),
        _ => None,
    };
    events(&text.replace("ROW", "A <x:s> <x:p> 1 .")).into_iter().filter_map(header).collect()
}

#[test]
fn a_header_is_for_the_next_transaction_alone() {
    let cases: [(&str, &[&str]); 7] = [
        ("H author 'a' .\nPA 'e' <x:> .\nTX .\nTC .\nTX .\nROW\nTC .\n", &["a", ""]),
        ("H Author <x:a> .\nROW\n", &["x:a"]),
        ("TX .\nH author 'a' .\nTC .\nH author 'b' .\n", &["a"]),
        ("H author 'a' .\nTX .\nTA .\nTX .\nTC .\n", &[""]),
        ("H author 'a' .\nTX .\nbad .\nH author 'b' .\nTC .\nTX .\nTC .\n", &[""]),
        ("H author 'a' .\nTX .\nROW\nH author 'b' .\nTX .\nTC .\n", &["b"]),
        ("H author 'a' .\nH time '2026-01-01T00:00:00Z' .\n", &["a"]),
    ];
    for (text, expected) in cases {
        let headers = headers(text);
        let authors = headers.iter().map(|own| own.author.as_deref().unwrap_or_default());
        assert_eq!(authors.collect::<Vec<_>>(), expected, "{text}");
    }
}

#[test]
fn a_time_is_in_utc_unless_it_has_a_zone() {
    let header = |value: &str| headers(&format!("\nH time {value} .\nTX .\nTC .\n")).remove(0);
    let time = |text: &str| header(&format!("\"{text}\"^^xsd:dateTime")).time;
    let (epoch, millis) = (std::time::UNIX_EPOCH, std::time::Duration::from_millis);
    assert_eq!(time("1970-01-01T00:01:00.25"), Some(epoch + millis(60_250)));
    assert_eq!(time("1970-01-01T01:00:01+01:00"), Some(epoch + millis(1000)));
    assert_eq!(time("1969-12-31T23:59:58Z"), Some(epoch - millis(2000)));
    for value in ["'noon'^^xsd:dateTime", "'2026-01-01'^^xsd:date", "12", "<x:noon>"] {
        let error = ReadError::from(&*header(value).bad_time.unwrap()).to_string();
        assert!(error.starts_with("feed:2:1: expected a time"), "{error}");
    }
}

#[test]
fn a_whole_text_has_the_headers_of_all_its_transactions() {
    let text = "H author 'a' .\nTX .\nA <x:s> <x:p> 1 .\nA <x:s> <x:p> 1 <x:g> .\nTC .\n\
                H time '1970-01-01T00:00:00' .\nTX .\nD <x:s> <x:p> 1 <x:h> .\nTC .\n";
    let reading = Reading::default().graphs(&[Term::iri("x:g")]);
    let read = read_patch(&Document::new("body", None, text), &reading).unwrap();
    let Header { author, time, ignored, .. } = &read.header;
    assert_eq!((author.as_deref(), *time), (Some("a"), Some(std::time::UNIX_EPOCH)));
    assert_eq!((read.len(), *ignored), (1, 2));
}

#[test]
fn mutated_patches_do_not_depend_on_their_pieces() {
    let rounds = std::env::var("TRIPLINE_FUZZ_ROUNDS").map_or(2_000, |n| n.parse().unwrap());
    let text = "H id <u:1> .\nPA \"e\" <x:> .\nTX .\nA <_:b> a <<( e:s e:p \"\"\"a\nb\"\"\"@en )>> e:g .\r\n\
                D e:s e:p 1.5 . # note\nTC .\nTX .\nA _:b e:p 'a\\'' .\nTA .\n";
    let (mut random, mut whole) = (SmallRng::seed_from_u64(9), 0);
    for _ in 0..rounds {
        let mut mutated = text.to_owned();
        for _ in 0..random.random_range(1..4) {
            let (at, from) =
                (random.random_range(0..mutated.len()), random.random_range(0..text.len()));
            let new = &text[from..text.len().min(from + random.random_range(0..6))];
            mutated.replace_range(at..mutated.len().min(at + random.random_range(0..4)), new);
        }
        // A `TC .` counts as soon as it has come, whatever follows on its line.
        let mutated = mutated.replace("TC .", "TC .\n");
        whole += usize::from(matches!(events(&mutated)[..], [Found::Transaction(_, None)]));
    }
    assert!(whole > rounds / 50 && whole < rounds * 9 / 10, "{whole}");
}
