//! Warnings and progress, and how long lists of them are cut short.

use std::fmt::Display;

use indexmap::IndexMap;
use itertools::Itertools;
use tripline_languages::Diagnostic;

/// How many items of a list a warning names.
const NAMED: usize = 3;

/// How many kinds of warnings about constraints are shown.
const KINDS: usize = 20;

/// Whoever is told how things go.
pub trait Log: Send + Sync {
    /// Something is amiss, but the work goes on.
    fn warn(&self, warning: &dyn Display);

    /// Something has happened that an operator would want to know.
    fn tell(&self, _news: &dyn Display) {}

    /// A load has got this far.
    fn progress(&self, _stage: Stage) {}

    /// Whether it wants every warning, and not only one of each kind.
    fn wants_all(&self) -> bool {
        false
    }
}

/// How far a load has got.
#[derive(Clone, Copy, Debug)]
pub enum Stage {
    /// It starts on data of this many bytes, if that is known.
    Started(Option<u64>),
    /// It has read this many.
    Read(u64),
    /// It has read all, and works out the violations.
    Checking,
    /// It has ended, well or not.
    Ended,
}

/// The first warning of each kind, with the number of the others and some of their places. Of
/// very many kinds, the later ones are only counted.
pub(crate) fn summarised<'d>(
    warnings: impl Iterator<Item = &'d Diagnostic>,
    log: &dyn Log,
) -> Vec<String> {
    if log.wants_all() {
        return warnings.map(ToString::to_string).collect();
    }
    let mut kinds = IndexMap::<_, Vec<_>>::new();
    warnings.for_each(|warning| kinds.entry(warning.kind()).or_default().push(warning));
    let summary = |all: Vec<&Diagnostic>| match &all[1..] {
        [] => all[0].to_string(),
        others => {
            let (count, places) =
                (others.len(), some_of(others.iter().map(|own| own.place()).unique()));
            format!(
                "{}\n  = note: {count} more like it, at {places} (`check --all` lists them)",
                all[0]
            )
        }
    };
    let hidden = kinds.split_off(KINDS.min(kinds.len()));
    let rest = (!hidden.is_empty()).then(|| {
        let places = some_of(hidden.values().flatten().map(|own| own.place()).unique());
        let count = hidden.values().flatten().count();
        format!("warning: {count} more of other kinds, at {places} (`check --all` lists them)")
    });
    kinds.into_values().map(summary).chain(rest).collect()
}

/// The first few of a list.
pub(crate) fn some_of(mut items: impl Iterator<Item: Display>) -> String {
    let first = items.by_ref().take(NAMED).join(", ");
    if items.next().is_some() { first + ", …" } else { first }
}

/// The first few of a list and the number of the others, unless all are asked for.
pub(crate) fn listed(items: &[impl Display], log: &dyn Log) -> String {
    match items.split_at_checked(NAMED).filter(|_| !log.wants_all()) {
        Some((first, others @ [_, _, ..])) => {
            format!("{} and {} more", first.iter().format(", "), others.len())
        }
        _ => items.iter().join(", "),
    }
}
