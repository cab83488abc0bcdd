//! The arguments that say what to check for.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use tripline::{Compiler, Language, Program, Resources, read_text};

use super::console;

#[derive(clap::Args)]
pub(crate) struct Constraints {
    /// A file of constraints (.rdd or .rules); repeat it for more
    #[arg(short = 'c', long = "constraints", value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// What the PROPERTIES section of an RDD ranges over
    #[arg(long, value_enum, value_name = "WHICH", default_value_t = Which::All)]
    resources: Which,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Which {
    /// Every IRI and blank node in any position of any triple
    All,
    /// Only the subjects of triples
    Subjects,
}

impl Constraints {
    pub(crate) fn compile(&self) -> Result<Program> {
        let mut compiler = Compiler::new().resources(match self.resources {
            Which::All => Resources::All,
            Which::Subjects => Resources::Subjects,
        });
        for path in
            self.files.iter().unique_by(|path| path.canonicalize().unwrap_or_else(|_| path.into()))
        {
            let name = path.display().to_string();
            let language = path
                .extension()
                .and_then(|extension| Language::from_extension(extension.to_str()?));
            let language = language.with_context(|| {
                format!("{name}: unknown language: constraints are read from .rdd and .rules files")
            })?;
            compiler = compiler.add(language, &name, &read_text(path)?)?;
        }
        compiler.warnings().iter().for_each(|warning| console::warning(warning));
        let program = compiler.finish();
        let files = self.files.iter().map(|path| path.display()).join(", ");
        ensure!(
            !program.constraints().is_empty(),
            "no constraints found in {files}, so there is nothing to check"
        );
        Ok(program)
    }
}
