//! Graphs in files.

mod blank;
mod counting;
mod file;
pub(crate) mod guard;
mod jsonld;
mod left_out;
mod lines;
mod shapes;
mod skipped;
mod syntax;
mod turtle;
mod validity;
mod xml;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use itertools::Itertools;
use tripline_engine::program::Source;
use tripline_engine::{Limit, LimitSet, Prefixes, Term, Transaction, Triple};

use crate::blanks::WholeFile;
use crate::input::{self, Content};
use crate::size::Size;
use crate::{Document, ReadError, Reading};
use blank::Labels;
use counting::Counted;
pub(crate) use file::PIECE;
use file::{File, Sink};
pub use left_out::LeftOut;
pub use shapes::Shapes;
pub use skipped::Skipped;
pub use syntax::Syntax;
pub(crate) use turtle::explained;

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
    files: Vec<PathBuf>,
    texts: Vec<Document>,
    reading: Reading,
}

impl Data {
    /// The data at these paths. A folder means the RDF files in and below it, and `-` standard input.
    pub fn new(paths: &[impl AsRef<Path>]) -> Result<Self, ReadError> {
        Self::with_reading(paths, &Reading::default())
    }

    /// The same, to be read in a certain way.
    pub fn with_reading(paths: &[impl AsRef<Path>], reading: &Reading) -> Result<Self, ReadError> {
        let mut files = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            if path.is_dir() {
                files.extend(files_in(path)?);
                continue;
            }
            if !input::is_stdin(path) {
                path.metadata().map_err(|error| ReadError::io(&input::name_of(path), &error))?;
            }
            files.push(path.to_owned());
        }
        Ok(Self { files, texts: Vec::new(), reading: reading.clone() })
    }

    /// Adds texts that are at hand, to be read after the files.
    #[doc(hidden)]
    pub fn and_texts(mut self, texts: impl IntoIterator<Item = Document>) -> Self {
        self.texts.extend(texts);
        self
    }

    /// The number of bytes to read, unless some come from a stream.
    pub fn size(&self) -> Option<u64> {
        self.paths().map(|path| Some(path.metadata().ok().filter(|m| m.is_file())?.len())).sum()
    }

    /// Hands over the triples piece by piece, each with the number of bytes read so far. Parsing
    /// runs ahead on other threads.
    pub fn read(&self, take: impl FnMut(&Transaction, u64)) -> Result<Skipped, ReadError> {
        self.read_with_prefixes(take).map(|(skipped, _)| skipped)
    }

    /// The same, and the first prefixes that the files declare.
    #[doc(hidden)]
    pub fn read_with_prefixes(
        &self,
        mut take: impl FnMut(&Transaction, u64),
    ) -> Result<(Skipped, Prefixes), ReadError> {
        let _limits = self.reading.enter_limits();
        let (sender, pieces) = mpsc::sync_channel(4);
        let (progress, mut skipped) = (&AtomicU64::new(0), Skipped::default());
        let parse = || {
            self.parse(self.labels(), &mut skipped, progress, move |piece| {
                _ = sender.send(piece);
                Ok(())
            })
        };
        let (prefixes, _) = beside(parse, || {
            pieces.into_iter().for_each(|piece| take(&piece, progress.load(Relaxed)))
        })?;
        Ok((skipped, prefixes))
    }

    /// All the triples as one transaction. If that has a size so far, it is held to the limit.
    #[doc(hidden)]
    pub fn read_whole(
        &self,
        mut size: Option<&mut Size>,
        skipped: &mut Skipped,
    ) -> Result<WholeFile, ReadError> {
        let (mut all, _limits) = (Transaction::new(), self.reading.enter_limits());
        let left_out = skipped.left_out.count();
        let take = |piece: Transaction| {
            let name = || self.paths().map(input::name_of).join(", ");
            size.iter_mut()
                .try_for_each(|size| size.add_all(&piece))
                .map_err(|message| ReadError::new(&name(), message))?;
            all.append(piece);
            Ok(())
        };
        let labels = self.labels().provisional();
        let (_, unlabelled) =
            beside(|| self.parse(labels, skipped, &AtomicU64::new(0), take), || ())?;
        all.header.ignored = skipped.left_out.count() - left_out;
        Ok(WholeFile { quads: all, unlabelled })
    }

    /// The files, in the order in which they are read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// Reads all the triples, each with its file and line, and the files' prefixes. This is for small
    /// files whose mistakes must be pointed out later, such as SHACL shapes.
    pub fn read_with_sources(&self) -> Result<(Vec<(Triple, Source)>, Prefixes), ReadError> {
        let documents: Vec<_> =
            self.paths().map(|path| Document::read_with(path, &self.reading)).try_collect()?;
        Self::parse_with_sources(&documents.iter().collect_vec())
    }

    /// The same for texts that are at hand. Nothing of them is skipped.
    pub fn parse_with_sources(
        documents: &[&Document],
    ) -> Result<(Vec<(Triple, Source)>, Prefixes), ReadError> {
        let Shapes { triples, prefixes, dropped, .. } = Shapes::parse(documents, false)?;
        dropped.first().first().cloned().map_or(Ok((triples, prefixes)), Err)
    }

    fn labels(&self) -> Labels {
        Labels::new(self.files.len() + self.texts.len() > 1)
    }

    /// Gives the prefixes, and the blank nodes that had no label.
    fn parse(
        &self,
        labels: Labels,
        skipped: &mut Skipped,
        progress: &AtomicU64,
        mut take: impl FnMut(Transaction) -> Result<(), ReadError>,
    ) -> Result<(Prefixes, Vec<Term>), ReadError> {
        let reading = &self.reading;
        let take = &mut |piece, _| take(reading.typed(piece));
        let prefixes = Prefixes::default();
        let mut sink =
            Sink { reading, needs_lines: false, labels, prefixes, skipped, mended: None, take };
        for path in self.paths() {
            let name = &input::name_of(path);
            let text = input::open(path)
                .and_then(|bytes| {
                    input::decode(name, Box::new(Counted { bytes, progress }), reading.encoding)
                })
                .map_err(|error| ReadError::io(name, &error))?;
            File::new(name, reading.base_of(path), Some(path), &mut sink).read(text)?;
        }
        for document @ Document { name, base, text, path, .. } in &self.texts {
            let base = reading.base.as_ref().map(ToString::to_string).or(base.clone());
            let mut file = File::new(name, base, path.as_deref(), &mut sink);
            file.syntax = document.reading.syntax.or(file.syntax);
            file.read(Box::new(text.trim_start_matches('\u{FEFF}').as_bytes()))?;
        }
        Ok((sink.prefixes, sink.labels.unlabelled))
    }
}

/// Parses on a thread whose stack is deep enough, while this one does something else.
fn beside<T: Send>(
    parse: impl FnOnce() -> Result<T, ReadError> + Send,
    meanwhile: impl FnOnce(),
) -> Result<T, ReadError> {
    thread::scope(|scope| {
        let parser = thread::Builder::new()
            .stack_size(Limit::stack())
            .spawn_scoped(scope, LimitSet::carried(parse));
        let parser = parser.map_err(|error| ReadError::io("the parser", &error))?;
        meanwhile();
        parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Whether a text plainly is RDF.
pub fn is_rdf(content: Content) -> bool {
    matches!(
        content,
        Content::Statements | Content::Xml { is_rdf: true } | Content::Json { is_linked: true }
    )
}

/// The RDF files in and below a folder, with those that will be refused for their compression.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>, ReadError> {
    let mut files = input::files_below(folder)?;
    files.retain(|path| {
        Syntax::is_promised_by(input::without_unsupported(path))
            || Syntax::is_left_open_by(path) && is_rdf(Content::of_file(path))
    });
    if files.is_empty() {
        return Err(ReadError::new(&input::name_of(folder), "this folder holds no RDF file"));
    }
    Ok(files)
}
