//! `tripline explain`.

use std::io::Write;

use anyhow::Result;
use tripline_engine::{describe_plan, programs_after_passes};
use tripline_languages::{expand_counts, to_rules};

use crate::shell::{Constraints, Status, console};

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
    /// With --plan, also add the program as it is after each of the planner's passes
    #[arg(long, requires = "plan")]
    passes: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        let program = self.constraints.compile()?.program;
        let mut text =
            if self.expand { to_rules(&expand_counts(&program)?) } else { to_rules(&program) };
        if self.passes {
            let mut before = to_rules(&program);
            for (pass, rewritten) in programs_after_passes(&program)? {
                let after = to_rules(&rewritten);
                let shown = if after == before { "no change" } else { &after };
                text += &as_comment(&format!("After the pass \"{pass}\":\n{shown}"));
                before = after;
            }
        }
        if self.plan {
            text += &as_comment(&describe_plan(&program)?);
            if !program.derivations().is_empty() {
                text += &as_comment(
                    "The rules that derive triples run before these steps, and have no fixed plan.",
                );
            }
        }
        console::print(|out| out.write_all(text.as_bytes()))?;
        Ok(Status::Success)
    }
}

/// A paragraph of comments.
fn as_comment(text: &str) -> String {
    let lines = text.lines().map(|line| format!("# {line}").trim_end().to_owned() + "\n");
    ["\n".to_owned()].into_iter().chain(lines).collect()
}
