//! Reports for people.

use std::io::{self, Write};
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use itertools::Itertools;
use tripline_engine::program::Source;
use tripline_engine::{Commit, Cost, Severity, Violation};

use super::check::{by_constraint, graph_note, highest_severity};
use super::counts::{Tally, counted, grouped};
use super::{Check, Live, dearest_first};

/// How many violations of a constraint are shown, unless all are asked for.
const EXAMPLES: usize = 5;
/// How many constraints a profile lists, unless all are asked for.
const PROFILED: usize = 20;
/// How many characters of a message are shown, unless all are asked for.
const MESSAGE_LENGTH: usize = 300;

const BOLD: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();
const GOOD: Style = AnsiColor::Green.on_default().bold();
const BAD: Style = AnsiColor::Red.on_default().bold();

/// Writes violations grouped by constraint, with prefixed names.
#[derive(Clone, Copy, Debug, Default)]
pub struct Text {
    all: bool,
    color: bool,
    /// What is open after the commits that have been written.
    open: Tally,
}

impl Text {
    /// Sets whether to show every violation in full, and not a few of each constraint.
    pub fn all(self, all: bool) -> Self {
        Self { all, ..self }
    }

    /// Sets whether to use a terminal's colours.
    pub fn color(self, color: bool) -> Self {
        Self { color, ..self }
    }

    /// Writes the violations, and a line that sums them up.
    pub fn check(&self, out: &mut dyn Write, check: &Check) -> io::Result<()> {
        for group in by_constraint(&check.violations) {
            let severity = highest_severity(group);
            self.group(
                out,
                &self.paint(style_of(severity), &format!("{severity}:")),
                "  ",
                group,
                Some(check),
            )?;
            writeln!(out)?;
        }
        let skipped = check.skipped.filter(|count| *count > 0);
        let skipped = skipped.map(|count| format!(", with {count} left out")).unwrap_or_default();
        let verdict = match check.conforms {
            true => self.paint(GOOD, "Conforms:"),
            false => self.paint(BAD, "Does not conform:"),
        };
        let (found, triples) =
            (Tally::of(&check.violations), stated_and_derived(check.triples, check.derived));
        writeln!(
            out,
            "{verdict} {found} in {triples}, checked against {}{skipped}.",
            counted(check.constraints.len(), "constraint")
        )
    }

    /// Writes the violations of one constraint under a heading.
    fn group(
        &self,
        out: &mut dyn Write,
        heading: &str,
        indent: &str,
        group: &[Violation],
        check: Option<&Check>,
    ) -> io::Result<()> {
        let (name, source) = (
            self.paint(BOLD, group[0].constraint()),
            self.paint(FAINT, &format!("({})", group[0].source())),
        );
        let title = group[0].name().map(|own| self.paint(Style::new(), &format!(" “{own}”")));
        writeln!(out, "{heading} {name}{} {source}", title.unwrap_or_default())?;
        let shown = if self.all { group.len() } else { group.len().min(EXAMPLES) };
        for violation in &group[..shown] {
            writeln!(out, "{indent}{}", self.message(violation))?;
            for (depth, reason) in check.map(|check| check.reasons(violation)).unwrap_or_default() {
                writeln!(out, "{indent}{}because {}", "  ".repeat(depth), self.message(reason))?;
            }
        }
        if shown < group.len() {
            let more = format!("… and {} more (--all shows them)", grouped(group.len() - shown));
            writeln!(out, "{indent}{}", self.paint(FAINT, &more))?;
        }
        Ok(())
    }

    /// The message, with the focus if an author's own text does not name it.
    fn message(&self, violation: &Violation) -> String {
        let mut message = violation.message().lines().map(str::trim).join(" ");
        if let Some((cut, _)) = message.char_indices().nth(MESSAGE_LENGTH).filter(|_| !self.all) {
            message.replace_range(cut.., "…");
        }
        let shown = |term| violation.prefixes().show(term);
        let unnamed = violation
            .focus()
            .into_iter()
            .chain(violation.value())
            .map(shown)
            .filter(|term| !message.contains(&**term));
        let mut unnamed: Vec<_> =
            unnamed.filter(|term| self.all || term.len() < MESSAGE_LENGTH).collect();
        unnamed.dedup();
        let note = if unnamed.is_empty() {
            String::new()
        } else {
            self.paint(FAINT, &format!(" ({})", unnamed.join(", ")))
        };
        let graph = violation.graph().map(|_| self.paint(FAINT, &graph_note(violation)));
        self.paint(Style::new(), &message) + &note + &graph.unwrap_or_default()
    }

    /// The text in a style, with nothing in it that a terminal would obey.
    fn paint(&self, style: Style, text: &str) -> String {
        let escape =
            |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
        let text = if text.contains(char::is_control) {
            text.chars().map(escape).collect()
        } else {
            text.to_owned()
        };
        if self.color { format!("{style}{text}{style:#}") } else { text }
    }
}

fn stated_and_derived(stated: usize, derived: Option<usize>) -> String {
    let derived = derived.map(|count| format!(" and {} derived", grouped(count)));
    counted(stated, "triple") + &derived.unwrap_or_default()
}

impl Live for Text {
    fn commit(&mut self, out: &mut dyn Write, commit: &Commit, took: Duration) -> io::Result<()> {
        let mut change = match commit.txn {
            0 => format!("loaded {}", stated_and_derived(commit.triples, commit.derived)),
            _ => format!("{} added, {} deleted", grouped(commit.added), grouped(commit.deleted)),
        };
        if commit.header.ignored > 0 {
            change += &format!(", {} ignored (outside --graph)", grouped(commit.header.ignored));
        }
        let (txn, took) = (
            self.paint(BOLD, &format!("txn {}:", commit.txn)),
            self.paint(FAINT, &format!("({took:.0?})")),
        );
        self.open.follow(commit);
        writeln!(out, "{txn} {change}, {} open {took}", self.open)?;
        for group in by_constraint(&commit.raised) {
            self.group(
                out,
                &self.paint(style_of(highest_severity(group)), "  raised "),
                "          ",
                group,
                None,
            )?;
        }
        for group in by_constraint(&commit.cleared) {
            self.group(out, &self.paint(GOOD, "  cleared"), "          ", group, None)?;
        }
        Ok(())
    }

    fn profile(
        &self,
        out: &mut dyn Write,
        costs: &[Cost],
        idle: &[(String, Source)],
    ) -> io::Result<()> {
        let row = |[time, memory, rows, nodes, name]: [&str; 5]| {
            format!("{time:>11} {memory:>10} {rows:>10} {nodes:>12}  {name}")
        };
        writeln!(
            out,
            "\n{}",
            self.paint(BOLD, &row(["Time", "Memory", "Rows", "Focus nodes", "Constraint"]))
        )?;
        let shown = if self.all { costs.len() } else { PROFILED };
        for Cost { constraint, source, focus_nodes, rows, bytes, micros, .. } in
            dearest_first(costs).take(shown)
        {
            let time = format!("{:.3} ms", *micros as f64 / 1e3);
            let memory = match *bytes as f64 / 1024.0 {
                kilobytes if kilobytes < 1000.0 => format!("{kilobytes:.1} KB"),
                kilobytes => format!("{:.1} MB", kilobytes / 1024.0),
            };
            let nodes = focus_nodes.map_or(String::new(), |nodes| nodes.to_string());
            let name = format!(
                "{} {}",
                self.paint(Style::new(), constraint),
                self.paint(FAINT, &format!("({source})"))
            );
            writeln!(out, "{}", row([&time, &memory, &rows.to_string(), &nodes, &name]))?;
        }
        if costs.len() > shown {
            writeln!(out, "… and {} more (--all shows them)", grouped(costs.len() - shown))?;
        }
        if !idle.is_empty() {
            writeln!(out, "\n{}", self.paint(BOLD, "Shapes that found no focus node"))?;
        }
        idle.iter().try_for_each(|(name, source)| {
            let source = self.paint(FAINT, &format!("({source})"));
            writeln!(out, "  {} {source}", self.paint(Style::new(), name))
        })
    }

    fn skipped(
        &self,
        out: &mut dyn Write,
        error: &(dyn std::error::Error + 'static),
    ) -> io::Result<()> {
        writeln!(out, "{} {error}", self.paint(BAD, "skipped:"))
    }
}

fn style_of(severity: Severity) -> Style {
    match severity {
        Severity::Violation => BAD,
        Severity::Warning => AnsiColor::Yellow.on_default().bold(),
        Severity::Info => AnsiColor::Blue.on_default().bold(),
    }
}
