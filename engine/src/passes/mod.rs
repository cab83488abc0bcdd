//! Rewrites a program into one that has the same violations and is cheaper to maintain.
//!
//! Each pass takes a program to a program, and looks at its algebra alone: never at names, and never
//! at the data. Where the best way depends on the data, the choice is left to the joins, which make
//! it for each row.

mod bounded_counts;
mod closures;
mod columns;
mod denials;
mod draft;
mod implied;
pub(crate) mod per_graph;
mod semijoins;
mod share;
mod sideways;
mod simplify;
mod symmetry;
mod time;
mod unfold;

pub(crate) use draft::{Draft, Stratum};
pub(crate) use symmetry::count_interchangeable;
pub(crate) use time::{has_no_deadline, rechecked};

use crate::{Error, Program};

type Pass = (&'static str, fn(&mut Draft));

const PASSES: [Pass; 13] = [
    ("violations as relations", denials::run),
    ("count interchangeable variables", symmetry::run),
    ("simplify", simplify::run),
    ("share equal relations", share::run),
    ("unfold relations", unfold::run),
    ("give times their deadlines", time::run),
    ("start closures from the better end", closures::run),
    ("unfold the parts of closures", unfold::run),
    ("drop unread columns", columns::run),
    ("pass bindings sideways", sideways::run),
    ("stop counts at their bounds", bounded_counts::run),
    ("drop variables early", semijoins::run),
    ("share equal relations again", share::run),
];

/// Runs every pass on a program that has been checked.
pub(crate) fn optimised(program: Program) -> Draft {
    let mut draft = Draft::new(program);
    PASSES.iter().for_each(|(_, pass)| pass(&mut draft));
    draft
}

/// Runs the passes that suit the rules for triples, which a search evaluates and not the dataflow.
/// The relations that constraints read stay as they are named, with all their columns.
pub(crate) fn for_search(program: Program) -> Draft {
    let mut draft = Draft::new(program);
    for pass in [simplify::run, unfold::run_on_unions_too, time::run, columns::run] {
        pass(&mut draft);
    }
    draft
}

/// The name of each pass, with the program as it is after it.
pub fn programs_after_passes(program: &Program) -> Result<Vec<(&'static str, Program)>, Error> {
    program.check()?;
    let mut draft = Draft::new(program.clone());
    draft.program.derivations = Default::default();
    let after = |(name, pass): &Pass| {
        pass(&mut draft);
        (*name, draft.to_program())
    };
    Ok(PASSES.iter().map(after).collect())
}
