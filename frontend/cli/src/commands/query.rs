//! `tripline query`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use tripline::{Answer, Document, Prefixes};
use tripline_loading::{Compiled, Setup};
use tripline_query::{Asking, Results, needs_search, text_of};

use crate::shell::{self, Graph, Inferring, Status, Texts, console};

/// Answers a SPARQL query: SELECT, ASK, CONSTRUCT, DESCRIBE or CHECK, with constrained paths
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline query by-plane.rq trips.ttl --format json")]
pub(crate) struct Args {
    /// The file that holds the query, or - for standard input
    query_file: PathBuf,
    /// RDF files in any syntax, plain or compressed, folders of them, or - for standard input
    data: Vec<PathBuf>,
    /// A file of constraints whose prefixes, functions and rules the query may use; repeat it for more
    #[arg(short = 'c', long = "constraints", value_name = "FILE")]
    constraints: Vec<PathBuf>,
    /// The form of the output. CONSTRUCT and DESCRIBE always write N-Triples
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    texts: Texts,
    #[command(flatten)]
    inferring: Inferring,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For people, with prefixed names
    Table,
    /// SPARQL results in JSON
    Json,
    /// SPARQL results in CSV
    Csv,
    /// SPARQL results in TSV
    Tsv,
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        let query_file = std::slice::from_ref(&self.query_file);
        shell::ensure_one_stdin(&[
            ("the query", query_file),
            ("the constraints", &self.constraints),
            ("the data", &self.data),
        ])?;
        let setup =
            self.graph.setup(self.inferring.setup(&self.constraints, &self.texts), &self.data);
        let (answer, prefixes) = answer(&self.query_file, setup)?;
        let results = match self.format {
            Format::Table => Results::Table(&prefixes),
            Format::Json => Results::Json,
            Format::Csv => Results::Csv,
            Format::Tsv => Results::Tsv,
        };
        console::print(|out| results.write(out, &answer))?;
        Ok(Status::Success)
    }
}

/// A plan answers while the data is read. What no plan can hold is searched for after that.
fn answer(query: &Path, mut setup: Setup) -> Result<(Answer, Prefixes)> {
    let mut ontology = setup.start_ontology();
    let compiled = setup.compile(&setup.read_constraints()?, false)?;
    setup.warn_of(&compiled);
    let (Compiled { program, compiler, .. }, query) =
        (compiled, Document::read_with(query, &setup.reading)?);
    let (text, reading) = (text_of(&query), setup.reading_for(&compiler)?);
    if !needs_search(&query, &compiler)? {
        let planned = compiler.base(text.base).query(text.name, text.text)?;
        let (monitor, commit) = shell::load(&setup, planned.program(), &reading, &mut ontology)?;
        let prefixes = planned.program().prefixes().clone().followed_by(monitor.data_prefixes());
        return Ok((planned.answer(&commit.raised), prefixes));
    }
    setup.options = setup.options.derive_all(true);
    let (mut monitor, _) =
        shell::load(&setup, &program.without_constraints(), &reading, &mut ontology)?;
    let prefixes =
        text.prefixes().followed_by(program.prefixes()).followed_by(monitor.data_prefixes());
    let (graph, options) = (&monitor.snapshot(), setup.options);
    let asking = Asking { compiler: &compiler, graph, dataset: None, time: None, options };
    Ok((asking.answer(&query)?, prefixes))
}
