//! Graphs in files.

mod blank;
mod syntax;

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, SyncSender};

use oxrdf::{GraphName, Quad};
use tripline_engine::{Term, Transaction, Triple};
use walkdir::WalkDir;

use crate::{ReadError, input, terms};
use blank::Labels;
use syntax::Syntax;

/// How many triples are handed over at a time.
const PIECE: usize = 2048;

/// Some RDF files, whose union is one graph.
///
/// Blank nodes keep their labels. One whose label an earlier file has used gets its own
/// file's number after it, as in `b_2`. Those without a label are called `anon-1`, `anon-2` and so on.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("graph.ttl");
/// # std::fs::write(&path, "<urn:ex:ada> <urn:ex:knows> [], [] .")?;
/// let mut triples = 0;
/// tripline_formats::Data::new(&[path])?.read(|piece, _| triples += piece.len())?;
/// assert_eq!(triples, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Data {
    files: Vec<(PathBuf, Syntax)>,
    graphs: Vec<Term>,
}

impl Data {
    /// The data at these paths. A folder means the RDF files in and below it, and `-` standard input.
    pub fn new(paths: &[impl AsRef<Path>]) -> Result<Self, ReadError> {
        let mut files = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            if path.is_dir() {
                files.extend(files_in(path)?);
                continue;
            }
            if !input::is_stdin(path) {
                path.metadata().map_err(|error| ReadError::io(&input::name_of(path), &error))?;
            }
            files.push((path.to_owned(), Syntax::of(path)?));
        }
        Ok(Self { files, graphs: Vec::new() })
    }

    /// Keeps only the triples of these named graphs. With none, all graphs count.
    pub fn graphs(self, graphs: &[Term]) -> Self {
        Self { graphs: graphs.to_vec(), ..self }
    }

    /// The number of bytes to read, unless some come from a stream.
    pub fn size(&self) -> Option<u64> {
        let size =
            |(path, _): &(PathBuf, _)| Some(path.metadata().ok().filter(|m| m.is_file())?.len());
        self.files.iter().map(size).sum()
    }

    /// Hands over the triples piece by piece, each with the number of bytes read so far. Parsing
    /// runs ahead on another thread.
    pub fn read(&self, mut take: impl FnMut(&Transaction, u64)) -> Result<(), ReadError> {
        let (sender, pieces) = mpsc::sync_channel(4);
        let progress = &AtomicU64::new(0);
        std::thread::scope(|scope| {
            let parser = scope.spawn(move || self.parse(&sender, progress));
            pieces.into_iter().for_each(|piece| take(&piece, progress.load(Relaxed)));
            parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn parse(
        &self,
        pieces: &SyncSender<Transaction>,
        progress: &AtomicU64,
    ) -> Result<(), ReadError> {
        let can_clash =
            self.files.len() > 1 || self.files.iter().any(|(_, syntax)| syntax.has_unlabelled());
        let mut labels = Labels::new(can_clash);
        let mut piece = Transaction::new();
        for (path, syntax) in &self.files {
            let counted = input::open(path).map(|bytes| Counted { bytes, progress });
            let text = counted.and_then(|bytes| input::decode(Box::new(bytes)));
            let text = text.map_err(|error| ReadError::io(&input::name_of(path), &error))?;
            for quad in syntax.parse(path, labels.start_file(text, syntax.has_unlabelled())) {
                self.add(&quad?, &mut labels, &mut piece);
                if piece.len() == PIECE && pieces.send(std::mem::take(&mut piece)).is_err() {
                    return Ok(());
                }
            }
        }
        _ = pieces.send(piece);
        Ok(())
    }

    fn add(&self, quad: &Quad, labels: &mut Labels, piece: &mut Transaction) {
        let mut term = |term| terms::term(term, |label| labels.node(label));
        let triple = Triple::new(
            term(quad.subject.as_ref().into()),
            term(quad.predicate.as_ref().into()),
            term(quad.object.as_ref()),
        );
        let graph = match &quad.graph_name {
            GraphName::NamedNode(name) => Some(term(name.as_ref().into())),
            GraphName::BlankNode(name) => Some(term(name.as_ref().into())),
            GraphName::DefaultGraph => None,
        };
        if terms::is_chosen(graph.as_ref(), &self.graphs) {
            piece.insert_in(graph, triple);
        }
    }
}

/// The RDF files in and below a folder, in the order of their names. Hidden ones are left out.
fn files_in(folder: &Path) -> Result<Vec<(PathBuf, Syntax)>, ReadError> {
    let name = input::name_of(folder);
    let is_visible = |e: &walkdir::DirEntry| {
        e.depth() == 0 || !e.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut files = Vec::new();
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_visible)
    {
        let path = entry.map_err(|error| ReadError::new(&name, error.to_string()))?.into_path();
        if path.is_file() && Syntax::looks_like_rdf(&path) {
            let syntax = Syntax::of(&path)?;
            files.push((path, syntax));
        }
    }
    if files.is_empty() {
        return Err(ReadError::new(&name, "this folder holds no .nt, .ttl, .nq or .trig file"));
    }
    Ok(files)
}

/// Adds up the bytes that are read.
struct Counted<'a> {
    bytes: input::Bytes<'a>,
    progress: &'a AtomicU64,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes
            .read(buffer)
            .inspect(|length| _ = self.progress.fetch_add(*length as u64, Relaxed))
    }
}
