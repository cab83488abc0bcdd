//! The monitor at the start: from the data, or from the state.

use std::mem::ManuallyDrop;
use std::sync::{Arc, mpsc};
use std::time::Instant;

use tokio::sync::watch;
use tripline_engine::{Commit, Monitor};
use tripline_loading::{Ontology, Relevance};

use super::publisher::{Background, Publisher};
use super::round::Round;
use super::{Committer, Job};
use crate::constraints::{Constraints, Overrides};
use crate::feeder::Progress;
use crate::history::{Entry, Transaction};
use crate::metrics::Metrics;
use crate::shared::Shared;
use crate::store::{Lock, Store, Stored};
use crate::time::Time;
use crate::view::{Since, View};
use crate::webhooks::Delivery;
use crate::{Failure, Settings};

impl Committer {
    pub(crate) fn start(
        settings: Settings,
        lock: Option<Lock>,
        (jobs, is_closing): (mpsc::Sender<Job>, watch::Sender<bool>),
        feed: Option<&str>,
    ) -> Result<(Self, Arc<Shared>), Failure> {
        let (monitor, store, view) = match lock {
            Some(lock) if lock.has_state() => restart(&settings, Stored::open(lock, &settings)?)?,
            lock => first_start(&settings, lock)?,
        };
        view.constraints.warnings.iter().for_each(|warning| settings.setup.log.warn(warning));
        let webhooks = settings.webhooks.iter().cloned();
        let round = Round::after(&view);
        let shared = Arc::new(Shared {
            webhooks: webhooks
                .map(|webhook| Delivery { webhook, status: Default::default() })
                .collect(),
            settings,
            jobs,
            store,
            view: Arc::new(view).into(),
            metrics: Metrics::new(),
            feed: feed
                .map(|source| Progress { source: source.to_owned(), status: Default::default() }),
            store_error: Default::default(),
            is_closing,
        });
        let publisher = Publisher { shared: Arc::clone(&shared) };
        let background = shared.store.is_durable().then(|| Background::start(publisher.clone()));
        let committer = Self {
            monitor: ManuallyDrop::new(monitor),
            publisher,
            background: background.transpose()?,
            syncing: None,
            shared: Arc::clone(&shared),
            round,
            revising: None,
        };
        Ok((committer, shared))
    }
}

fn monitor(settings: &Settings, constraints: &Constraints, txn: u64) -> Result<Monitor, Failure> {
    let options =
        settings.setup.options.clone().undoable(true).count_focus_nodes(true).first_txn(txn);
    // Queries may read any derived triple.
    let options = options.derive_all(true);
    Ok(Monitor::with_options(&constraints.program, &options)?)
}

fn load_data(
    Settings { setup, reading, .. }: &Settings,
    Constraints { program, compiler, .. }: &Constraints,
    monitor: &mut Monitor,
    ontology: &mut Ontology,
) -> Result<Commit, tripline_loading::Failure> {
    let commit = setup.load(monitor, reading, ontology)?;
    if !setup.data.is_empty() {
        Relevance::of(program, compiler, monitor, false)?.warn(setup, monitor);
    }
    Ok(commit)
}

fn first_start(settings: &Settings, lock: Option<Lock>) -> Result<(Monitor, Store, View), Failure> {
    let (started, mut ontology) = (Instant::now(), settings.setup.start_ontology());
    let given = Arc::clone(&settings.constraints);
    let constraints = Constraints::compile(settings, given, Overrides::new())?;
    let mut monitor = monitor(settings, &constraints, 0)?;
    let load = load_data(settings, &constraints, &mut monitor, &mut ontology)
        .map_err(tripline_loading::Failure::into_inner)?;
    let last = Since { txn: load.txn, time: Time::of(&load, Time::default()) };
    let entry = Transaction::of_load(&load, last.time, started.elapsed());
    let view = View::new(&mut monitor, load.raised, constraints.into(), |_| None, last);
    Ok((monitor, Store::create(lock, settings, &view, entry)?, view))
}

/// If the constraints now give other violations than those that are stored, the difference is a transaction.
fn restart(settings: &Settings, mut stored: Stored) -> Result<(Monitor, Store, View), Failure> {
    let (started, mut ontology) = (Instant::now(), settings.setup.start_ontology());
    let given = Arc::clone(&settings.constraints);
    let constraints = Constraints::compile(settings, given, stored.overrides.clone())?;
    let has_new_constraints = constraints.overrides != stored.overrides;
    let last = stored.last();
    let mut monitor = monitor(settings, &constraints, last.txn)?;
    let load = stored.load(&mut monitor, &mut ontology)?;
    let next = Since { txn: last.txn + 1, time: Time::of(&load, last.time) };
    let known = |id| stored.violations.get(&id).copied();
    let since = |id| known(id).or(Some(next));
    let mut view = View::new(&mut monitor, load.raised, constraints.into(), since, last);
    (view.feed, view.clock) = (stored.feed(), stored.clock());

    let raised = view.violations_not(|id| known(id).is_some());
    let cleared = stored.violations_not_in(&view)?;
    let (store, mut entries) = (stored.into_store(settings, &view)?, Vec::new());
    if !raised.is_empty() || !cleared.is_empty() {
        let mut commit = monitor.apply(&tripline_engine::Transaction::new())?;
        (view.txn, view.time, commit.raised) = (next.txn, next.time, raised);
        settings.setup.log.tell(&format!(
            "txn {}: the constraints have changed, which raised {} and cleared {}",
            next.txn,
            commit.raised.len(),
            cleared.len()
        ));
        let previous = *store.latest.borrow();
        let own = Transaction::of(&commit, cleared, (next.time, started.elapsed()), previous);
        entries.push(Entry::Transaction(own.into()));
    }
    if !entries.is_empty() || has_new_constraints {
        store.publish(store.append(&view, entries, has_new_constraints)?);
    }
    Ok((monitor, store, view))
}
