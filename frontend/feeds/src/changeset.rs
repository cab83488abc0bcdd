//! The files that DBpedia Live publishes for one change: `N.removed.nt.gz`, `N.added.nt.gz` and so on.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use oxiri::Iri;
use tripline_engine::{Snapshot, Term, Transaction};

use super::update::without_subjects;
use super::{Event, Update, files};
use tripline_formats::LineColumn;
use tripline_formats::Size;
use tripline_formats::blanks::{NewNodes, WholeFile};
use tripline_formats::{Document, ReadError, Reading, Skipped};

/// The parts, in the order in which they apply. Any of them can be missing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    /// Subjects that lose all their triples.
    Clear,
    Removed,
    Added,
    /// The triples that a cleared subject keeps.
    Reinserted,
}

/// What the files of a changeset have in common, and which part this one is.
pub(super) fn part_of(path: &Path) -> Option<(PathBuf, Part)> {
    let pieces = path.file_name()?.to_str()?.split('.').collect_vec();
    let part = |at: usize| match pieces[at].to_ascii_lowercase().as_str() {
        "clear" => Some((at, Part::Clear)),
        "removed" => Some((at, Part::Removed)),
        "added" => Some((at, Part::Added)),
        "reinserted" => Some((at, Part::Reinserted)),
        _ => None,
    };
    let (at, part) = (1..pieces.len() - 1).rev().take(2).find_map(part)?;
    let is_rdf = files::Kind::named_by(path) == Some(files::Kind::Graph);
    is_rdf.then(|| (path.with_file_name(pieces[..at].join(".")), part))
}

/// The one transaction of some parts, which are given in order.
pub(super) fn event(
    paths: &[PathBuf],
    reading: &Reading,
    skipped: &mut Skipped,
) -> Result<Event, ReadError> {
    let (mut changeset, size) = (Changeset::default(), &mut Size::default());
    for path in paths {
        let mut quads = || files::quads(path, reading, Some(size), skipped);
        match part_of(path).map(|(_, part)| part) {
            Some(Part::Clear) => changeset.cleared.extend(subjects(path, reading)?),
            Some(Part::Removed) => changeset.removed.push(quads()?),
            _ => changeset.added.push(quads()?),
        }
    }
    Ok(match changeset.needs_graph() {
        true => Event::Update(Update::changeset(changeset)),
        false => Event::Transaction(changeset.listed_edits()),
    })
}

/// What the parts say.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Changeset {
    cleared: Vec<Term>,
    removed: Vec<WholeFile>,
    added: Vec<WholeFile>,
}

impl Changeset {
    fn files(&self) -> impl Iterator<Item = &WholeFile> {
        self.removed.iter().chain(&self.added)
    }

    fn needs_graph(&self) -> bool {
        !self.cleared.is_empty() || self.files().any(|file| !file.unlabelled.is_empty())
    }

    fn listed_edits(self) -> Transaction {
        let mut edits = Transaction::new();
        for WholeFile { quads, .. } in self.removed {
            edits.header.merge(&quads.header);
            for edit in quads.edits() {
                edits.delete_in(edit.graph.clone(), edit.triple.clone());
            }
        }
        for file in self.added {
            edits.append(file.quads);
        }
        edits
    }

    pub(super) fn resolve(&self, graph: &Snapshot) -> Transaction {
        let mut new_nodes = NewNodes::new(graph, self.files());
        let mut edits = without_subjects(graph, &self.cleared);
        for file in &self.removed {
            edits.append(new_nodes.deletions(file));
        }
        for file in &self.added {
            edits.append(new_nodes.insertions(file).into_owned());
        }
        new_nodes.settle(edits)
    }
}

/// The IRI that each line starts with. The rest of a line does not matter.
fn subjects(path: &Path, reading: &Reading) -> Result<Vec<Term>, ReadError> {
    let subject = |(line, text): (u64, &str)| {
        let iri = text.strip_prefix('<').and_then(|rest| Iri::parse(rest.split_once('>')?.0).ok());
        iri.map(|iri| Term::iri(&iri)).ok_or_else(|| {
            let message = "expected the IRI of a subject to clear";
            ReadError::at(&path.display().to_string(), LineColumn { line, column: 1 }, message)
        })
    };
    let text = Document::read_with(path, reading)?.text;
    let lines = (1..).zip(text.lines().map(str::trim_start));
    lines.filter(|(_, text)| !text.is_empty() && !text.starts_with('#')).map(subject).collect()
}
