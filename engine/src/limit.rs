//! The stated limits on input.

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A bound on what tripline takes in. Input past it is refused with a message that names its flag.
///
/// Each has a value for the process, which holds unless a monitor, a reader or a compiler is given its
/// own, as with [`Options::limit`](crate::Options::limit). A limit displays as its value and its flag.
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

thread_local! {
    /// Zero stands for the value of the process.
    static IN_FORCE: [Cell<usize>; TABLE.len()] = const { [const { Cell::new(0) }; TABLE.len()] };
}

/// The limits that a monitor, a reader or a compiler has of its own. Zero stands for none.
///
/// Limits are read deep inside parsers and expressions. So their owner [enters](Self::enter) them for
/// as long as it works on a thread, and [carries](Self::carried) them to each thread that it starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LimitSet([usize; TABLE.len()]);

/// Keeps limits in force on this thread, until it is dropped.
#[must_use]
pub struct InForce {
    before: LimitSet,
    _stays_on_its_thread: PhantomData<*const ()>,
}

impl LimitSet {
    /// The same with one more limit.
    pub fn with(mut self, limit: Limit, value: usize) -> Self {
        self.0[limit as usize] = value.clamp(1, limit.highest());
        self
    }

    /// The same with each missing limit fixed at the value that is in force now.
    pub fn settled(self) -> Self {
        let _own = self.enter();
        Limit::ALL.iter().fold(self, |all, limit| all.with(*limit, limit.get()))
    }

    /// Puts them in force on this thread.
    pub fn enter(self) -> InForce {
        let replaced = |(cell, own): (&Cell<usize>, usize)| {
            cell.replace(if own == 0 { cell.get() } else { own })
        };
        let before =
            IN_FORCE.with(|all| std::array::from_fn(|at| replaced((&all[at], self.0[at]))));
        InForce { before: Self(before), _stays_on_its_thread: PhantomData }
    }

    /// Work for another thread, which will have the limits that this one has now.
    pub fn carried<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
        let limits = Self::default().settled();
        move || {
            let _limits = limits.enter();
            work()
        }
    }
}

impl Drop for InForce {
    fn drop(&mut self) {
        IN_FORCE
            .with(|all| all.iter().zip(self.before.0).for_each(|(cell, value)| cell.set(value)));
    }
}

impl Limit {
    /// Every limit.
    pub const ALL: &[Self] = &[
        Self::Term,
        Self::Transaction,
        Self::Text,
        Self::Entities,
        Self::Regex,
        Self::Answer,
        Self::Nesting,
        Self::Depth,
        Self::Parts,
        Self::Layers,
        Self::Digits,
    ];

    /// The value in force: that of the monitor, the reader or the compiler that is at work on this
    /// thread, or else that of the process.
    pub fn get(self) -> usize {
        let own = IN_FORCE.with(|all| all[self as usize].get());
        match if own == 0 { VALUES[self as usize].load(Relaxed) } else { own } {
            0 => TABLE[self as usize].1,
            value => value,
        }
    }

    /// Sets the value for the process, to at least 1 and at most [`highest`](Self::highest). A
    /// monitor keeps the values that it was made with.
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
