//! Reads a state of either format and checks it. Nothing is written until all of it has been read.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use itertools::Itertools;
use jiff::Timestamp;
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;
use rusqlite::{Connection, OpenFlags, OptionalExtension};
use tripline_engine::{Commit, Monitor, Prefixes};
use tripline_loading::Ontology;

use super::database::{APPLICATION, Database, FORMAT};
use super::frame::{Frame, Net};
use super::head::{Head, Mark};
use super::quads::read_quads;
use super::{Cause, Disk, Journal, Lock, Retention, Store, StoreError, chosen_graphs, rows};
use crate::constraints::Overrides;
use crate::history::Finding;
use crate::time::Time;
use crate::view::{Bookmark, Since, View};
use crate::{Failure, Settings};

/// A state that has been read but for its graph. Dropping it leaves the folder as it was.
pub(crate) struct Stored {
    connection: Connection,
    /// Dropped after the connection.
    empty_log: EmptyLog,
    disk: Disk,
    is_format_1: bool,
    head: Head,
    /// Those of the journal that the database lacks. All that follows is as they leave it.
    frames: Vec<Arc<Frame>>,
    mark: Mark,
    pub(crate) overrides: Overrides,
    pub(crate) violations: HashMap<u64, Since>,
}

/// Removes the log that opening the database has made, if there was none.
struct EmptyLog(Option<PathBuf>);

impl Drop for EmptyLog {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|path| _ = std::fs::remove_file(path));
    }
}

fn ensure(is_sound: bool, what: &str) -> Result<(), Cause> {
    if is_sound { Ok(()) } else { Err(Cause::Damaged(what.to_owned())) }
}

impl Stored {
    pub(crate) fn open(lock: Lock, settings: &Settings) -> Result<Self, StoreError> {
        let folder = Some(lock.folder.clone());
        Self::read(lock, settings)
            .map_err(|cause| StoreError { folder, cause: cause.when_reading() })
    }

    fn read(lock: Lock, settings: &Settings) -> Result<Self, Cause> {
        let size = lock.database().metadata().map_or(0, |file| file.len());
        ensure(size >= 1024, "state.db is missing or cut off")?;
        let empty_log = EmptyLog(Some(lock.log()).filter(|log| !log.exists()));
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(lock.database(), flags)?;
        connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
        let number = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
        ensure(number("application_id")? == APPLICATION, "state.db is not a state of tripline's")?;
        let is_format_1 = match number("user_version")? {
            format @ 1..=FORMAT => format == 1,
            format if format > FORMAT => return Err(Cause::Newer(format)),
            _ => return Err(Cause::Damaged("it has no format version".into())),
        };

        let mut head = Head::read(&connection)?;
        let mut journal = Journal::empty(&lock.folder, head.salt, Retention::of(settings).turn());
        let frames = journal.recover(head.frame)?;
        lock.check_witness(frames.last().map_or(head.mark.txn, |frame| frame.mark.txn))?;
        check_graphs(&connection, &mut head, chosen_graphs(settings))?;

        let overrides = (connection.prepare("SELECT name, text FROM constraints")?)
            .query_map([], |row| row.try_into())?
            .collect::<Result<Overrides, _>>()?;
        ensure(
            rows::hash_constraints(&overrides) == head.constraints,
            "its constraints do not match their checksum",
        )?;
        let (mut violations, sum) = read_violations(&connection, is_format_1)?;
        ensure(sum == head.violations, "its violations do not match their checksum")?;
        if is_format_1 {
            // It has no time of its own, and none that follows may be before that of a violation.
            head.mark.time =
                violations.values().map(|since| since.time).fold(Time::now(), Time::max);
        }

        let net = Net::of(&frames);
        for (id, (_, now)) in &net.violations {
            match now {
                Some(finding) => violations.insert(*id, finding.since),
                None => violations.remove(id),
            };
        }
        let overrides = net.constraints.cloned().unwrap_or(overrides);
        let mark = frames.last().map_or(&head.mark, |frame| &frame.mark).clone();
        let disk = Disk { journal, lock };
        Ok(Self {
            connection,
            empty_log,
            disk,
            is_format_1,
            head,
            frames,
            mark,
            overrides,
            violations,
        })
    }

    /// The last transaction.
    pub(crate) fn last(&self) -> Since {
        Since { txn: self.mark.txn, time: self.mark.time }
    }

    pub(crate) fn feed(&self) -> Option<Arc<Bookmark>> {
        self.mark.feed.clone()
    }

    /// The monitor's `NOW()` as of the last round.
    pub(crate) fn clock(&self) -> Option<Timestamp> {
        self.mark.clock.as_ref()?.parse().ok()
    }

    fn prefixes(&self) -> Prefixes {
        let mut prefixes = Prefixes::default();
        self.head.prefixes.iter().for_each(|(prefix, iri)| prefixes.declare(prefix, iri));
        prefixes
    }

    /// Gives the graph to a new monitor. Reading and checking run beside it on another thread.
    pub(crate) fn load(
        &mut self,
        monitor: &mut Monitor,
        ontology: &mut Ontology,
    ) -> Result<Commit, Failure> {
        let prefixes = self.prefixes();
        let (connection, frames, sum) = (&mut self.connection, &self.frames, self.head.quads);
        let (sender, pieces) = mpsc::sync_channel(8);
        let (commit, checked) = std::thread::scope(|scope| {
            let reader = scope.spawn(move || {
                let take = |piece| _ = sender.send(Some(piece));
                let found = read_quads(connection, &Net::of(frames), take)?;
                ensure(found == sum, "its triples do not match their checksum")?;
                _ = sender.send(None);
                ["quads", "violations", "constraints"].iter().try_for_each(|table| {
                    let check = format!("PRAGMA quick_check({table})");
                    let verdict: String = connection.query_row(&check, [], |row| row.get(0))?;
                    ensure(verdict == "ok", &verdict.replace('\n', " "))
                })
            });
            let mut load = monitor.load();
            load.declare(prefixes);
            let is_whole = load.extend_from(move |add| {
                pieces.iter().any(|piece| piece.map(|piece| add(&piece)).is_none())
            });
            let commit =
                is_whole.then(|| ontology.add_to(&mut load).and_then(|()| Ok(load.commit()?)));
            (commit, reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        checked.map_err(|cause| self.error(cause.when_reading()))?;
        commit
            .ok_or("the state was not read to its end")?
            .map_err(tripline_loading::Failure::into_inner)
    }

    /// The stored violations that are not open in a view, in the order of their ids.
    pub(crate) fn violations_not_in(&self, view: &View) -> Result<Vec<Finding>, StoreError> {
        let gone = self.violations.iter().filter(|(id, _)| view.open.get(**id).is_none());
        let gone = gone.sorted_unstable_by_key(|(id, _)| **id).collect_vec();
        let net = if gone.is_empty() { Net::default() } else { Net::of(&self.frames) };
        let finding = |(&id, &since): (&u64, &Since)| {
            let fields = match net.violations.get(&id) {
                Some((_, Some(finding))) => Some(finding.fields.clone()),
                _ if self.is_format_1 => None,
                _ => (self
                    .connection
                    .prepare_cached("SELECT fields FROM violations WHERE id = ?")?)
                .query_row([id.cast_signed()], |row| row.get(0))?,
            };
            Ok(fields.map_or_else(
                || Finding::unknown(id, since),
                |fields| Finding { id, since, fields },
            ))
        };
        gone.into_iter().map(finding).try_collect().map_err(|cause: Cause| self.error(cause))
    }

    /// Starts to write, and upgrades a state of format 1. The view is that of its graph.
    pub(crate) fn into_store(
        mut self,
        settings: &Settings,
        view: &View,
    ) -> Result<Store, StoreError> {
        self.empty_log.0 = None;
        let (folder, retention) = (Some(self.disk.lock.folder.clone()), Retention::of(settings));
        let mut database =
            Database { connection: self.connection, head: self.head, keeps_graph: true };
        let start = || {
            database.make_durable()?;
            if self.is_format_1 {
                database.upgrade(view, self.violations.into_keys().sorted_unstable())?;
                _ = database.checkpoint();
                let (folder, salt) = (&self.disk.lock.folder, database.head.salt);
                self.disk.journal = Journal::empty(folder, salt, retention.turn());
                let news = format!("the state was upgraded from format 1 to format {FORMAT}");
                settings.setup.log.tell(&news);
            }
            // A new webhook's position must be on disk before a transaction that it has to post.
            let keys = settings.webhooks.iter().map(|webhook| webhook.key());
            let new = keys.filter(|key| !database.head.webhooks.contains_key(key)).collect_vec();
            if !new.is_empty() {
                database.change(|writer| {
                    writer
                        .head
                        .webhooks
                        .extend(new.into_iter().map(|key| (key, self.mark.txn + 1)));
                    Ok(())
                })?;
            }
            Store::new(database, Some(self.disk), self.frames, retention)
        };
        start().map_err(|cause| StoreError { folder, cause })
    }

    fn error(&self, cause: Cause) -> StoreError {
        StoreError { folder: Some(self.disk.lock.folder.clone()), cause }
    }
}

/// Refuses a state that was made for other graphs. Format 1 does not say which those were, so it is
/// refused only if it has a triple in a graph that is not `wanted`.
fn check_graphs(
    connection: &Connection,
    head: &mut Head,
    wanted: Vec<String>,
) -> Result<(), Cause> {
    let named = |graphs: &[String]| match graphs {
        [] => "all graphs".to_owned(),
        _ => graphs.iter().map(|graph| format!("--graph {graph}")).join(" "),
    };
    let stored = match &head.graphs {
        Some(stored) => (*stored != wanted).then(|| named(stored)),
        None if wanted.is_empty() => None,
        None => {
            let select =
                "SELECT graph FROM quads WHERE graph NOT IN (SELECT value FROM json_each(?))";
            let list = serde_json::Value::from(wanted.clone()).to_string();
            let other: Option<String> =
                connection.query_row(select, [list], |row| row.get(0)).optional()?;
            let name =
                |graph: String| if graph.is_empty() { "the default graph".into() } else { graph };
            other.map(|graph| format!("graphs that include {}", name(graph)))
        }
    };
    if let Some(stored) = stored {
        return Err(Cause::OtherGraphs { stored, wanted: named(&wanted) });
    }
    head.graphs = Some(wanted);
    Ok(())
}

/// Those of the table, and its checksum.
fn read_violations(
    connection: &Connection,
    is_format_1: bool,
) -> Result<(HashMap<u64, Since>, u64), Cause> {
    let fields = if is_format_1 { "NULL" } else { "fields" };
    let mut select =
        connection.prepare(&format!("SELECT id, txn, millis, {fields} FROM violations"))?;
    let (mut violations, mut sum) = (HashMap::new(), 0_u64);
    for row in select.query_map([], |row| row.try_into())? {
        let (id, txn, millis, fields): (i64, i64, i64, Option<String>) = row?;
        sum = sum.wrapping_add(rows::hash_violation([id, txn, millis], fields.as_deref()));
        violations
            .insert(id.cast_unsigned(), Since { txn: txn.cast_unsigned(), time: Time(millis) });
    }
    Ok((violations, sum))
}
