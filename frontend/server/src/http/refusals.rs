//! Logs the requests that are refused, but not so many that a client could flood the log.

use std::time::{Duration, Instant};

use axum::http::{Method, StatusCode};
use parking_lot::Mutex;
use tripline_loading::Log;

/// So many are logged at once. After that, one is for each `PACE` that has passed.
const BURST: u32 = 60;
const PACE: Duration = Duration::from_secs(1);
/// The most characters of a line.
const LONGEST: usize = 400;

/// The `detail` of a problem, which goes with its response.
#[derive(Clone)]
pub(super) struct Detail(pub(super) String);

/// The time up to which the log's allowance is spent, and how many were left out since the last line.
pub(super) struct Refusals(Mutex<(Instant, u64)>);

impl Refusals {
    pub(super) fn new() -> Self {
        Self(Mutex::new((Instant::now(), 0)))
    }

    /// Logs a problem if it is a refusal of access or of a change.
    pub(super) fn note(
        &self,
        log: &dyn Log,
        (method, path): (&Method, &str),
        status: StatusCode,
        detail: &Detail,
    ) {
        let is_denied = matches!(status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN);
        if !is_denied && super::access::only_reads(method, path) {
            return;
        }
        let (now, mut state) = (Instant::now(), self.0.lock());
        let (spent, left_out) = &mut *state;
        if *spent >= now + PACE * BURST {
            *left_out += 1;
            return;
        }
        *spent = now.max(*spent) + PACE;
        let note = match std::mem::take(left_out) {
            0 => String::new(),
            count => format!(" ({count} refusals before this one were not logged)"),
        };
        drop(state);
        let line = format!("refused {method} {path} with {}: {}", status.as_u16(), detail.0);
        log.warn(&line.chars().take(LONGEST).chain(note.chars()).collect::<String>());
    }
}
