//! The arguments that say what constraints and queries see besides the data.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use tripline::{Compiler, Inference, Input, Program};
use tripline_loading::{Imports, Setup};

use super::Texts;
use super::console::Terminal;

#[derive(clap::Args)]
pub(crate) struct Inferring {
    /// Also see the triples that these rules derive; repeat it for more
    #[arg(long, value_enum, value_name = "RULES", ignore_case = true, help_heading = "Inference")]
    pub(crate) infer: Vec<Rules>,
    /// Also see the triples of this file, without reporting on its own nodes; repeat it for more
    #[arg(long, value_name = "FILE", help_heading = "Inference")]
    ontology: Vec<PathBuf>,
    /// The folder in which to find each owl:imports, by its ontology or version IRI
    #[arg(long, value_name = "DIR", value_parser = imports, help_heading = "Inference")]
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

fn imports(path: &str) -> Result<Imports> {
    ensure!(Path::new(path).is_dir(), "there is no such folder");
    Ok(Imports::in_folder(path.as_ref()))
}

impl Inferring {
    /// The setup for some files of constraints, without data.
    pub(crate) fn setup(&self, constraints: &[PathBuf], texts: &Texts) -> Setup {
        let inference = self.infer.iter().map(|rules| match rules {
            Rules::Shacl => Inference::Shacl,
            Rules::Rdfs => Inference::Rdfs,
            Rules::OwlRl => Inference::OwlRl,
        });
        Setup {
            constraints: constraints.iter().map(Input::from).collect(),
            ontology: self.ontology.iter().map(Input::from).collect(),
            imports: self.imports.clone(),
            compiler: inference
                .fold(Compiler::new(), Compiler::infer)
                .skip_bad_shapes(self.skip_bad_shapes),
            expects_rules: self.infer.contains(&Rules::Shacl),
            reading: texts.reading(),
            ..Setup::new(Arc::new(Terminal::default()))
        }
    }

    /// What makes a program's constraints see more than the stated triples, if anything does.
    pub(crate) fn describe(&self, program: &Program) -> Option<String> {
        match program.derivations().first() {
            Some(rule) => Some(format!("inference, such as {rule},")),
            None => (!self.ontology.is_empty()).then(|| "--ontology".to_owned()),
        }
    }
}
