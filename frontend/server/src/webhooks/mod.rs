//! Posts each transaction that raises or clears a violation, in order and at least once.
//!
//! A webhook is a thread that reads the history from its own position, as a client of `/events`
//! does. So it holds up no commit, and needs no queue.

mod address;
mod message;

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use reqwest::blocking::Client;
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::redirect::Policy;

pub use address::Webhook;

use crate::shared::Shared;
use crate::store::Alert;

/// How long a receiver may take to answer.
const PATIENCE: Duration = Duration::from_secs(15);
/// The first pause after a failure and the longest. Each is twice the one before.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(30)];
/// The longest that a receiver can ask for with `Retry-After`.
const LONGEST_RETRY: Duration = Duration::from_secs(3600);
/// How long webhooks that work may go on after the last commit.
const GRACE: Duration = Duration::from_secs(2);

/// How a webhook is doing.
pub(crate) struct Delivery {
    pub(crate) webhook: Webhook,
    pub(crate) status: Mutex<Status>,
}

#[derive(Clone, Default)]
pub(crate) struct Status {
    /// Why the last attempt failed, if it did.
    pub(crate) error: Option<String>,
    /// Counts since the start: of posts that were accepted, of those that failed, and of the times
    /// that the history was dropped before it was posted.
    pub(crate) delivered: u64,
    pub(crate) failures: u64,
    pub(crate) gaps: u64,
}

struct Failed {
    cause: String,
    retry_after: Option<Duration>,
}

impl Delivery {
    /// The number of transactions that it has yet to post or to pass over.
    pub(crate) fn behind(&self, shared: &Shared) -> u64 {
        let position = shared.store.position(&self.webhook.key());
        (shared.view().txn + 1).saturating_sub(position)
    }
}

/// Links in the messages start with `base`.
pub(crate) fn start(shared: &Arc<Shared>, base: &str) -> io::Result<()> {
    for (at, delivery) in shared.webhooks.iter().enumerate() {
        // A redirected POST would arrive as a GET, without its message.
        let client = tripline_feeds::http_client(&delivery.webhook.url).redirect(Policy::none());
        let client = client.timeout(PATIENCE).build().map_err(io::Error::other)?;
        let (shared, base) = (Arc::clone(shared), base.to_owned());
        let run = move || Poster { shared: &shared, number: at + 1, client, base }.run();
        std::thread::Builder::new().name("tripline-webhook".into()).spawn(run)?;
    }
    Ok(())
}

/// Waits a moment for the webhooks that work to catch up.
pub(crate) fn finish(shared: &Shared) {
    let started = Instant::now();
    let is_busy = |own: &Delivery| own.behind(shared) > 0 && own.status.lock().error.is_none();
    while shared.webhooks.iter().any(is_busy) && started.elapsed() < GRACE {
        std::thread::sleep(Duration::from_millis(5));
    }
}

struct Poster<'s> {
    shared: &'s Shared,
    /// Its place on the command line, from 1.
    number: usize,
    client: Client,
    base: String,
}

impl Poster<'_> {
    fn delivery(&self) -> &Delivery {
        &self.shared.webhooks[self.number - 1]
    }

    fn run(&self) {
        let (store, Delivery { webhook, status }) = (&self.shared.store, self.delivery());
        let (key, name) = (webhook.key(), format!("webhook {} ({webhook})", self.number));
        let (mut position, mut pause) = (store.position(&key), BACK_OFF[0]);
        loop {
            store.wait_for(position);
            match self.post_next(position, &name) {
                Ok(done) => {
                    (position, pause) = (done + 1, BACK_OFF[0]);
                    store.set_position(&key, position);
                    if status.lock().error.take().is_some() {
                        self.shared.log().tell(&format!("{name} works again"));
                    }
                }
                Err(Failed { cause, retry_after }) => {
                    let mut status = status.lock();
                    status.failures += 1;
                    let is_news = status.error.replace(cause.clone()).is_none();
                    drop(status);
                    if is_news {
                        self.shared
                            .log()
                            .warn(&format!("{name} fails, and is tried again: {cause}"));
                    }
                    std::thread::sleep(
                        pause.max(retry_after.unwrap_or_default().min(LONGEST_RETRY)),
                    );
                    pause = BACK_OFF[1].min(pause * 2);
                }
            }
        }
    }

    /// Posts the next alert from a transaction on, if there is one. Returns the last that is done with.
    fn post_next(&self, from: u64, name: &str) -> Result<u64, Failed> {
        let alert = self.shared.store.next_alert(from, message::CUT);
        match alert.map_err(|error| Failed { cause: error.to_string(), retry_after: None })? {
            Alert::NoneThrough(txn) => Ok(txn),
            Alert::Transaction(excerpt) => {
                let txn = excerpt.summary.txn;
                self.post(message::of_transaction(excerpt, &self.base)).map(|()| txn)
            }
            Alert::MissedThrough(last) => {
                self.post(message::of_gap(from, last, &self.base))?;
                self.delivery().status.lock().gaps += 1;
                self.shared.log().warn(&format!(
                    "{name} has missed transactions {from} to {last}, which the history no longer holds"
                ));
                Ok(last)
            }
        }
    }

    fn post(&self, body: String) -> Result<(), Failed> {
        let Delivery { webhook, status } = self.delivery();
        let request =
            self.client.post(webhook.url.clone()).header(CONTENT_TYPE, "application/json");
        let answer = request.body(body).send().map_err(|error| Failed {
            cause: tripline_feeds::innermost_cause(&error.without_url()),
            retry_after: None,
        })?;
        if !answer.status().is_success() {
            let seconds =
                answer.headers().get(RETRY_AFTER).and_then(|own| own.to_str().ok()?.parse().ok());
            // The body is left out, since it may repeat the URL.
            let cause = format!("it answered {}", answer.status());
            return Err(Failed { cause, retry_after: seconds.map(Duration::from_secs) });
        }
        status.lock().delivered += 1;
        Ok(())
    }
}
