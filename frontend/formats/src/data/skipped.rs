//! What reading has passed over.

use std::fmt;

use super::LeftOut;
use crate::ReadError;

/// How many mistakes are kept to be shown.
const SHOWN: usize = 10;

/// The bad statements that [lenient](crate::Reading::lenient) reading left out, and those that JSON-LD
/// drops. It displays as their number, and the first few.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Skipped {
    count: u64,
    first: Vec<ReadError>,
    /// The good statements of graphs that are not chosen. They are neither counted nor displayed here.
    #[doc(hidden)]
    pub left_out: LeftOut,
}

impl Skipped {
    /// How many there were.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// What was wrong with the first few.
    pub fn first(&self) -> &[ReadError] {
        &self.first
    }

    /// How many there were, in words.
    #[doc(hidden)]
    pub fn total(&self) -> String {
        format!("skipped {} bad statement{}", self.count, if self.count == 1 { "" } else { "s" })
    }

    pub(super) fn add(&mut self, mistake: ReadError) {
        self.count += 1;
        self.first.extend((self.first.len() < SHOWN).then_some(mistake));
    }
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.total())?;
        self.first.iter().try_for_each(|mistake| write!(f, "\n  {mistake}"))?;
        match self.count - self.first.len() as u64 {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}
