//! Each checker on the university at each size, from file to report.

use std::time::Duration;

use anyhow::{Result, ensure};
use tripline_benches::python;
use tripline_benches::table::{Table, megabytes, number};

use crate::Bench;
use crate::cold::{Shapes, TRIPLINE};
use crate::page::Panel;

/// The peers that can check these shapes. Oxigraph has queries for the simple ones only.
pub(crate) fn peers(shapes: Shapes) -> &'static [&'static str] {
    let all = &["shacl", "shacl-rust", "pyshacl", "pyoxigraph"];
    if shapes == Shapes::Simple { all } else { &all[..3] }
}

pub(crate) fn measure(bench: &Bench, shapes: Shapes, part: &str) -> Result<String> {
    let mut table = Table::new(&[
        "Triples",
        "Checker",
        "File to report",
        "Against tripline",
        "Without parsing",
        "Peak memory",
    ]);
    let mut panels = [Panel::new("File to report", "s"), Panel::new("Peak memory", "B")];
    let (mut left_out, mut found) = (Vec::<(&str, usize)>::new(), Vec::new());
    for &size in &bench.sizes {
        let own = bench.own_check(shapes, size)?;
        ensure!(size < bench.size || own.violations.count() > 0, "there is nothing to agree on");
        found.push(number(own.violations.count() as f64));
        for &name in [TRIPLINE].iter().chain(peers(shapes)) {
            let Some(check) = bench.check(name, shapes, size)? else {
                left_out.extend(
                    left_out.iter().all(|(other, _)| *other != name).then_some((name, size)),
                );
                continue;
            };
            let [triples, checker, against] = match name {
                TRIPLINE => [number(size as f64), name.to_owned(), String::new()],
                _ => {
                    let times = number(check.time.div_duration_f64(own.time));
                    [String::new(), python::pinned(name), format!("{times} times")]
                }
            };
            let checking = match bench.checking(name, &check, size)? {
                Some(Duration::ZERO) => "below the noise".to_owned(),
                time => time.map(|time| format!("{time:.1?}")).unwrap_or_default(),
            };
            let time = format!("{:.1?}", check.time);
            table.row(&[&triples, &checker, &time, &against, &checking, &megabytes(check.memory)]);
            panels[0].point(name, size, check.time.as_secs_f64());
            panels[1].point(name, size, check.memory as f64);
        }
    }
    let mut notes = format!("All find the same violations: {}.", found.join(", then "));
    for (name, size) in left_out {
        let (size, limit) = (number(size as f64), bench.limit.as_secs());
        notes += &format!(
            "\n`{name}` is left out from {size} triples on, where it needs over {limit} s."
        );
    }
    let caption = "The time and memory of each checker, by the size of the graph";
    let plot = bench.page.plot(&bench.python, (part, caption), "triples", &panels)?;
    Ok(format!("{table}\n{notes}\n\n{plot}"))
}
