//! The triples of `INSERT DATA` and `DELETE DATA`, read in one pass where they are plain.
//!
//! Such a block can hold millions. One with anything else in it, such as a blank node or a mistake, is
//! left to `spargebra`.

use tripline_engine::vocab::rdf;
use tripline_engine::{Term, Transaction, Triple};

use crate::syntax::Scanner;

/// The edits in the braces that come next. With `None`, the scanner is anywhere within them.
pub(super) fn plain(scanner: &mut Scanner, inserts: bool) -> Option<Transaction> {
    let mut edits = Transaction::new();
    let mut add = |graph: Option<&Term>, triple| match inserts {
        true => _ = edits.insert_in(graph.cloned(), triple),
        false => _ = edits.delete_in(graph.cloned(), triple),
    };
    scanner.eat("{").then_some(())?;
    statements(scanner, &mut |triple| add(None, triple))?;
    while scanner.eat_keyword("GRAPH") {
        let name = iri(scanner)?;
        scanner.eat("{").then_some(())?;
        statements(scanner, &mut |triple| add(Some(&name), triple))?;
        scanner.eat("}").then_some(())?;
        scanner.eat(".");
        statements(scanner, &mut |triple| add(None, triple))?;
    }
    scanner.eat("}").then_some(edits)
}

fn statements(scanner: &mut Scanner, add: &mut dyn FnMut(Triple)) -> Option<()> {
    while scanner.sees_iri() {
        let subject = iri(scanner)?;
        loop {
            let predicate = match scanner.sees("a") && scanner.eat_keyword("a") {
                true => Term::iri(rdf::TYPE),
                false => iri(scanner)?,
            };
            loop {
                let object = scanner.term().ok().filter(|own| own.is_iri() || own.is_literal())?;
                add(Triple::new(subject.clone(), predicate.clone(), object));
                if !scanner.eat(",") {
                    break;
                }
            }
            if !scanner.eat(";") || scanner.sees(".") || scanner.sees("}") {
                break;
            }
        }
        if !scanner.eat(".") {
            break;
        }
    }
    Some(())
}

fn iri(scanner: &mut Scanner) -> Option<Term> {
    scanner.iri("an IRI").ok()
}
