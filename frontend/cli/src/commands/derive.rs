//! `tripline derive`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use tripline::{Compiler, Data, Language};
use tripline_analysis::Deriver;
use tripline_languages::{comment, to_shacl};
use tripline_loading::{Log, Stage, read_data};

use crate::shell::console::Terminal;
use crate::shell::{Dumps, Status, Texts, console};

/// Prints constraints that a graph satisfies
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tripline derive campus.ttl --tolerance 0.01 > campus.rdd\n  tripline check -c campus.rdd campus.ttl"
)]
pub(crate) struct Args {
    /// RDF files, folders of them, or - for standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// Also propose what holds but for this share of the cases, with the number of exceptions
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = share)]
    tolerance: f64,
    /// The language of the output
    #[arg(long, value_enum, default_value_t = Target::Rdd)]
    to: Target,
    #[command(flatten)]
    dumps: Dumps,
    #[command(flatten)]
    texts: Texts,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    /// An RDF Data Description
    Rdd,
    /// Shapes, in Turtle
    Shacl,
}

fn share(text: &str) -> Result<f64> {
    text.parse()
        .ok()
        .filter(|share| (0.0..0.5).contains(share))
        .context("expected a share of at least 0 and below 0.5, like 0.01")
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        let mut deriver = Deriver::default();
        let (data, log) = (
            Data::with_reading(&self.data, &self.dumps.reading(self.texts.reading()))?,
            Terminal::default(),
        );
        read_data(&data, &log, &mut |piece| deriver.add(piece))?;
        log.progress(Stage::Checking);
        let rdd =
            deriver.describe(self.tolerance).context("the data has no property to describe")?;
        drop(log);
        let text = match self.to {
            Target::Rdd => rdd,
            Target::Shacl => as_shapes(&rdd)?,
        };
        console::print(|out| out.write_all(text.as_bytes()))?;
        Ok(Status::Success)
    }
}

/// Each shape's comment names a line of the RDD, and gets that line's exceptions in place of its number.
fn as_shapes(rdd: &str) -> Result<String> {
    let program = Compiler::new().add(Language::Rdd, "derived", rdd)?.finish();
    let lines: Vec<&str> = rdd.lines().collect();
    let annotate = |line: &str| {
        let (name, number) =
            line.strip_prefix("# ")?.strip_suffix(')')?.rsplit_once(" (derived:")?;
        let exceptions = lines.get(number.parse::<usize>().ok()? - 1)?.split_once(";  # ");
        Some(comment(
            &exceptions.map_or(name.to_owned(), |(_, exceptions)| format!("{name}: {exceptions}")),
        ))
    };
    Ok(to_shacl(&program, None, true)
        .text
        .lines()
        .map(|line| annotate(line).unwrap_or_else(|| format!("{line}\n")))
        .collect())
}
