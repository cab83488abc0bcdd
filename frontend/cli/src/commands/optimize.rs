//! `tripline optimize`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use tripline::{Document, Limit};
use tripline_analysis::optimize;
use tripline_languages::comment;
use tripline_query::text_of;

use crate::shell::{self, Constraints, Status, cited, console, seconds};

/// Prints a simpler query that has the same solutions wherever the constraints hold
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline optimize -c campus.rdd students.rq")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// The file that holds the query, or - for standard input
    query_file: PathBuf,
    /// How long to search
    #[arg(long, visible_alias = "timeout", value_name = "SECONDS", value_parser = seconds, default_value = "20")]
    time_limit: Duration,
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        let query_file = std::slice::from_ref(&self.query_file);
        shell::ensure_one_stdin(&[
            ("the query", query_file),
            ("the constraints", &self.constraints.files),
        ])?;
        let compiled = self.constraints.compile_without_inference("optimize")?;
        let (program, document) = (
            &compiled.program,
            Document::read_with(&self.query_file, &self.constraints.texts.reading())?,
        );
        let prefixes = text_of(&document).prefixes().followed_by(program.prefixes());
        let rewritten = text_of(&document).with_query(
            &compiled.compiler,
            Limit::Parts.get(),
            |_| true,
            |request| match request.is_extended {
                true => Err("only standard SPARQL is rewritten"),
                false => optimize(program, request.query, &prefixes, self.time_limit),
            },
        )?;
        let unchanged = |cause: &str| comment(&format!("Unchanged: {cause}.")) + &document.text;
        let text = match rewritten {
            Err(cause) => unchanged(cause),
            Ok(optimized) if optimized.is_cut_short => {
                unchanged(&format!("the --time-limit of {:?} ran out", self.time_limit))
            }
            Ok(optimized) => {
                for (constraint, what) in optimized.gaps {
                    console::warning(&format!(
                        "{} has {what}, so not all of it is used",
                        cited(program, constraint)
                    ));
                }
                let steps = optimized.steps.iter().flat_map(|(step, reasons)| {
                    [format!("{step}.")]
                        .into_iter()
                        .chain(reasons.iter().map(|own| format!("  by {}", cited(program, *own))))
                });
                let comments: String = steps.map(|line| comment(&line)).collect();
                optimized.text.map_or_else(
                    || unchanged("the constraints justify no step"),
                    |query| comments + &query,
                )
            }
        };
        console::print(|out| out.write_all(text.as_bytes()))?;
        Ok(Status::Success)
    }
}
