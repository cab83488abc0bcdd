//! The thread that reads the feed. It waits for each batch to be stored before it reads the next, so a
//! feed can get no further ahead than that.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;
use tokio::sync::oneshot;
use tripline_feeds::{Batch, Event, Feed};

use crate::committer::{Job, Refusal};
use crate::shared::Shared;

/// How long to wait before a batch that could not be stored is tried again.
const RETRY: Duration = Duration::from_secs(1);
/// A feed that has had nothing for this long has no lag.
const QUIET: Duration = Duration::from_secs(1);

/// How the feed is doing.
pub(crate) struct Progress {
    pub(crate) source: String,
    pub(crate) status: Mutex<Status>,
}

#[derive(Clone, Default)]
pub(crate) struct Status {
    /// When the changes were made that are being applied, or at which the feed has stopped.
    in_hand: Option<SystemTime>,
    /// When the last batch was done, and how old its changes were by then.
    last: Option<(Instant, Duration)>,
    pub(crate) has_ended: bool,
    /// What has stopped the feed.
    pub(crate) error: Option<String>,
    /// The last warning, unless a transaction has come since.
    pub(crate) warning: Option<String>,
}

impl Status {
    pub(crate) fn lag(&self) -> Duration {
        let last = self.last.filter(|(done, _)| done.elapsed() < QUIET).map(|(_, lag)| lag);
        self.in_hand.and_then(|made| made.elapsed().ok()).or(last).unwrap_or_default()
    }
}

pub(crate) fn start(mut feed: Feed, shared: &Arc<Shared>) -> io::Result<()> {
    if let Some(bookmark) = shared.view().feed.as_ref().filter(|_| !shared.settings.rewinds) {
        if bookmark.source != feed.name() {
            let (source, position) = (&bookmark.source, &bookmark.position);
            shared.log().warn(&format!(
                "the state has read {source} up to {position}, and goes on from there if it can; \
                 --rewind reads {} from its start",
                feed.name()
            ));
        }
        feed = feed.resume(bookmark.position.clone());
    }
    let shared = Arc::clone(shared);
    let run = move || {
        let Some(Progress { status, .. }) = &shared.feed else { return };
        let error = read(feed, &shared, status).err();
        error.iter().for_each(|error| shared.log().warn(&format!("the feed has stopped: {error}")));
        let mut status = status.lock();
        (status.has_ended, status.error) = (true, error);
    };
    std::thread::Builder::new()
        .name("tripline-feed".into())
        .stack_size(tripline_engine::Limit::stack())
        .spawn(run)
        .map(drop)
}

fn read(mut feed: Feed, shared: &Shared, status: &Mutex<Status>) -> Result<(), String> {
    while let Some(batch) = feed.next_batch().map_err(|error| error.to_string())? {
        let batches = match shared.settings.pace {
            Some(_) => batch.split().collect(),
            None => vec![batch],
        };
        for batch in batches.into_iter().map(Arc::new) {
            shared.settings.pace.into_iter().for_each(std::thread::sleep);
            // A replay is not behind: it is as slow as it was told to be.
            let made = shared.settings.pace.map_or(batch.made(), |_| SystemTime::now());
            let mut warning = None;
            for event in batch.events() {
                warning = match event {
                    Event::Warning(warning) => Some(warning.to_string()),
                    _ => None,
                };
                warning.iter().for_each(|warning| shared.log().warn(warning));
            }
            status.lock().in_hand = Some(made);
            if !commit(&batch, shared)? {
                return Ok(());
            }
            let last = Some((Instant::now(), made.elapsed().unwrap_or_default()));
            *status.lock() = Status { last, warning, ..Status::default() };
        }
    }
    Ok(())
}

/// Applies a batch, and says whether the server goes on.
fn commit(batch: &Arc<Batch>, shared: &Shared) -> Result<bool, String> {
    while !*shared.is_closing.borrow() {
        let (reply, answer) = oneshot::channel();
        _ = shared.jobs.send(Job::Feed {
            batch: Arc::clone(batch),
            received: Instant::now(),
            reply,
        });
        match answer.blocking_recv() {
            Ok(Ok(())) => return Ok(true),
            Ok(Err(Refusal::NotStored(_))) => std::thread::sleep(RETRY),
            Ok(Err(refusal)) => return Err(refusal.to_string()),
            Err(_) => break,
        }
    }
    Ok(false)
}
