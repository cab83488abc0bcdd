//! The arguments that say what to check for.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use tripline::{Compiler, Language, Program, Resources, read_text};
use tripline_formats::file_url;

use super::console;

#[derive(clap::Args)]
pub(crate) struct Constraints {
    /// A file of constraints (.rdd, .rules, .rq or .sparql); repeat it for more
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
    /// The program for a single check.
    pub(crate) fn compile(&self) -> Result<Program> {
        self.finish(self.read()?)
    }

    /// The program for a command that keeps running.
    pub(crate) fn compile_standing(&self) -> Result<Program> {
        let compiler = self.read()?;
        compiler.standing_warnings().for_each(|warning| console::warning(warning));
        self.finish(compiler)
    }

    fn read(&self) -> Result<Compiler> {
        let resources = match self.resources {
            Which::All => Resources::All,
            Which::Subjects => Resources::Subjects,
        };
        add_files(Compiler::new().resources(resources), &self.files)
    }

    fn finish(&self, compiler: Compiler) -> Result<Program> {
        let program = compiler.finish();
        let files = self.files.iter().map(|path| path.display()).join(", ");
        ensure!(
            !program.constraints().is_empty(),
            "no constraints found in {files}, so there is nothing to check"
        );
        Ok(program)
    }
}

/// Compiles each file once, in the language of its extension, and shows the warnings.
pub(crate) fn add_files(mut compiler: Compiler, files: &[PathBuf]) -> Result<Compiler> {
    for path in files.iter().unique_by(|path| path.canonicalize().unwrap_or_else(|_| path.into())) {
        let name = path.display().to_string();
        let language =
            path.extension().and_then(|extension| Language::from_extension(extension.to_str()?));
        let language = language.with_context(|| format!("{name}: unknown language: constraints are read from .rdd, .rules, .rq and .sparql files"))?;
        compiler =
            compiler.base(file_url(path).as_deref()).add(language, &name, &read_text(path)?)?;
    }
    compiler.warnings().iter().for_each(|warning| console::warning(warning));
    Ok(compiler)
}
