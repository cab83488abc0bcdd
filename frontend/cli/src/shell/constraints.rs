//! The arguments that say what to check for.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use itertools::Itertools;
use tripline::{Compiler, Data, Language, Program, Resources, read_text};
use tripline_formats::file_url;

use tripline_languages::Outline;

use super::console;

#[derive(clap::Args)]
pub(crate) struct Constraints {
    /// A file of constraints (.rdd, .rules, .rq, .sparql, or SHACL in an RDF file); repeat it for more
    #[arg(short = 'c', long = "constraints", value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// What the PROPERTIES section of an RDD ranges over
    #[arg(long, value_enum, value_name = "WHICH", default_value_t = Which::All)]
    resources: Which,
    /// Refuse SHACL shapes that are ill-formed, even where their meaning is plain
    #[arg(long)]
    strict: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Which {
    /// Every IRI and blank node in any position of any triple
    All,
    /// Only the subjects of triples
    Subjects,
}

/// Constraints that are ready to run.
pub(crate) struct Compiled {
    pub(crate) program: Program,
    /// If there are SHACL shapes.
    pub(crate) outline: Option<Outline>,
}

/// What constraints are compiled for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Once,
    /// Once, with the inner reasons of nested shapes.
    OnceWithReasons,
    Standing,
}

impl Constraints {
    pub(crate) fn compile(&self, purpose: Purpose) -> Result<Compiled> {
        let resources = match self.resources {
            Which::All => Resources::All,
            Which::Subjects => Resources::Subjects,
        };
        let compiler = Compiler::new()
            .resources(resources)
            .strict(self.strict)
            .reasons(purpose == Purpose::OnceWithReasons);
        let compiler = add_files(compiler, &self.files)?;
        if purpose == Purpose::Standing {
            compiler.standing_warnings().for_each(|warning| console::warning(warning));
        }
        let (outline, program) = (compiler.outline().cloned(), compiler.finish());
        let files = self.files.iter().map(|path| path.display()).join(", ");
        ensure!(
            !program.constraints().is_empty(),
            "no constraints found in {files}, so there is nothing to check"
        );
        Ok(Compiled { program, outline })
    }
}

/// Compiles each file once, in the language of its extension, and shows the warnings. All the RDF
/// files together are one shapes graph.
pub(crate) fn add_files(mut compiler: Compiler, files: &[PathBuf]) -> Result<Compiler> {
    let mut graphs = Vec::new();
    for path in files.iter().unique_by(|path| path.canonicalize().unwrap_or_else(|_| path.into())) {
        match path.extension().and_then(|extension| Language::from_extension(extension.to_str()?)) {
            Some(language) => {
                let name = path.display().to_string();
                compiler = compiler.base(file_url(path).as_deref()).add(
                    language,
                    &name,
                    &read_text(path)?,
                )?;
            }
            None => graphs.push(path),
        }
    }
    if !graphs.is_empty() {
        let unreadable = |error| {
            anyhow::anyhow!(
                "{error}\n  = help: constraints are read from .rdd, .rules, .rq, .sparql and RDF files"
            )
        };
        let (triples, prefixes) = Data::new(&graphs).map_err(unreadable)?.read_with_sources()?;
        compiler = compiler.add_shapes(&triples, &prefixes)?;
    }
    compiler.warnings().iter().for_each(|warning| console::warning(warning));
    Ok(compiler)
}
