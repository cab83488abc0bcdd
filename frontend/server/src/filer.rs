//! The thread that files the journal in the database, and notices when a state that has failed can be
//! written again.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use crate::shared::Shared;

/// How long to wait after a failure.
const RETRY: Duration = Duration::from_secs(1);

pub(crate) fn start(shared: &Arc<Shared>) -> io::Result<()> {
    let shared = Arc::clone(shared);
    let run = move || {
        loop {
            shared.store.wait_until_due();
            let has_failed = shared.store_error.lock().is_some();
            let outcome =
                if has_failed { shared.store.try_to_recover() } else { shared.store.file() };
            match outcome {
                Ok(()) if has_failed => shared.set_store_error(None),
                Ok(()) => {}
                Err(_) if *shared.is_closing.borrow() => return,
                Err(error) => {
                    shared.set_store_error(Some(error.to_string()));
                    std::thread::sleep(RETRY);
                }
            }
        }
    };
    std::thread::Builder::new().name("tripline-filer".into()).spawn(run).map(drop)
}
