//! `tripline query`.

use std::path::PathBuf;

use anyhow::Result;
use tripline::{Answer, Compiler, Data, Document, Prefixes};
use tripline_query::{Asking, Results, needs_search, text_of};

use crate::shell::{self, Graph, Inferring, Ontology, Status, Texts, console};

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
        let (reading, mut ontology) = (self.texts.reading(), self.inferring.ontology(&self.texts));
        let compiler = self.inferring.read(&self.constraints, &self.texts, false)?;
        self.inferring
            .missing_rules(&compiler)
            .iter()
            .for_each(|warning| console::warning(warning));
        let query = Document::read_with(&self.query_file, &reading)?;
        let (answer, prefixes) = self.answer(&query, compiler, &mut ontology)?;
        let results = match self.format {
            Format::Table => Results::Table(&prefixes),
            Format::Json => Results::Json,
            Format::Csv => Results::Csv,
            Format::Tsv => Results::Tsv,
        };
        console::print(|out| results.write(out, &answer))?;
        Ok(Status::Success)
    }

    /// A plan answers while the data is read. What no plan can hold is searched for after that.
    fn answer(
        &self,
        query: &Document,
        compiler: Compiler,
        ontology: &mut Ontology,
    ) -> Result<(Answer, Prefixes)> {
        let (text, options) = (text_of(query), self.graph.options());
        let data = Data::with_reading(&self.data, &self.graph.reading(&self.texts, &compiler)?)?;
        if !needs_search(query, &compiler)? {
            let planned = compiler.base(text.base).query(text.name, text.text)?;
            let (monitor, commit) =
                self.graph.load(planned.program(), &options, &data, ontology)?;
            let prefixes =
                planned.program().prefixes().clone().followed_by(monitor.data_prefixes());
            return Ok((planned.answer(&commit.raised), prefixes));
        }
        let all = compiler.clone().finish();
        let program = all.without_constraints();
        let (mut monitor, _) =
            self.graph.load(&program, &options.derive_all(true), &data, ontology)?;
        let prefixes =
            text.prefixes().followed_by(all.prefixes()).followed_by(monitor.data_prefixes());
        let graph = monitor.snapshot();
        let asking = Asking {
            compiler: &compiler,
            graph: &graph,
            dataset: None,
            time: None,
            options: self.graph.options(),
        };
        Ok((asking.answer(query)?, prefixes))
    }
}
