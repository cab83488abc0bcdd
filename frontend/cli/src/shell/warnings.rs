//! Warnings: each kind once, all of them, or none.

use std::sync::OnceLock;

use clap::{Arg, ArgAction, ArgMatches};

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

pub(super) fn are_all_shown() -> bool {
    SHOWN.get() == Some(&Shown::All)
}
