//! One page that loads nothing else.

use std::io::{self, Write};

use tripline_engine::{Term, Violation};

use super::Check;
use super::check::{by_constraint, graph_note, highest_severity, markup};
use super::counts::{Tally, counted};

/// A report with more violations than this starts with its groups folded.
const UNFOLDED: usize = 200;

/// Writes a page with the violations grouped by constraint, and a box that filters them.
pub fn html(out: &mut dyn Write, check: &Check) -> io::Result<()> {
    let (before, after) =
        include_str!("page.html").split_once("<!-- report -->").expect("the page has its mark");
    let (class, verdict) =
        if check.conforms { ("good", "Conforms") } else { ("violation", "Does not conform") };
    let (found, triples, constraints) =
        (check.violations.len(), check.triples, check.constraints.len());
    writeln!(out, r#"{before}<h1 class="{class}">{verdict}</h1>"#)?;
    let [results, triples, constraints] = [
        Tally::of(&check.violations).to_string(),
        counted(triples, "triple"),
        counted(constraints, "constraint"),
    ];
    writeln!(out, "<p>{results} · {triples} · {constraints}</p>")?;
    writeln!(
        out,
        r#"<input type="search" aria-label="Filter" placeholder="Filter by node, constraint, kind or severity">"#
    )?;
    for group in by_constraint(&check.violations) {
        let (first, open) = (&group[0], if found <= UNFOLDED { " open" } else { "" });
        let (severity, name, source) = (
            highest_severity(group),
            markup(
                &first
                    .name()
                    .iter()
                    .fold(first.constraint().to_owned(), |all, own| format!("{all} “{own}”")),
            ),
            markup(&first.source().to_string()),
        );
        writeln!(
            out,
            r#"<details{open}><summary><span><b class="{severity}">{severity}</b> {name} <small>{source}</small></span> <output>{}</output></summary>"#,
            group.len()
        )?;
        writeln!(
            out,
            "<table><thead><tr><th>Focus</th><th>Value</th><th>Kind</th><th>Message</th></tr></thead><tbody>"
        )?;
        group.iter().try_for_each(|violation| row(out, violation, check))?;
        writeln!(out, "</tbody></table></details>")?;
    }
    write!(out, "<script>\n{}</script>{after}", include_str!("filter.js"))
}

fn row(out: &mut dyn Write, violation: &Violation, check: &Check) -> io::Result<()> {
    let cell = |term: Option<&Term>| match term {
        Some(term) => format!(
            r#"<td title="{}">{}</td>"#,
            markup(term.as_str()),
            markup(&violation.prefixes().show(term))
        ),
        None => "<td></td>".to_owned(),
    };
    let reason = |(depth, reason): (usize, &Violation)| {
        format!(
            "<br><small>{}because {}</small>",
            "&emsp;".repeat(depth),
            markup(&reason.message())
        )
    };
    let reasons: String = check.reasons(violation).into_iter().map(reason).collect();
    let (kind, message) =
        (markup(violation.kind()), markup(&(violation.message() + &graph_note(violation))));
    writeln!(
        out,
        "<tr>{}{}<td>{kind}</td><td>{message}{reasons}</td></tr>",
        cell(violation.focus()),
        cell(violation.value())
    )
}

#[cfg(test)]
mod tests {
    use tripline_engine::program::{Atom, Constraint, Dependency, Source, Variable};
    use tripline_engine::{Monitor, Program, Severity, Transaction, Triple};

    use super::*;

    #[test]
    fn a_heading_has_the_highest_severity_under_it() {
        let (mut dependencies, mut transaction) = (Vec::new(), Transaction::new());
        for (name, severity) in
            [("x:a", Severity::Info), ("x:b", Severity::Warning), ("x:c", Severity::Info)]
        {
            let node = Term::iri(name);
            let body = Atom::property(node.clone(), &Variable::new("x"), node.clone());
            let mut denial = Dependency::new(vec![body.into()], Vec::new());
            denial.report.severity = severity;
            dependencies.push(denial);
            transaction.insert(Triple::new(node.clone(), node.clone(), node));
        }
        let mut program = Program::new();
        program.add_constraint(Constraint::new("c", Source::new("test", 1), dependencies));
        let commit = Monitor::new(&program).unwrap().apply(&transaction).unwrap();

        let mut page = Vec::new();
        html(&mut page, &Check::new(&program, commit, Severity::Violation)).unwrap();
        let page = String::from_utf8(page).unwrap();
        assert!(page.contains(r#"<summary><span><b class="warning">"#), "{page}");
    }
}
