//! Warnings: each kind once, all of them, or none.

use std::fmt::Display;
use std::sync::OnceLock;

use clap::{Arg, ArgAction, ArgMatches};
use indexmap::IndexMap;
use itertools::Itertools;
use tripline::Diagnostic;

/// How many more places a warning names.
const PLACES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shown {
    None,
    EachKind,
    All,
}

static SHOWN: OnceLock<Shown> = OnceLock::new();

pub(crate) fn flag() -> Arg {
    Arg::new("quiet").long("quiet").action(ArgAction::SetTrue).help("Show no warnings").global(true)
}

/// Takes note of `--quiet` and `--all`.
pub(crate) fn apply(given: &ArgMatches) {
    let wants_all =
        |(_, own): (&str, &ArgMatches)| matches!(own.try_get_one("all"), Ok(Some(true)));
    _ = SHOWN.set(match given.get_flag("quiet") {
        true => Shown::None,
        false if given.subcommand().is_some_and(wants_all) => Shown::All,
        false => Shown::EachKind,
    });
}

pub(super) fn are_hidden() -> bool {
    SHOWN.get() == Some(&Shown::None)
}

/// The first of each kind, with the number of the others and some of their places.
pub(crate) fn summarised<'d>(warnings: impl Iterator<Item = &'d Diagnostic>) -> Vec<String> {
    if SHOWN.get() == Some(&Shown::All) {
        return warnings.map(ToString::to_string).collect();
    }
    let mut kinds = IndexMap::<_, Vec<_>>::new();
    warnings.for_each(|warning| kinds.entry(warning.kind()).or_default().push(warning));
    let summary = |all: Vec<&Diagnostic>| match &all[1..] {
        [] => all[0].to_string(),
        others => {
            let places = others.iter().map(|own| own.place());
            let (count, places) = (others.len(), some_of(places.unique()));
            format!(
                "{}\n  = note: {count} more like it, at {places} (`check --all` lists them)",
                all[0]
            )
        }
    };
    kinds.into_values().map(summary).collect()
}

/// The first few of a list.
pub(super) fn some_of(mut items: impl Iterator<Item: Display>) -> String {
    let first = items.by_ref().take(PLACES).join(", ");
    if items.next().is_some() { first + ", …" } else { first }
}

/// The first few of a list and the number of the others, unless all are asked for.
pub(super) fn listed(items: &[impl Display]) -> String {
    match items.split_at_checked(PLACES).filter(|_| SHOWN.get() != Some(&Shown::All)) {
        Some((first, others @ [_, _, ..])) => {
            format!("{} and {} more", first.iter().format(", "), others.len())
        }
        _ => items.iter().join(", "),
    }
}
