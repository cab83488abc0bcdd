//! The triples of `INSERT DATA` and `DELETE DATA`, read in one pass where they are plain.
//!
//! Such a block can hold millions. One with anything else in it, such as a blank node or a mistake, is
//! left to `spargebra`.

use hashbrown::HashMap;
use tripline_engine::vocab::rdf;
use tripline_engine::{Term, Transaction, Triple};

use crate::syntax::Scanner;

/// The most IRIs that are remembered.
const RECENT: usize = 3000;

/// The IRIs of the last triples, by how they are written. One that comes again is neither resolved
/// nor checked again, and shares its memory.
#[derive(Default)]
struct RecentIris<'t>(HashMap<&'t str, Term>);

/// The edits in the braces that come next. With `None`, the scanner is anywhere within them.
pub(super) fn plain(scanner: &mut Scanner, inserts: bool) -> Option<Transaction> {
    let (mut edits, iris) = (Transaction::new(), &mut RecentIris::default());
    let mut add = |graph: Option<&Term>, triple| match inserts {
        true => _ = edits.insert_in(graph.cloned(), triple),
        false => _ = edits.delete_in(graph.cloned(), triple),
    };
    scanner.eat("{").then_some(())?;
    statements(scanner, iris, &mut |triple| add(None, triple))?;
    while scanner.eat_keyword("GRAPH") {
        let name = iris.next(scanner)?;
        scanner.eat("{").then_some(())?;
        statements(scanner, iris, &mut |triple| add(Some(&name), triple))?;
        scanner.eat("}").then_some(())?;
        scanner.eat(".");
        statements(scanner, iris, &mut |triple| add(None, triple))?;
    }
    scanner.eat("}").then_some(edits)
}

fn statements<'t>(
    scanner: &mut Scanner<'t>,
    iris: &mut RecentIris<'t>,
    add: &mut dyn FnMut(Triple),
) -> Option<()> {
    while scanner.sees_iri() {
        let subject = iris.next(scanner)?;
        loop {
            let predicate = match scanner.sees("a") && scanner.eat_keyword("a") {
                true => Term::iri(rdf::TYPE),
                false => iris.next(scanner)?,
            };
            loop {
                let object = match scanner.sees_iri() {
                    true => iris.next(scanner)?,
                    false => scanner.term().ok().filter(Term::is_literal)?,
                };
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

impl<'t> RecentIris<'t> {
    /// Takes the IRI or the prefixed name that comes next.
    fn next(&mut self, scanner: &mut Scanner<'t>) -> Option<Term> {
        let length = match scanner.sees("<") {
            true => scanner.rest().find('>')? + 1,
            false => {
                scanner.peek_prefixed_name().map(|(own, local)| own.len() + 1 + local.len())?
            }
        };
        let written = &scanner.rest()[..length];
        if let Some(iri) = self.0.get(written) {
            scanner.advance(length);
            return Some(iri.clone());
        }
        if self.0.len() == RECENT {
            self.0.clear();
        }
        let iri = scanner.iri("an IRI").ok()?;
        self.0.insert(written, iri.clone());
        Some(iri)
    }
}
