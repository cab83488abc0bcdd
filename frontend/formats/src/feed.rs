//! A source of transactions.

use std::io;
use std::path::{Path, PathBuf};

use tripline_engine::{Term, Transaction};

use crate::follow::{self, Growing};
use crate::input::{self, Bytes};
use crate::{ReadError, patch};

/// How much is read at a time, which bounds the backlog that is handed over together.
const READ_SIZE: usize = 1 << 16;

/// What a feed has to say.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A whole transaction.
    Transaction(Transaction),
    /// A transaction that is malformed or cut off. Nothing of it is handed over.
    Bad(ReadError),
    /// Something that does not stop a transaction, such as a sign that one is missing.
    Warning(ReadError),
}

/// The transactions of an [RDF Patch](https://afs.github.io/rdf-delta/rdf-patch.html).
///
/// ```
/// use tripline_formats::{Event, Feed};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("changes.rdfp");
/// # std::fs::write(&path, "TX .\nA <urn:ex:ada> <urn:ex:age> 36 .\nTC .\n")?;
/// let mut feed = Feed::open(&path, false)?;
/// while let Some(events) = feed.next_events()? {
///     assert!(matches!(&events[..], [Event::Transaction(transaction)] if transaction.len() == 1));
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Feed {
    path: PathBuf,
    follow: bool,
    source: Source,
    parser: patch::Parser,
    buffer: Box<[u8]>,
}

enum Source {
    /// Nothing has been read yet, because even a first look can block.
    Opened(Bytes<'static>),
    Text(Bytes<'static>),
    Ended,
}

impl Feed {
    /// Opens a file, or with `-` standard input. With `follow`, the feed waits at the end of a file
    /// for more, and goes on with the new file when the old one is rotated.
    pub fn open(path: &Path, follow: bool) -> Result<Self, ReadError> {
        let name = input::name_of(path);
        let other_formats = ["ru", "nt", "ttl", "nq", "trig", "rdf", "jsonld"];
        if path.is_dir()
            || name.contains("://")
            || input::extension(path).is_some_and(|e| other_formats.contains(&&*e))
        {
            return Err(ReadError::new(
                &name,
                "a feed must be an RDF Patch file, or `-` for standard input",
            ));
        }
        let follow = follow && !input::is_stdin(path);
        Ok(Self {
            source: Source::open(path, follow).map_err(|error| ReadError::io(&name, &error))?,
            path: path.to_owned(),
            follow,
            parser: patch::Parser::new(name),
            buffer: vec![0; READ_SIZE].into(),
        })
    }

    /// Keeps only the changes to these named graphs. With none, all graphs count.
    pub fn graphs(mut self, graphs: &[Term]) -> Self {
        self.parser.graphs = graphs.to_vec();
        self
    }

    /// Waits for an event, and returns it with all that have arrived behind it. `None` is the end.
    pub fn next_events(&mut self) -> Result<Option<Vec<Event>>, ReadError> {
        while self.parser.events.is_empty() {
            if matches!(self.source, Source::Ended) {
                return Ok(None);
            }
            self.read().map_err(|error| ReadError::io(&input::name_of(&self.path), &error))?;
        }
        Ok(Some(std::mem::take(&mut self.parser.events)))
    }

    fn read(&mut self) -> io::Result<()> {
        let mut text = match std::mem::replace(&mut self.source, Source::Ended) {
            Source::Opened(bytes) => input::decode(bytes)?,
            Source::Text(text) => text,
            Source::Ended => return Ok(()),
        };
        match text.read(&mut self.buffer) {
            Ok(0) if self.follow => {
                self.parser.next_file();
                self.source = Source::open(&self.path, true)?;
                return Ok(());
            }
            Ok(0) => {
                self.parser.end();
                return Ok(());
            }
            Ok(length) => self.parser.push(&self.buffer[..length]),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                follow::pause();
                self.parser.idle();
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        self.source = Source::Text(text);
        Ok(())
    }
}

impl Source {
    fn open(path: &Path, follow: bool) -> io::Result<Self> {
        Ok(Self::Opened(if follow { Box::new(Growing::open(path)?) } else { input::open(path)? }))
    }
}
