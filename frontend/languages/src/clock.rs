//! Where the constraints first ask for the time.

use crate::Diagnostic;
use crate::syntax::{File, Span};

/// Has a warning for that place, which matters to a monitor whose clock stands still.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock(Option<Diagnostic>);

impl Clock {
    /// Notes a call of `NOW()`.
    pub(crate) fn note(&mut self, file: &File, span: Span) {
        self.0.get_or_insert_with(|| {
            let message = "NOW() stays at the time when the constraints were loaded";
            Diagnostic::warning(file, span, message)
                .help("choose the clock `wall` or `feed` to have violations raised as time passes")
        });
    }

    pub(crate) fn is_read(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn warning(&self) -> Option<&Diagnostic> {
        self.0.as_ref()
    }
}
