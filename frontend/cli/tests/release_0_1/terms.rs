//! Terms, triples, transactions, prefixes and the vocabularies.

use tripline::vocab::{rdf, xsd};
use tripline::{Prefixes, Severity, Source, Term, Transaction, Triple};

use crate::support::{EX, ex, inserting, triple};

#[test]
fn a_term_is_its_text_in_n_triples() {
    let terms = [
        (Term::iri("urn:a"), "<urn:a>".to_owned()),
        (Term::blank("b"), "_:b".to_owned()),
        (Term::string("a \"b\"\n"), r#""a \"b\"\n""#.to_owned()),
        (Term::typed("a", xsd::STRING), r#""a""#.to_owned()),
        (Term::tagged("a", "EN-GB"), r#""a"@en-gb"#.to_owned()),
        (Term::typed("01", "urn:t"), r#""01"^^<urn:t>"#.to_owned()),
        (Term::integer(-7), format!(r#""-7"^^<{}>"#, xsd::INTEGER)),
        (Term::boolean(true), format!(r#""true"^^<{}>"#, xsd::BOOLEAN)),
        (Term::triple(&triple("s", "p", "o")), format!("<<( <{EX}s> <{EX}p> <{EX}o> )>>")),
    ];
    for (term, text) in terms {
        assert_eq!((term.as_str(), &term.to_string()), (&*text, &text));
        assert_eq!(Term::from_canonical(&text), Some(term));
    }
    assert_eq!(Term::from_canonical("word"), None);
    assert_ne!(Term::typed("01", xsd::INTEGER), Term::integer(1));
    assert!(ex("a") < ex("b"));
}

#[test]
fn a_term_tells_its_kind_and_its_parts() {
    let statement = triple("s", "p", "o");
    let terms =
        [Term::iri("urn:a"), Term::blank("b"), Term::string("c\n"), Term::triple(&statement)];
    let terms = terms.each_ref();
    assert_eq!(terms.map(Term::is_iri), [true, false, false, false]);
    assert_eq!(terms.map(Term::is_blank), [false, true, false, false]);
    assert_eq!(terms.map(Term::is_literal), [false, false, true, false]);
    assert_eq!(terms.map(Term::is_triple), [false, false, false, true]);
    assert_eq!(terms.map(Term::is_well_formed), [false, false, true, false]);
    assert_eq!(terms.map(Term::as_iri), [Some("urn:a"), None, None, None]);
    assert_eq!(terms.map(Term::label), [None, Some("b"), None, None]);
    assert_eq!(terms.map(Term::lexical_form), [None, None, Some("c\n".into()), None]);
    assert_eq!(terms.map(Term::datatype), [None, None, Some(xsd::STRING), None]);
    assert_eq!(terms.map(Term::as_triple), [None, None, None, Some(statement)]);
}

#[test]
fn a_literal_tells_its_language_and_whether_it_is_valid() {
    let literals = [Term::string("a"), Term::tagged("a", "en"), Term::tagged("a", "ar--rtl")];
    let literals = literals.each_ref();
    assert_eq!(literals.map(Term::language), [None, Some("en"), Some("ar")]);
    assert_eq!(literals.map(Term::direction), [None, None, Some("rtl")]);
    let datatypes = [xsd::STRING, rdf::LANG_STRING, rdf::DIR_LANG_STRING];
    assert_eq!(literals.map(Term::datatype), datatypes.map(Some));
    assert!(Term::typed("12", xsd::INTEGER).is_well_formed());
    assert!(!Term::typed("twelve", xsd::INTEGER).is_well_formed());
    assert!(Term::typed("twelve", "urn:t").is_well_formed());
}

#[test]
fn the_vocabularies_have_their_iris() {
    assert_eq!(rdf::NAMESPACE, "http://www.w3.org/1999/02/22-rdf-syntax-ns#");
    assert_eq!(xsd::NAMESPACE, "http://www.w3.org/2001/XMLSchema#");
    let names: [(&'static str, &str, &str); 16] = [
        (rdf::TYPE, rdf::NAMESPACE, "type"),
        (rdf::LANG_STRING, rdf::NAMESPACE, "langString"),
        (rdf::DIR_LANG_STRING, rdf::NAMESPACE, "dirLangString"),
        (xsd::BOOLEAN, xsd::NAMESPACE, "boolean"),
        (xsd::DATE, xsd::NAMESPACE, "date"),
        (xsd::DATE_TIME, xsd::NAMESPACE, "dateTime"),
        (xsd::DATE_TIME_STAMP, xsd::NAMESPACE, "dateTimeStamp"),
        (xsd::DAY_TIME_DURATION, xsd::NAMESPACE, "dayTimeDuration"),
        (xsd::DECIMAL, xsd::NAMESPACE, "decimal"),
        (xsd::DOUBLE, xsd::NAMESPACE, "double"),
        (xsd::DURATION, xsd::NAMESPACE, "duration"),
        (xsd::FLOAT, xsd::NAMESPACE, "float"),
        (xsd::INTEGER, xsd::NAMESPACE, "integer"),
        (xsd::STRING, xsd::NAMESPACE, "string"),
        (xsd::TIME, xsd::NAMESPACE, "time"),
        (xsd::YEAR_MONTH_DURATION, xsd::NAMESPACE, "yearMonthDuration"),
    ];
    for (iri, namespace, name) in names {
        assert_eq!(iri, format!("{namespace}{name}"));
    }
}

#[test]
fn a_triple_displays_as_a_line() {
    let built = Triple { subject: ex("s"), predicate: ex("p"), object: ex("o") };
    assert_eq!(built, Triple::new(ex("s"), ex("p"), ex("o")));
    assert_eq!(built.to_string(), format!("<{EX}s> <{EX}p> <{EX}o> ."));
    assert!(triple("a", "z", "z") < triple("b", "a", "a"));
}

#[test]
fn a_transaction_keeps_its_edits_in_order() {
    let [a, b] = ["a", "b"].map(|name| triple(name, "p", "o"));
    let (mut first, mut second) = (Transaction::new(), Transaction::default());
    assert!(first.is_empty() && first == second);
    assert_eq!(*first.insert(a.clone()), inserting([a.clone()]));
    second.insert_in(Some(ex("g")), b.clone()).delete_in(Some(ex("h")), b.clone());
    first.delete(a.clone()).append(second);
    let edits = first.edits().iter().map(|edit| (edit.insert, &edit.triple, edit.graph.clone()));
    assert_eq!(
        edits.collect::<Vec<_>>(),
        [
            (true, &a, None),
            (false, &a, None),
            (true, &b, Some(ex("g"))),
            (false, &b, Some(ex("h")))
        ]
    );
    assert_eq!((first.len(), first.is_empty()), (4, false));
}

#[test]
fn prefixes_keep_their_first_declaration() {
    let mut prefixes = Prefixes::default();
    for (prefix, namespace) in [("ex", EX), ("ex", "urn:x:"), ("again", EX), ("a", "urn:a:")] {
        prefixes.declare(prefix, namespace);
    }
    assert_eq!(prefixes.iter().collect::<Vec<_>>(), [("ex", EX), ("a", "urn:a:")]);
    assert_eq!(prefixes.show(&ex("ada")), "ex:ada");
    assert_eq!(prefixes.show(&Term::iri("urn:x:b")), "<urn:x:b>");
    assert_eq!(prefixes.show(&Term::integer(3)), "3");
}

#[test]
fn severities_are_ordered_and_named() {
    assert_eq!(Severity::ALL, [Severity::Info, Severity::Warning, Severity::Violation]);
    assert!(Severity::Info < Severity::Warning && Severity::Warning < Severity::Violation);
    assert_eq!(Severity::ALL.map(Severity::name), ["info", "warning", "violation"]);
    assert_eq!(Severity::ALL.map(|own| own.to_string()), Severity::ALL.map(Severity::name));
    assert_eq!(Severity::default(), Severity::Violation);
}

#[test]
fn a_source_is_a_file_and_a_line() {
    let source = Source::new("campus.rdd", 12);
    assert_eq!((source.file(), source.line()), ("campus.rdd", 12));
    assert_eq!(source.to_string(), "campus.rdd:12");
    assert_eq!(Source::new("somewhere", 0).to_string(), "somewhere");
}
