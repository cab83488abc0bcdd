//! Constraints in the vocabulary `rdfc:`.

use crate::check::{assert_refused, check_files};

#[test]
fn mistakes_are_named_with_their_line() {
    let cases = [
        (":C rdfc:key :k .", "did you mean `Key`"),
        (":C rdfc:Key :k .", "needs its properties"),
        (":C rdfc:FKey [ rdf:_1 :p ] .", "exactly one rdfc:ref"),
        (
            ":C rdfc:Key :k ; rdfc:FKey [ rdf:_1 :p ; rdf:_2 :q ; rdfc:ref :k ] . :k rdf:_1 :p .",
            "has 2 components",
        ),
        (":k a rdfc:Key ; rdf:_1 :p .", "no class has it"),
    ];
    for (text, expected) in cases {
        let text = format!("PREFIX rdfc: <urn:tripline:rdfc#>\n{text}");
        let checked = check_files(&[("c.ttl", &text)], "", |own| own);
        assert_refused(checked, &["error: c.ttl:2: ", expected]);
    }
}
