//! The arguments that say what constraints and queries see besides the data.

use std::path::PathBuf;

use anyhow::Result;
use tripline::{Compiler, Document, Inference, Program, add_constraints, read_constraints_with};
use tripline_server::Failure;

use super::imports::Imports;
use super::{Ontology, Texts, console};

#[derive(clap::Args)]
pub(crate) struct Inferring {
    /// Also see the triples that these rules derive; repeat it for more
    #[arg(long, value_enum, value_name = "RULES", ignore_case = true, help_heading = "Inference")]
    pub(crate) infer: Vec<Rules>,
    /// Also see the triples of this file, without reporting on its own nodes; repeat it for more
    #[arg(long, value_name = "FILE", help_heading = "Inference")]
    ontology: Vec<PathBuf>,
    /// The folder in which to find each owl:imports, by its ontology or version IRI
    #[arg(long, value_name = "DIR", value_parser = Imports::in_folder, help_heading = "Inference")]
    imports: Option<Imports>,
    /// Leave out, with a warning, each constraint or rule of SHACL that cannot be compiled
    #[arg(long)]
    skip_bad_shapes: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Rules {
    /// The sh:rule of the shapes
    Shacl,
    /// Subclasses, subproperties, domains and ranges
    Rdfs,
    /// OWL 2 RL, whose contradictions are violations
    #[value(alias = "owlrl")]
    OwlRl,
}

impl Inferring {
    /// Compiles files of constraints, with the shapes that they import.
    pub(crate) fn compile(
        &self,
        compiler: Compiler,
        files: &[Document],
        texts: &Texts,
    ) -> Result<Compiler, Failure> {
        let inference = self.infer.iter().map(|rules| match rules {
            Rules::Shacl => Inference::Shacl,
            Rules::Rdfs => Inference::Rdfs,
            Rules::OwlRl => Inference::OwlRl,
        });
        let compiler =
            inference.fold(compiler, Compiler::infer).skip_bad_shapes(self.skip_bad_shapes);
        match &self.imports {
            Some(imports) => {
                add_constraints(compiler, &imports.with_imported(files, &texts.reading())?)
            }
            None => add_constraints(compiler, files),
        }
    }

    /// Reads and compiles files for their rules, functions and prefixes, and shows the warnings.
    pub(crate) fn read(
        &self,
        paths: &[PathBuf],
        texts: &Texts,
        keeps_running: bool,
    ) -> Result<Compiler> {
        let compiler = read_constraints_with(paths, &texts.reading())
            .and_then(|files| self.compile(Compiler::new(), &files, texts))
            .map_err(super::from_boxed)?;
        let standing = compiler.standing_warnings().filter(|_| keeps_running);
        let warnings = super::warnings::summarised(compiler.warnings().iter().chain(standing));
        warnings.iter().for_each(|warning| console::warning(warning));
        Ok(compiler)
    }

    /// A warning if SHACL rules are asked for, and the shapes have none.
    pub(crate) fn missing_rules(&self, compiler: &Compiler) -> Option<&'static str> {
        let has_rules = compiler.outline().is_some_and(|outline| outline.has_rules());
        (self.infer.contains(&Rules::Shacl) && !has_rules).then_some(
            "warning: --infer shacl finds no sh:rule\n  = help: rules are read from the files of -c, and not from the data or an ontology",
        )
    }

    /// Starts to read the ontology.
    pub(crate) fn ontology<'o>(&'o self, texts: &'o Texts) -> Ontology<'o> {
        Ontology::start(&self.ontology, self.imports.as_ref(), texts)
    }

    pub(crate) fn has_imports(&self) -> bool {
        self.imports.is_some()
    }

    /// What makes a program's constraints see more than the stated triples, if anything does.
    pub(crate) fn describe(&self, program: &Program) -> Option<String> {
        match program.derivations().first() {
            Some(rule) => Some(format!("inference, such as {rule},")),
            None => (!self.ontology.is_empty()).then(|| "--ontology".to_owned()),
        }
    }
}
