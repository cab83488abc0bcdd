//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::sync::{Arc, OnceLock};

use anstyle::AnsiColor;
use anyhow::Result;
use parking_lot::Mutex;
use tripline::{Error, Failure};
use tripline_loading::{Log, Stage};

use super::{Progress, TimedLog};

/// The log of a command: standard error, with a progress bar while data is loaded.
#[derive(Default)]
pub(crate) struct Terminal(Mutex<Option<Progress>>);

impl Terminal {
    /// Writes to standard error while the progress bar is out of the way.
    pub(super) fn aside(&self, write: impl FnOnce()) {
        match &*self.0.lock() {
            Some(bar) => bar.aside(write),
            None => write(),
        }
    }
}

impl Log for Terminal {
    fn warn(&self, text: &dyn Display) {
        self.aside(|| warning(text));
    }

    fn tell(&self, text: &dyn Display) {
        news(text);
    }

    fn progress(&self, stage: Stage) {
        match (stage, &mut *self.0.lock()) {
            (Stage::Started(total), bar) => *bar = Progress::bytes(total).ok(),
            (Stage::Read(bytes), Some(bar)) => bar.advance(bytes),
            (Stage::Checking, Some(bar)) => bar.say("checking"),
            (_, bar) => *bar = None,
        }
    }

    fn wants_all(&self) -> bool {
        super::warnings::are_all_shown()
    }
}

pub(crate) type Stdout = BufWriter<StdoutLock<'static>>;

pub(crate) fn stdout() -> Stdout {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

pub(crate) fn has_color() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Writes a command's whole result.
pub(crate) fn print(write: impl FnOnce(&mut Stdout) -> io::Result<()>) -> Result<()> {
    let mut out = stdout();
    ignore_closed_pipe(write(&mut out).and_then(|()| out.flush()).map_err(Into::into))
}

/// A reader that has seen enough, as `head` does, is no error.
pub(crate) fn ignore_closed_pipe(outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| match error.downcast_ref::<io::Error>().map(io::Error::kind) {
        Some(io::ErrorKind::BrokenPipe) => Ok(()),
        Some(_) => Err(error.context("cannot write the output")),
        None => Err(error),
    })
}

/// The log that takes the error which ends the command, in place of a line of text.
pub(crate) static LAST_LOG: OnceLock<Arc<TimedLog>> = OnceLock::new();

pub(crate) fn error(error: &anyhow::Error) {
    let of_monitor = match error.downcast_ref() {
        Some(Failure::Monitor(error)) => Some(error),
        _ => error.downcast_ref(),
    };
    let help = match of_monitor {
        Some(Error::Runaway { .. }) => {
            "\n  = help: bound it with a comparison, or raise --max-rounds or --max-values"
        }
        Some(Error::Memory { .. }) => {
            "\n  = help: `tripline explain --plan` shows the joins of a constraint, and points out a cross product"
        }
        _ => "",
    };
    match (LAST_LOG.get(), format!("{error:#}{help}")) {
        (Some(log), message) => log.write("error", &message),
        (None, message) => tell(AnsiColor::Red, "error: ", &message),
    }
}

pub(crate) fn news(news: &dyn Display) {
    tell(AnsiColor::Green, "", &news.to_string());
}

pub(crate) fn warning(warning: &dyn Display) {
    if !super::warnings::are_hidden() {
        tell(AnsiColor::Yellow, "warning: ", &warning.to_string());
    }
}

fn tell(color: AnsiColor, heading: &str, text: &str) {
    let style = color.on_default().bold();
    // If standard error is closed, there is nobody left to tell.
    _ = writeln!(
        anstream::stderr(),
        "{style}{heading}{style:#}{}",
        text.strip_prefix(heading).unwrap_or(text)
    );
}
