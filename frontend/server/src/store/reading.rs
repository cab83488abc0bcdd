//! Reads a state and checks it, and writes nothing.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use jiff::Timestamp;
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use tripline_engine::{Commit, Monitor, Prefixes, Term, Transaction, Triple};
use tripline_loading::Ontology;
use xxhash_rust::xxh3::xxh3_64;

use super::rows::{self, APPLICATION, FORMAT, Head};
use super::{Cause, Lock, Store, StoreError};
use crate::Failure;
use crate::constraints::Overrides;
use crate::view::{Bookmark, Since};

/// How many quads are handed over at a time.
const PIECE: usize = 2048;

/// A state that has been read but for its graph. Dropping it leaves the folder as it was.
pub(crate) struct Stored {
    connection: Connection,
    /// Dropped after the connection.
    empty_log: EmptyLog,
    lock: Lock,
    head: Head,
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
    pub(crate) fn open(lock: Lock) -> Result<Self, StoreError> {
        let folder = lock.folder.clone();
        Self::read(lock).map_err(|cause| StoreError { folder, cause: cause.when_reading() })
    }

    fn read(lock: Lock) -> Result<Self, Cause> {
        let size = lock.database().metadata().map_or(0, |file| file.len());
        ensure(size >= 1024, "state.db is missing or cut off")?;
        let empty_log = EmptyLog(Some(lock.log()).filter(|log| !log.exists()));
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(lock.database(), flags)?;
        connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
        let number = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
        ensure(number("application_id")? == APPLICATION, "state.db is not a state of tripline's")?;
        match number("user_version")? {
            FORMAT => {}
            format if format > FORMAT => return Err(Cause::Newer(format)),
            _ => ensure(false, "it has no format version")?,
        }

        let (json, hash): (String, i64) =
            connection.query_row("SELECT json, hash FROM head", [], |row| row.try_into())?;
        let head = serde_json::from_str::<Head>(&json)
            .ok()
            .filter(|_| xxh3_64(json.as_bytes()) == hash.cast_unsigned());
        let head =
            head.ok_or_else(|| Cause::Damaged("its head does not match its checksum".into()))?;
        lock.check_witness(head.txn)?;

        let overrides = (connection.prepare("SELECT name, text FROM constraints")?)
            .query_map([], |row| row.try_into())?
            .collect::<Result<Overrides, _>>()?;
        ensure(
            rows::hash_constraints(&overrides) == head.constraints,
            "its constraints do not match their checksum",
        )?;

        let (mut violations, mut sum) = (HashMap::new(), 0_u64);
        for row in connection
            .prepare("SELECT id, txn, millis FROM violations")?
            .query_map([], |row| row.try_into())?
        {
            let (id, txn, millis): (i64, i64, i64) = row?;
            sum = sum.wrapping_add(rows::hash_violation([id, txn, millis]));
            let time = Timestamp::from_millisecond(millis).unwrap_or_default();
            violations.insert(id.cast_unsigned(), Since { txn: txn.cast_unsigned(), time });
        }
        ensure(sum == head.violations, "its violations do not match their checksum")?;
        Ok(Self { connection, empty_log, lock, head, overrides, violations })
    }

    pub(crate) fn txn(&self) -> u64 {
        self.head.txn
    }

    pub(crate) fn feed(&self) -> Option<Arc<Bookmark>> {
        self.head.feed.clone()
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
        let (connection, sum) = (&mut self.connection, self.head.quads);
        let (sender, pieces) = mpsc::sync_channel(8);
        let (commit, checked) = std::thread::scope(|scope| {
            let reader = scope.spawn(move || {
                let found = read_quads(connection, |piece| _ = sender.send(Some(piece)))?;
                ensure(found == sum, "its triples do not match their checksum")?;
                _ = sender.send(None);
                let verdict: String =
                    connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
                ensure(verdict == "ok", &verdict.replace('\n', " "))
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
        checked.map_err(|cause| StoreError {
            folder: self.lock.folder.clone(),
            cause: cause.when_reading(),
        })?;
        commit
            .ok_or("the state was not read to its end")?
            .map_err(tripline_loading::Failure::into_inner)
    }

    /// Starts to write.
    pub(crate) fn into_store(mut self) -> Result<Store, StoreError> {
        self.empty_log.0 = None;
        Store::new(self.connection, self.lock, self.head)
    }
}

/// Hands over the quads, and returns their checksum.
fn read_quads(connection: &Connection, mut take: impl FnMut(Transaction)) -> Result<u64, Cause> {
    let mut select = connection.prepare("SELECT subject, predicate, object, graph FROM quads")?;
    let (mut rows, mut piece, mut sum) = (select.query([])?, Transaction::new(), 0_u64);
    let mut recent = Recent::new();
    while let Some(row) = rows.next()? {
        let text = |at: usize| match row.get_ref(at) {
            Ok(ValueRef::Text(text)) => text,
            _ => b"?",
        };
        let texts = [text(0), text(1), text(2), text(3)];
        sum = sum.wrapping_add(rows::hash_quad(texts));
        let terms = texts.map(|text| recent.term(text));
        if let [Some(subject), Some(predicate), Some(object), graph] = terms {
            piece.insert_in(graph, Triple::new(subject, predicate, object));
        }
        if piece.len() == PIECE {
            // Threads that share a term slow each other down.
            recent = Recent::new();
            take(std::mem::take(&mut piece));
        }
    }
    take(piece);
    Ok(sum)
}

/// The terms of the last rows, by their hash. Most terms were in a row not long before.
struct Recent(Vec<Option<Term>>);

impl Recent {
    fn new() -> Self {
        Self(vec![None; PIECE])
    }

    /// `None` for the default graph, and for a text that the checksum will refuse.
    fn term(&mut self, text: &[u8]) -> Option<Term> {
        if text.is_empty() {
            return None;
        }
        let known = &mut self.0[xxh3_64(text) as usize % PIECE];
        if known.as_ref().is_none_or(|term| term.as_str().as_bytes() != text) {
            *known = str::from_utf8(text).ok().and_then(Term::from_canonical);
        }
        known.clone()
    }
}
