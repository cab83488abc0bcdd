//! The monitor at the start: from the data, or from the state.

use std::mem::ManuallyDrop;
use std::sync::{Arc, mpsc};

use itertools::Itertools;
use tripline_engine::{Commit, Monitor, Transaction};
use tripline_loading::{Ontology, Relevance};

use super::publisher::{Background, Publisher};
use super::round::Round;
use super::{Committer, Job};
use crate::constraints::{Constraints, Overrides};
use crate::events::Events;
use crate::feeder::Progress;
use crate::metrics::Metrics;
use crate::shared::Shared;
use crate::store::{Difference, Lock, Store, Stored};
use crate::view::{Since, View};
use crate::{Failure, Settings};

impl Committer {
    pub(crate) fn start(
        settings: Settings,
        lock: Option<Lock>,
        jobs: mpsc::Sender<Job>,
        feed: Option<&str>,
    ) -> Result<(Self, Arc<Shared>), Failure> {
        let (monitor, store, view) = match lock {
            Some(lock) if lock.has_state() => restart(&settings, Stored::open(lock)?)?,
            lock => {
                let mut ontology = settings.setup.start_ontology();
                let constraints = Constraints::compile(&settings, Overrides::new())?;
                let mut monitor = monitor(&settings, &constraints, 0)?;
                let load = load_data(&settings, &constraints, &mut monitor, &mut ontology)
                    .map_err(tripline_loading::Failure::into_inner)?;
                let view = View::new(
                    &mut monitor,
                    (load.txn, load.raised),
                    constraints.into(),
                    |_| None,
                    Since::now(0),
                );
                (monitor, lock.map(|lock| Store::create(lock, &view)).transpose()?, view)
            }
        };
        view.constraints.warnings.iter().for_each(|warning| settings.setup.log.warn(warning));
        let shared = Arc::new(Shared {
            settings,
            jobs,
            events: Events::after(view.txn),
            view: Arc::new(view).into(),
            metrics: Metrics::new(),
            feed: feed
                .map(|source| Progress { source: source.to_owned(), status: Default::default() }),
            store_error: Default::default(),
            is_closing: Default::default(),
        });
        let monitor = ManuallyDrop::new(monitor);
        let publisher = Publisher {
            shared: Arc::clone(&shared),
            store: store.map(|store| Arc::new(store.into())),
        };
        let background =
            publisher.store.as_ref().map(|_| Background::start(publisher.clone())).transpose()?;
        let (syncing, round) = (Vec::new(), Round::default());
        Ok((
            Self {
                monitor,
                publisher,
                background,
                syncing,
                shared: Arc::clone(&shared),
                round,
                revising: None,
            },
            shared,
        ))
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

fn restart(
    settings: &Settings,
    mut stored: Stored,
) -> Result<(Monitor, Option<Store>, View), Failure> {
    let mut ontology = settings.setup.start_ontology();
    let constraints = Constraints::compile(settings, stored.overrides.clone())?;
    let has_new_constraints = constraints.overrides != stored.overrides;
    let mut monitor = monitor(settings, &constraints, stored.txn())?;
    let load = stored.load(&mut monitor, &mut ontology)?;
    let known = std::mem::take(&mut stored.violations);
    let (since, now) = (|id| known.get(&id).copied(), Since::now(stored.txn() + 1));
    let mut view = View::new(&mut monitor, (load.txn, load.raised), constraints.into(), since, now);
    view.feed = stored.feed();

    let raised = view.open.keys().copied().filter(|id| !known.contains_key(id)).collect_vec();
    let cleared = known.into_keys().filter(|id| !view.open.contains_key(id)).collect_vec();
    let differs = !raised.is_empty() || !cleared.is_empty();
    if differs {
        view.txn = monitor.apply(&Transaction::new())?.txn;
        let (txn, raised, cleared) = (view.txn, raised.len(), cleared.len());
        settings.setup.log.tell(&format!(
            "txn {txn}: the constraints have changed, which raised {raised} and cleared {cleared}"
        ));
    }
    let mut store = stored.into_store()?;
    if differs || has_new_constraints {
        store.advance(
            &view,
            &Difference { raised, cleared, has_new_constraints, ..Difference::default() },
        )?;
    }
    Ok((monitor, Some(store), view))
}
