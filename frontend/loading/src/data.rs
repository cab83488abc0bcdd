//! Loads the data of a setup.

use itertools::Itertools;
use tripline_engine::{Commit, Monitor, Prefixes, Transaction};
use tripline_formats::{Data, LeftOut, Reading};
use tripline_languages::Compiler;

use crate::input::Sorted;
use crate::{Failure, Log, Ontology, Setup, Stage, log};

impl Setup {
    /// How to read the data and its changes, for the constraints that a compiler has read.
    pub fn reading_for(&self, compiler: &Compiler) -> Result<Reading, Failure> {
        if !self.types_literals {
            return Ok(self.reading.clone());
        }
        let no_shapes = || Failure::Setup("--type-literals needs SHACL shapes".into());
        let stated = compiler.outline().ok_or_else(no_shapes)?.datatypes();
        if let unclear @ [_, ..] = &stated.unclear().collect_vec()[..] {
            self.log.warn(&format!(
                "--type-literals leaves out each property for which the shapes allow several datatypes: {}",
                log::listed(unclear, &*self.log)
            ));
        }
        Ok(self.reading.clone().literal_types(stated.single()))
    }

    /// Gives a new monitor the data and the ontology, as its first transaction.
    pub fn load(
        &self,
        monitor: &mut Monitor,
        reading: &Reading,
        ontology: &mut Ontology,
    ) -> Result<Commit, Failure> {
        let outcome = self.load_logged(monitor, reading, ontology);
        self.log.progress(Stage::Ended);
        let commit = outcome?;
        if commit.triples == 0 && !reading.graphs.is_empty() && !self.data.is_empty() {
            self.log.warn(&"the data has no triple in a graph that --graph names");
        }
        Ok(commit)
    }

    fn load_logged(
        &self,
        monitor: &mut Monitor,
        reading: &Reading,
        ontology: &mut Ontology,
    ) -> Result<Commit, Failure> {
        let Sorted { paths, texts, graphs } = Sorted::of(&self.data);
        let data = Data::with_reading(&paths, reading)?.and_texts(texts.into_iter().cloned());
        let mut load = monitor.load();
        let prefixes = load.extend_from(|add| {
            let (prefixes, mut left_out) = read_chosen(&data, &*self.log, &mut *add)?;
            for edit in graphs.iter().flat_map(|graph| graph.insertions.edits()) {
                left_out.admits(edit.graph.as_ref(), &reading.graphs);
            }
            warn_of(&left_out, &*self.log);
            graphs
                .iter()
                .flat_map(|graph| reading.pieces_of(&graph.insertions))
                .for_each(|piece| add(&piece));
            Ok::<_, Failure>(
                graphs.iter().fold(prefixes, |all, graph| all.followed_by(&graph.prefixes)),
            )
        })?;
        load.declare(prefixes);
        ontology.add_to(&mut load)?;
        self.log.progress(Stage::Checking);
        Ok(load.commit()?)
    }
}

/// Hands over data piece by piece, tells a log how far it has got and what was skipped, and gives its prefixes.
pub fn read_data(
    data: &Data,
    log: &dyn Log,
    take: &mut dyn FnMut(&Transaction),
) -> Result<Prefixes, Failure> {
    let (prefixes, left_out) = read_chosen(data, log, take)?;
    warn_of(&left_out, log);
    Ok(prefixes)
}

fn warn_of(left_out: &LeftOut, log: &dyn Log) {
    if left_out.count() > 0 {
        log.warn(left_out);
    }
}

fn read_chosen(
    data: &Data,
    log: &dyn Log,
    take: &mut dyn FnMut(&Transaction),
) -> Result<(Prefixes, LeftOut), Failure> {
    log.progress(Stage::Started(data.size()));
    let (skipped, prefixes) = data.read_with_prefixes(|piece, bytes| {
        take(piece);
        log.progress(Stage::Read(bytes));
    })?;
    if skipped.count() > 0 {
        log.warn(&skipped);
    }
    Ok((prefixes, skipped.left_out))
}
