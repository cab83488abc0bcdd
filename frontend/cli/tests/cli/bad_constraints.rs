//! What the command says of constraints that it cannot use.

use crate::run::Folder;

#[test]
fn a_relation_that_nothing_uses_gets_a_warning() {
    let outcome =
        Folder::with(&[("c.rules", "spare(1) . Single(<x:C>) .")]).run("explain -c c.rules");
    assert!(
        outcome.status == 0 && outcome.stderr.starts_with("warning: nothing uses `spare`"),
        "{outcome:?}"
    );
}

#[test]
fn no_constraints_is_an_error() {
    let outcome =
        Folder::with(&[("c.rdd", "OWA CLASSES { }"), ("g.nt", "")]).run("check -c c.rdd g.nt");
    assert_eq!(outcome.status, 2);
    assert!(outcome.stderr.contains("no constraints found in c.rdd"));
}

#[test]
fn deep_nesting_is_refused() {
    for (open, close) in [("(", ")"), ("!", ""), ("1 + ", ""), ("STR(", ")")] {
        let text = format!(
            "CONSTRAINT c: TRUE -> FILTER({}1{}) .",
            open.repeat(100_000),
            close.repeat(100_000)
        );
        let outcome = Folder::with(&[("c.rules", &text)]).run("explain -c c.rules");
        assert!(
            outcome.stderr.contains("--max-depth") && outcome.stderr.len() < 1000,
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn a_blank_node_needs_a_label() {
    let folder = Folder::with(&[("c.rules", "CONSTRAINT c: <x:p>(?s, _:) -> FALSE .")]);
    folder.run("explain -c c.rules").assert_refused(&["c.rules:1:25", "with a label"]);
}
