//! What the committer, the feeder, the webhooks and the routes have in common.

use std::sync::{Arc, mpsc};

use parking_lot::Mutex;
use tokio::sync::watch;

use tripline_loading::Log;

use crate::Settings;
use crate::committer::Job;
use crate::feeder::Progress;
use crate::metrics::Metrics;
use crate::store::Store;
use crate::view::View;
use crate::webhooks::Delivery;

pub(crate) struct Shared {
    pub(crate) settings: Settings,
    pub(crate) jobs: mpsc::Sender<Job>,
    pub(crate) view: Mutex<Arc<View>>,
    pub(crate) store: Store,
    pub(crate) metrics: Metrics,
    pub(crate) feed: Option<Progress>,
    pub(crate) webhooks: Vec<Delivery>,
    /// Why the last write to the state failed, if it did.
    pub(crate) store_error: Mutex<Option<String>>,
    /// Whether the server is shutting down.
    pub(crate) is_closing: watch::Sender<bool>,
}

impl Shared {
    pub(crate) fn log(&self) -> &dyn Log {
        &*self.settings.setup.log
    }

    pub(crate) fn view(&self) -> Arc<View> {
        Arc::clone(&self.view.lock())
    }

    /// Notes whether the state can be written, and logs it if that is news.
    pub(crate) fn set_store_error(&self, error: Option<String>) {
        let before = std::mem::replace(&mut *self.store_error.lock(), error.clone());
        match (error, before) {
            (Some(error), None) => {
                self.log().warn(&format!("{error}; changes that it has no room for are refused"))
            }
            (None, Some(_)) => self.log().tell(&"the state can be written again"),
            _ => {}
        }
    }

    /// Whether an error has ended the feed.
    pub(crate) fn has_feed_stopped(&self) -> bool {
        self.feed.as_ref().is_some_and(|feed| feed.status.lock().error.is_some())
    }

    /// Waits until the server is shutting down.
    pub(crate) async fn closing(&self) {
        _ = self.is_closing.subscribe().wait_for(|is_closing| *is_closing).await;
    }
}
