//! Compiles the constraints of a setup.

use itertools::Itertools;
use tripline_engine::program::Source;
use tripline_engine::{Clock, Program, rechecked_sources};
use tripline_formats::Document;
use tripline_languages::Compiler;

use crate::input::Sorted;
use crate::{Failure, Setup, files, log};

/// Constraints that are ready to run.
pub struct Compiled {
    /// What a monitor runs.
    pub program: Program,
    /// It has read the files, so queries may use their prefixes, functions and rules.
    pub compiler: Compiler,
    /// For people.
    pub warnings: Vec<String>,
}

impl Setup {
    /// The constraints that are files or texts.
    pub fn read_constraints(&self) -> Result<Vec<Document>, Failure> {
        let (Sorted { paths, texts, .. }, reading) =
            (Sorted::of(&self.constraints), self.reading.for_texts());
        let mut documents = files::read(&paths, &reading)?;
        documents.extend(texts.into_iter().cloned());
        Ok(documents)
    }

    /// Compiles these files, the constraints that are triples, and the shapes that those import. A
    /// program that `keeps_running` has some more warnings.
    pub fn compile(&self, files: &[Document], keeps_running: bool) -> Result<Compiled, Failure> {
        let (reading, graphs) = (self.reading.for_texts(), Sorted::of(&self.constraints).graphs);
        let mut files = files.iter().map(|file| file.clone().reading(&reading)).collect_vec();
        if let Some(imports) = &self.imports {
            imports.add_imported(&mut files, &graphs, &reading, &*self.log)?;
        }
        let compiler = files::compile(self.compiler.clone(), &files, &graphs)?;
        let (program, clock) = (compiler.clone().finish(), self.options.chosen_clock());
        let standing = compiler.standing_warnings().filter(|_| keeps_running && clock.is_none());
        let mut warnings = log::summarised(compiler.warnings().iter().chain(standing), &*self.log);
        warnings
            .extend(clock.filter(|_| keeps_running).and_then(|clock| no_deadline(&program, clock)));
        if self.expects_rules && !compiler.outline().is_some_and(|outline| outline.has_rules()) {
            warnings.push("warning: --infer shacl finds no sh:rule\n  = help: rules are read from the files of -c, and not from the data or an ontology".into());
        }
        Ok(Compiled { program, compiler, warnings })
    }

    /// The same for a check, which it is an error to have nothing to check for.
    pub fn compile_constraints(
        &self,
        files: &[Document],
        keeps_running: bool,
    ) -> Result<Compiled, Failure> {
        let compiled = self.compile(files, keeps_running)?;
        if compiled.program.constraints().is_empty() {
            return Err(self.nothing_to_check(files, &compiled));
        }
        Ok(compiled)
    }

    /// The error for files that hold no constraint, with the warnings that may say why.
    pub fn nothing_to_check(&self, files: &[Document], compiled: &Compiled) -> Failure {
        let graphs = Sorted::of(&self.constraints).graphs.into_iter().map(|own| &own.name);
        let error = match &files.iter().map(|file| &file.name).chain(graphs).collect_vec()[..] {
            [] if self.constraints.is_empty() => "no constraints are given".to_owned(),
            [] => "no constraints would be left".to_owned(),
            names => format!("no constraints found in {}", names.iter().format(", ")),
        };
        let error = format!("{error}, so there is nothing to check");
        Failure::Setup([&error].into_iter().chain(&compiled.warnings).join("\n"))
    }

    /// Reads and compiles the constraints for a check, and gives the warnings to the log.
    pub fn compile_checked(&self, keeps_running: bool) -> Result<Compiled, Failure> {
        self.compile_constraints(&self.read_constraints()?, keeps_running)
            .inspect(|own| self.warn_of(own))
    }

    /// Gives the warnings to the log.
    pub fn warn_of(&self, compiled: &Compiled) {
        compiled.warnings.iter().for_each(|warning| self.log.warn(warning));
    }
}

/// The warning that says how often the expressions are checked again that give no deadline.
fn no_deadline(program: &Program, clock: Clock) -> Option<String> {
    let when = match clock {
        Clock::Wall => "once a minute",
        Clock::Feed => "each time the clock moves",
        _ => return None,
    };
    let places = rechecked_sources(program).iter().map(Source::to_string).collect_vec();
    (!places.is_empty()).then(|| format!(
        "warning: NOW() gives no deadline at {}, so the rows there are checked again {when}\n  = help: a comparison such as NOW() - ?t > ?limit has one, and a value that a violation shows has none",
        log::some_of(places.iter())
    ))
}
