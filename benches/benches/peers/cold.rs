//! Cold checks of the university, by tripline and by each peer.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use tripline_benches::cold::{Check, repeat};
use tripline_benches::university;

use crate::Bench;

pub(crate) const TRIPLINE: &str = "tripline";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shapes {
    Simple,
    Hard,
    /// They have no focus node, so a check only reads the data.
    Idle,
}

impl Shapes {
    pub(crate) fn file(self, bench: &Bench) -> Result<PathBuf> {
        let text = match self {
            Self::Simple => university::SHAPES,
            Self::Hard => university::HARD_SHAPES,
            Self::Idle => {
                "PREFIX sh: <http://www.w3.org/ns/shacl#>
                 <urn:shape> a sh:NodeShape ; sh:targetClass <urn:class> ; sh:nodeKind sh:IRI ."
            }
        };
        bench.files.scratch.text(&format!("{self:?}.ttl"), text)
    }
}

/// The checks of this run so far.
pub(crate) type Cold = RefCell<HashMap<(&'static str, Shapes, usize), Option<Check>>>;

impl Bench {
    /// A checker's median check of the university, which agrees with tripline's. `None` if it takes
    /// too long, or would by its time on the next smaller graph.
    pub(crate) fn check(
        &self,
        name: &'static str,
        shapes: Shapes,
        size: usize,
    ) -> Result<Option<Check>> {
        if let Some(known) = self.cold.borrow().get(&(name, shapes, size)) {
            return Ok(known.clone());
        }
        if let Some(&smaller) = self.sizes.iter().rfind(|other| name != TRIPLINE && **other < size)
        {
            let expected = |check: Check| check.time.mul_f64(size as f64 / smaller as f64);
            if self.check(name, shapes, smaller)?.is_none_or(|check| expected(check) > self.limit) {
                return Ok(None);
            }
        }
        eprintln!("{name}: {shapes:?} shapes, {size} triples");
        let (file, data) = (shapes.file(self)?, self.files.university(size)?);
        let check = match name {
            TRIPLINE => Some(self.repeat_own(&file, &data)?),
            _ => repeat(self.runs, || {
                Check::by_peer(&self.python, name, [&file, &data], self.limit)
            })?,
        };
        if let Some(check) = check.as_ref().filter(|_| name != TRIPLINE && shapes != Shapes::Idle) {
            let own = self.own_check(shapes, size)?.violations;
            own.ensure_same(&check.violations, [TRIPLINE, name])?;
        }
        self.cold.borrow_mut().insert((name, shapes, size), check.clone());
        Ok(check)
    }

    pub(crate) fn own_check(&self, shapes: Shapes, size: usize) -> Result<Check> {
        self.check(TRIPLINE, shapes, size)?.context("tripline has no time limit")
    }

    /// A checker's time without parsing. For one that cannot tell, it is what the shapes add to a
    /// check that has nothing to look at.
    pub(crate) fn checking(
        &self,
        name: &'static str,
        check: &Check,
        size: usize,
    ) -> Result<Option<Duration>> {
        if check.checking.is_some() {
            return Ok(check.checking);
        }
        Ok(self.check(name, Shapes::Idle, size)?.map(|idle| check.time.saturating_sub(idle.time)))
    }

    /// tripline's median check of any files.
    pub(crate) fn repeat_own(&self, constraints: &Path, data: &Path) -> Result<Check> {
        repeat(self.runs, || self.run_own(&[], constraints, data).map(Some))?
            .context("there was no run")
    }

    /// One check by tripline, from the start of the process to its end. It can be run through a
    /// command such as `taskset`.
    pub(crate) fn run_own(
        &self,
        through: &[&str],
        constraints: &Path,
        data: &Path,
    ) -> Result<Check> {
        Check::by_tripline(through, &self.tripline.command("check", constraints, data))
    }
}
