//! `tripline explain`.

use std::io::Write;

use anyhow::Result;
use tripline_engine::describe_plan;
use tripline_languages::{expand_counts, to_rules};

use crate::shell::{Constraints, Purpose, Status, console};

/// Prints constraints as TGDs and EGDs, in a rules file that finds the same violations
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline explain -c campus.rdd --expand")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// Write counts out as plain first-order formulas
    #[arg(long)]
    expand: bool,
    /// Add the steps of the dataflow, layer by layer, as comments
    #[arg(long)]
    plan: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        let program = self.constraints.compile(Purpose::Once)?.program;
        let mut text =
            if self.expand { to_rules(&expand_counts(&program)?) } else { to_rules(&program) };
        if self.plan {
            text.push('\n');
            text.extend(
                describe_plan(&program)?
                    .lines()
                    .map(|line| format!("# {line}").trim_end().to_owned() + "\n"),
            );
        }
        console::print(|out| out.write_all(text.as_bytes()))?;
        Ok(Status::Success)
    }
}
