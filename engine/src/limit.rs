//! The stated limits on input.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A bound on what tripline takes in. Input past it is refused with a message that names its flag.
///
/// Limits guard the memory and the stacks of the process, so each has one value for the whole process.
/// Set them before anything is read. A limit displays as its value and its flag.
///
/// ```
/// use tripline_engine::Limit;
///
/// Limit::Term.set(200 << 20);
/// assert_eq!(Limit::Term.to_string(), "200 MB (--max-term)");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The bytes of a term, whether it is read or computed.
    Term,
    /// The bytes of the terms in a transaction.
    Transaction,
    /// The bytes of a text that is held whole, such as constraints, a query or JSON-LD.
    Text,
    /// The bytes that XML entities may add to a file, beyond ten times its size.
    Entities,
    /// The bytes of a compiled regular expression.
    Regex,
    /// The bytes of the answer to a query over HTTP.
    Answer,
    /// How deep brackets, elements and triple terms nest in data.
    Nesting,
    /// How deep brackets, operators and paths nest in constraints and queries.
    Depth,
    /// The parts of one update, query over HTTP, SHACL path or SQL expression.
    Parts,
    /// The layers of a plan.
    Layers,
    /// The digits of an integer or a decimal that is computed with exactly.
    Digits,
}

const MB: usize = 1 << 20;
const GB: usize = 1 << 30;

/// Each limit's flag, default and highest value, in the order of the variants.
const TABLE: [(&str, usize, usize); 11] = [
    ("--max-term", 64 * MB, isize::MAX as usize),
    ("--max-transaction", 256 * MB, isize::MAX as usize),
    ("--max-text", 512 * MB, isize::MAX as usize),
    ("--max-entities", 10 * MB, isize::MAX as usize),
    ("--max-regex", 10 * MB, isize::MAX as usize),
    ("--max-answer", 256 * MB, isize::MAX as usize),
    ("--max-nesting", 1_000, 1_000_000),
    ("--max-depth", 200, 10_000),
    ("--max-parts", 10_000, 100_000),
    ("--max-layers", 2_000, 100_000),
    ("--max-digits", 1_000, 1_000_000),
];

/// Zero stands for the default.
static VALUES: [AtomicUsize; TABLE.len()] = [const { AtomicUsize::new(0) }; TABLE.len()];

impl Limit {
    /// The value in force.
    pub fn get(self) -> usize {
        match VALUES[self as usize].load(Relaxed) {
            0 => TABLE[self as usize].1,
            value => value,
        }
    }

    /// Sets the value, to at least 1 and at most [`highest`](Self::highest).
    pub fn set(self, value: usize) {
        VALUES[self as usize].store(value.clamp(1, self.highest()), Relaxed);
    }

    /// The highest value that can be set.
    pub fn highest(self) -> usize {
        TABLE[self as usize].2
    }

    /// The command's flag for it.
    pub fn flag(self) -> &'static str {
        TABLE[self as usize].0
    }

    /// Whether it is a number of bytes.
    pub fn is_size(self) -> bool {
        !matches!(self, Self::Nesting | Self::Depth | Self::Parts | Self::Layers | Self::Digits)
    }

    /// The bytes of stack that are enough for any input within the limits. tripline's own threads
    /// have that much.
    pub fn stack() -> usize {
        (Self::Depth.get() << 16).max(Self::Nesting.get().min(Self::RECURSION) << 14).max(16 * MB)
    }

    /// How deep JSON-LD and triple terms can nest, whatever [`Nesting`](Self::Nesting) is set to.
    /// Their parsers recurse.
    #[doc(hidden)]
    pub const RECURSION: usize = 10_000;
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = if self.is_size() { exact_size(self.get()) } else { self.get().to_string() };
        write!(f, "{value} ({})", self.flag())
    }
}

/// A number of bytes, in the largest unit that divides it.
pub(crate) fn exact_size(bytes: usize) -> String {
    let units = [(GB, "GB"), (MB, "MB"), (1 << 10, "KB")];
    let fits = |(size, _): &(usize, _)| bytes.is_multiple_of(*size);
    let (size, unit) = units.into_iter().find(fits).unwrap_or((1, "bytes"));
    format!("{} {unit}", bytes / size)
}
