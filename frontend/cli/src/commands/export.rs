//! `tripline export`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use itertools::Itertools;
use tripline_languages::{QueryForm, to_rdfc, to_shacl, to_sparql, to_swrl};
use tripline_loading::Compiled;

use crate::shell::{Constraints, Outputs, Status, console, counted};

/// What the IRIs of keys and rules start with.
const NAMESPACE: &str = "urn:tripline:constraint:";

/// Prints constraints for other tools
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline export -c campus.rdd --to shacl > shapes.ttl")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// The language of the output
    #[arg(long, value_enum)]
    to: Target,
    /// Leave out what that language cannot say, with a warning
    #[arg(long)]
    lossy: bool,
    /// For sparql: what each query answers [default: select]
    #[arg(long, value_enum)]
    form: Option<Form>,
    /// For sparql: write each query to a file of its own in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace files that are there
    #[arg(long, requires = "out")]
    force: bool,
    /// For shacl: write simpler shapes, in which a class also takes in its rdfs:subClassOf in the data
    #[arg(long)]
    plain: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    /// A standard query for each constraint
    Sparql,
    /// Shapes: SHACL Core where it can say it, and else SHACL-SPARQL
    Shacl,
    /// Keys, foreign keys and RDFS, stated in RDF
    Rdfc,
    /// Rules that derive db:violates
    Swrl,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    /// The culprits, as ?this
    Select,
    /// Whether there is a violation
    Ask,
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        ensure!(
            self.to == Target::Sparql || self.form.is_none() && self.out.is_none(),
            "--form and --out are for --to sparql"
        );
        ensure!(self.to == Target::Shacl || !self.plain, "--plain is for --to shacl");
        let Compiled { program, compiler, .. } = self.constraints.compile()?;
        if let Some(what) = self.constraints.inferring.describe(&program) {
            let lost = format!("`export` cannot take {what} into account");
            ensure!(
                self.lossy,
                "{lost}\n  = help: --lossy writes the constraints alone; `tripline infer` prints the triples that they should also see"
            );
            console::warning(&lost);
        }
        let (language, export) = match (self.to, self.form) {
            (Target::Sparql, Some(Form::Ask)) => ("SPARQL", to_sparql(&program, QueryForm::Ask)),
            (Target::Sparql, _) => ("SPARQL", to_sparql(&program, QueryForm::Select)),
            (Target::Shacl, _) => ("SHACL", to_shacl(&program, compiler.outline(), self.plain)),
            (Target::Rdfc, _) => ("rdfc:", to_rdfc(&program, NAMESPACE)),
            (Target::Swrl, _) => ("SWRL", to_swrl(&program, Vec::new(), NAMESPACE)),
        };
        if !export.lost.is_empty() {
            let lost = format!(
                "{language} cannot express all of {}:\n  {}",
                counted(export.lost.len(), "constraint"),
                export.lost.iter().join("\n  ")
            );
            ensure!(self.lossy, "{lost}\n  = help: --lossy writes the rest");
            console::warning(&lost);
        }
        match &self.out {
            Some(folder) => self.write_each(folder, &export.parts)?,
            None => console::print(|out| out.write_all(export.text.as_bytes()))?,
        }
        Ok(Status::Success)
    }

    fn write_each(&self, folder: &Path, queries: &[(String, String)]) -> Result<()> {
        let width = queries.len().to_string().len();
        let name = |(number, (name, _)): (usize, &(String, String))| {
            let words = name
                .split(|c: char| !c.is_ascii_alphanumeric())
                .filter(|word| !word.is_empty())
                .join("-");
            format!("{number:0width$}-{words:.80}.rq")
        };
        let names = (1..).zip(queries).map(name).collect_vec();
        let outputs = Outputs::new(folder, names.iter().map(String::as_str), self.force)?;
        names.iter().zip(queries).try_for_each(|(name, (_, query))| {
            outputs.write(name, |out| Ok(out.write_all(query.as_bytes())?))
        })?;
        outputs.finish()?;
        console::news(&format!("wrote {} to {}", counted(names.len(), "file"), folder.display()));
        Ok(())
    }
}
