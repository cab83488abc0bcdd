//! The page of the docs that holds the results, and its plots.

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};
use tripline_benches::python::{self, Python};

pub(crate) struct Page(PathBuf);

/// Lines over a common pair of axes.
pub(crate) struct Panel {
    title: String,
    unit: &'static str,
    lines: Vec<(String, Vec<(usize, f64)>)>,
}

impl Page {
    pub(crate) fn new(folder: PathBuf) -> Result<Self> {
        fs::create_dir_all(&folder)?;
        Ok(Self(folder))
    }

    /// Replaces what stands between a part's two marks. A page without them gets them at its end.
    pub(crate) fn write(&self, part: &str, text: &str) -> Result<()> {
        let path = self.0.join("performance.md");
        let page = if path.exists() { fs::read_to_string(&path)? } else { String::new() };
        let (start, end) = (format!("<!-- peers {part} -->"), "<!-- end -->");
        let around = page
            .split_once(&start)
            .and_then(|(before, rest)| Some((before, rest.split_once(end)?.1)));
        let extended = format!("{page}\n");
        let (before, after) = around.unwrap_or((&extended, "\n"));
        Ok(fs::write(path, format!("{before}{start}\n\n{text}\n{end}{after}"))?)
    }

    /// Draws `plots/NAME.svg`, and returns the Markdown that shows it.
    pub(crate) fn plot(
        &self,
        python: &Python,
        (name, caption): (&str, &str),
        x: &str,
        panels: &[Panel],
    ) -> Result<String> {
        let file = format!("plots/{name}.svg");
        let panels: Vec<Value> = panels.iter().map(Panel::to_json).collect();
        let plot = json!({"x": x, "columns": panels.len().min(3), "panels": panels});
        fs::create_dir_all(self.0.join("plots"))?;
        python::run(python.script("plot.py").arg(self.0.join(&file)).arg(plot.to_string()))?;
        Ok(format!("![{caption}]({file})\n"))
    }
}

impl Panel {
    pub(crate) fn new(title: &str, unit: &'static str) -> Self {
        Self { title: title.to_owned(), unit, lines: Vec::new() }
    }

    pub(crate) fn point(&mut self, line: &str, x: usize, y: f64) {
        match self.lines.iter_mut().find(|(name, _)| name == line) {
            Some((_, points)) => points.push((x, y)),
            None => self.lines.push((line.to_owned(), vec![(x, y)])),
        }
    }

    fn to_json(&self) -> Value {
        let lines = self.lines.iter().map(|(name, points)| json!({"name": name, "points": points}));
        json!({"title": self.title, "unit": self.unit, "lines": lines.collect::<Vec<_>>()})
    }
}
