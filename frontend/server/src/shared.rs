//! What the committer, the feeder and the routes have in common.

use std::sync::{Arc, mpsc};

use parking_lot::Mutex;
use tokio::sync::watch;

use tripline_loading::Log;

use crate::Settings;
use crate::committer::Job;
use crate::events::Events;
use crate::feeder::Progress;
use crate::metrics::Metrics;
use crate::view::View;

pub(crate) struct Shared {
    pub(crate) settings: Settings,
    pub(crate) jobs: mpsc::Sender<Job>,
    pub(crate) view: Mutex<Arc<View>>,
    pub(crate) events: Events,
    pub(crate) metrics: Metrics,
    pub(crate) feed: Option<Progress>,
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

    /// Waits until the server is shutting down.
    pub(crate) async fn closing(&self) {
        _ = self.is_closing.subscribe().wait_for(|is_closing| *is_closing).await;
    }
}
