//! The stated limits. They hold for the whole process, so a test may only set them to values that
//! leave the other tests room.

use tripline::{Data, Document, Limit};

#[test]
fn each_limit_has_a_flag_and_a_unit() {
    let limits = [
        (Limit::Term, "--max-term", true),
        (Limit::Transaction, "--max-transaction", true),
        (Limit::Text, "--max-text", true),
        (Limit::Entities, "--max-entities", true),
        (Limit::Regex, "--max-regex", true),
        (Limit::Answer, "--max-answer", true),
        (Limit::Nesting, "--max-nesting", false),
        (Limit::Depth, "--max-depth", false),
        (Limit::Parts, "--max-parts", false),
        (Limit::Layers, "--max-layers", false),
        (Limit::Digits, "--max-digits", false),
    ];
    for (limit, flag, is_size) in limits {
        assert_eq!((limit.flag(), limit.is_size()), (flag, is_size));
        assert!((1..=limit.highest()).contains(&limit.get()));
        assert!(limit.to_string().contains(flag));
    }
}

/// Only a server reads this limit, and none runs here.
#[test]
fn a_limit_stays_between_one_and_its_highest() {
    Limit::Answer.set(0);
    assert_eq!(Limit::Answer.get(), 1);
    Limit::Answer.set(usize::MAX);
    assert_eq!(Limit::Answer.get(), Limit::Answer.highest());
    Limit::Answer.set(200 << 20);
    assert_eq!(Limit::Answer.to_string(), "200 MB (--max-answer)");
}

/// No other test nests its data.
#[test]
fn input_past_a_limit_is_refused_with_its_flag() {
    Limit::Nesting.set(50);
    let parse = |depth| {
        let text =
            format!("<urn:s> <urn:p> {}1{} .", "[ <urn:p> ".repeat(depth), "]".repeat(depth));
        Data::parse_with_sources(&[&Document::new("deep.ttl", None, &text)])
    };
    let thread = std::thread::Builder::new().stack_size(Limit::stack());
    let [within, past] = thread.spawn(move || [40, 60].map(parse)).unwrap().join().unwrap();
    assert_eq!(within.unwrap().0.len(), 41);
    let error = past.unwrap_err();
    assert!(error.message().contains("--max-nesting"), "{error}");
}
