//! The arguments that say what to check for.

use std::path::PathBuf;

use anyhow::{Result, bail};
use tripline::Resources;
use tripline_loading::{Compiled, Setup};

use super::{Inferring, Texts};

#[derive(clap::Args)]
pub(crate) struct Constraints {
    /// A file of constraints (RDD, rules, SPARQL, or SHACL, rdfc: or SWRL in RDF); repeat it for more
    #[arg(
        short = 'c',
        long = "constraints",
        value_name = "FILE",
        required_unless_present = "infer"
    )]
    pub(crate) files: Vec<PathBuf>,
    /// What the PROPERTIES section of an RDD ranges over
    #[arg(long, value_enum, value_name = "WHICH", default_value_t = Which::All)]
    resources: Which,
    /// Refuse SHACL shapes that are ill-formed, even where their meaning is plain
    #[arg(long)]
    strict: bool,
    /// Check rdfs:subClassOf, subPropertyOf, domain and range also in files that do not use rdfc:
    #[arg(long)]
    rdfs_as_constraints: bool,
    #[command(flatten)]
    pub(crate) texts: Texts,
    #[command(flatten)]
    pub(crate) inferring: Inferring,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Which {
    /// Every IRI and blank node in any position of any triple
    All,
    /// Only the subjects of triples
    Subjects,
}

impl Constraints {
    /// The setup, without data.
    pub(crate) fn setup(&self) -> Setup {
        let resources = match self.resources {
            Which::All => Resources::All,
            Which::Subjects => Resources::Subjects,
        };
        let mut setup = self.inferring.setup(&self.files, &self.texts);
        setup.compiler = setup
            .compiler
            .resources(resources)
            .strict(self.strict)
            .rdfs_as_constraints(self.rdfs_as_constraints);
        setup
    }

    /// Compiles the files to be shown or reasoned about, for which rules are enough.
    pub(crate) fn compile(&self) -> Result<Compiled> {
        let setup = self.setup();
        let files = setup.read_constraints()?;
        let compiled = setup.compile(&files, false)?;
        if compiled.program.constraints().is_empty() && !compiled.program.infers() {
            return Err(setup.nothing_to_check(&files, &compiled).into());
        }
        setup.warn_of(&compiled);
        Ok(compiled)
    }

    /// The same for a command whose answer would be wrong if more triples were seen than are stated.
    pub(crate) fn compile_without_inference(&self, command: &str) -> Result<Compiled> {
        let compiled = self.compile()?;
        match self.inferring.describe(&compiled.program) {
            Some(what) => bail!("`{command}` cannot take {what} into account"),
            None => Ok(compiled),
        }
    }
}
