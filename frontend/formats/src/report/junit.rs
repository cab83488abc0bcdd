//! JUnit's XML, for build servers.

use std::collections::HashMap;
use std::io::{self, Write};

use tripline_engine::Violation;

use super::Check;
use super::check::{by_constraint, graph_note, markup};

/// Writes a test for each constraint, which fails if it has a violation that counts.
pub fn junit(out: &mut dyn Write, check: &Check) -> io::Result<()> {
    let groups: HashMap<&str, &[Violation]> =
        by_constraint(&check.violations).map(|group| (group[0].constraint(), group)).collect();
    let fails =
        |group: &[Violation]| group.iter().any(|violation| violation.severity() >= check.fail_on);
    let totals = format!(
        r#"name="tripline" tests="{}" failures="{}" errors="0""#,
        check.constraints.len(),
        groups.values().filter(|g| fails(g)).count()
    );
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}>"
    )?;
    for constraint in &check.constraints {
        let (name, file, line) =
            (markup(&constraint.name), markup(constraint.source.file()), constraint.source.line());
        write!(
            out,
            r#"    <testcase name="{name}" classname="{file}" file="{file}" line="{line}">"#
        )?;
        if let Some(group) = groups.get(&*constraint.name) {
            if let Some(title) = group[0].name().map(markup) {
                write!(out, r#"<properties><property name="name" value="{title}"/></properties>"#)?;
            }
            let line = |v: &Violation| {
                markup(&format!(
                    "{}: {}{}\n",
                    v.focus().map_or("", |focus| focus.as_str()),
                    v.message(),
                    graph_note(v)
                ))
            };
            let (lines, kind): (String, _) =
                (group.iter().map(line).collect(), markup(group[0].kind()));
            match fails(group) {
                true => write!(
                    out,
                    r#"<failure type="{kind}" message="violations: {}">{lines}</failure>"#,
                    group.len()
                )?,
                false => write!(out, "<system-out>{lines}</system-out>")?,
            }
        }
        writeln!(out, "</testcase>")?;
    }
    writeln!(out, "  </testsuite>\n</testsuites>")
}
