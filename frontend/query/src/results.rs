//! The results of queries.

use std::io::{self, Write};

use oxrdf::Variable;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use tripline_engine::{Prefixes, Term};
use tripline_languages::Answer;
use unicode_width::UnicodeWidthStr;

/// A column of a table is padded to its widest cell, but no further than this.
const MAX_PADDING: usize = 60;

/// A way to write results.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Results<'a> {
    /// A table for people, with these prefixes.
    Table(&'a Prefixes),
    /// <https://www.w3.org/TR/sparql11-results-json/>
    Json,
    /// <https://www.w3.org/TR/sparql11-results-csv-tsv/#csv>
    Csv,
    /// <https://www.w3.org/TR/sparql11-results-csv-tsv/#tsv>
    Tsv,
    /// <https://www.w3.org/TR/rdf-sparql-XMLres/>
    Xml,
}

impl Results<'_> {
    /// Writes an answer. That of a `CONSTRUCT` or a `DESCRIBE` is N-Triples in every format.
    pub fn write(self, out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
        match answer {
            Answer::Solutions { variables, rows } => self.solutions(out, variables, rows),
            Answer::Boolean(answer) => self.boolean(out, *answer),
            Answer::Graph(triples) => {
                triples.iter().try_for_each(|triple| writeln!(out, "{triple}"))
            }
        }
    }

    fn solutions(
        self,
        out: &mut dyn Write,
        variables: &[String],
        rows: &[Vec<Option<Term>>],
    ) -> io::Result<()> {
        if let Self::Table(prefixes) = self {
            return table(out, prefixes, variables, rows);
        }
        let variables: Vec<Variable> = variables.iter().map(Variable::new_unchecked).collect();
        let mut writer =
            self.serializer().serialize_solutions_to_writer(&mut *out, variables.clone())?;
        for row in rows {
            let values: Vec<_> =
                row.iter().map(|term| term.as_ref().map(oxrdf::Term::from)).collect();
            writer.serialize(
                variables
                    .iter()
                    .zip(&values)
                    .filter_map(|(variable, value)| Some((variable, value.as_ref()?))),
            )?;
        }
        writer.finish()?;
        if matches!(self, Self::Json) { writeln!(out) } else { Ok(()) }
    }

    fn boolean(self, out: &mut dyn Write, answer: bool) -> io::Result<()> {
        match self {
            Self::Table(_) => writeln!(out, "{}", if answer { "yes" } else { "no" }),
            _ => writeln!(self.serializer().serialize_boolean_to_writer(out, answer)?),
        }
    }

    fn serializer(self) -> QueryResultsSerializer {
        QueryResultsSerializer::from_format(match self {
            Self::Json => QueryResultsFormat::Json,
            Self::Xml => QueryResultsFormat::Xml,
            Self::Csv => QueryResultsFormat::Csv,
            Self::Tsv | Self::Table(_) => QueryResultsFormat::Tsv,
        })
    }
}

fn table(
    out: &mut dyn Write,
    prefixes: &Prefixes,
    variables: &[String],
    rows: &[Vec<Option<Term>>],
) -> io::Result<()> {
    let cell = |term: &Option<Term>| {
        term.as_ref()
            .map_or(String::new(), |term| prefixes.show(term).replace(char::is_control, "?"))
    };
    let mut lines: Vec<Vec<String>> =
        vec![variables.iter().map(|name| format!("?{name}")).collect()];
    lines.extend(rows.iter().map(|row| row.iter().map(cell).collect()));
    let width = |column: usize| {
        lines.iter().map(|line| line[column].width()).max().unwrap_or(0).min(MAX_PADDING)
    };
    let widths: Vec<usize> = (0..variables.len()).map(width).collect();
    lines.insert(1, widths.iter().map(|width| "─".repeat(*width)).collect());
    for line in lines {
        let padded = |(cell, width): (&String, &usize)| {
            format!("{cell}{}  ", " ".repeat(width.saturating_sub(cell.width())))
        };
        writeln!(out, "{}", line.iter().zip(&widths).map(padded).collect::<String>().trim_end())?;
    }
    writeln!(out, "({} {})", rows.len(), if rows.len() == 1 { "solution" } else { "solutions" })
}
