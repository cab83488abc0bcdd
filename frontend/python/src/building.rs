//! From the arguments of `Monitor` and `validate` to a builder.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tripline::{
    Builder, Document, Inference, Input, Limit, Options, Prefixes, ReadError, Reading, Severity,
    Syntax, Transaction,
};

use crate::terms::Reader;
use crate::waiting::{Warnings, raised};

/// `pytripline._inputs.Settings`
#[derive(FromPyObject)]
pub(crate) struct Settings<'py> {
    constraints: Vec<Source<'py>>,
    data: Vec<Source<'py>>,
    ontology: Vec<Source<'py>>,
    infer: Vec<String>,
    imports: Option<PathBuf>,
    fail_on: String,
    strict: bool,
    skip_bad_shapes: bool,
    type_literals: bool,
    lenient: Option<bool>,
    base: Option<String>,
    /// What relative IRIs in a text resolve against, unless there is a base.
    folder_url: String,
    contexts: Vec<(String, PathBuf)>,
    workers: usize,
    limits: Vec<(String, usize)>,
}

/// `pytripline._inputs.Source`. Exactly one of `path`, `content` and `triples` is given.
#[derive(FromPyObject)]
struct Source<'py> {
    name: String,
    syntax: Option<String>,
    path: Option<PathBuf>,
    content: Option<Bound<'py, pyo3::types::PyBytes>>,
    triples: Option<Bound<'py, PyAny>>,
    prefixes: Vec<(String, String)>,
}

/// The one of some choices that has a name.
pub(crate) fn chosen<T: Copy>(argument: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(own, _)| *own == name).map(|(_, choice)| *choice).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|(own, _)| *own).collect();
        PyValueError::new_err(format!(
            "{argument} cannot be {name:?}: give one of {}",
            names.join(", ")
        ))
    })
}

impl Settings<'_> {
    pub(crate) fn builder(self, py: Python, warnings: &Warnings) -> PyResult<Builder> {
        let warnings = warnings.clone();
        let mut builder = Builder::new()
            .on_warning(move |warning| warnings.add(warning))
            .fail_on(self.fail_on()?)
            .compiler(|own| own.strict(self.strict).skip_bad_shapes(self.skip_bad_shapes))
            .type_literals(self.type_literals);
        let kinds =
            [("shacl", Inference::Shacl), ("rdfs", Inference::Rdfs), ("owl-rl", Inference::OwlRl)];
        for name in &self.infer {
            builder = builder.infer(chosen("infer", name, &kinds)?);
        }
        let (mut options, mut reading) = (Options::default().workers(self.workers), self.reading());
        for (name, value) in &self.limits {
            let flag = format!("--{}", name.replace('_', "-"));
            match (Limit::ALL.iter().find(|own| own.flag() == flag), name.as_str()) {
                (Some(limit), _) => {
                    (builder, reading) =
                        (builder.limit(*limit, *value), reading.limit(*limit, *value))
                }
                (_, "max_memory") => options = options.max_memory(*value),
                (_, "max_rounds") => options = options.max_rounds(*value as u64),
                (_, "max_values") => options = options.max_values(*value as u64),
                _ => return Err(PyValueError::new_err(format!("there is no limit {name:?}"))),
            }
        }
        let adders: [fn(Builder, Input) -> Builder; 3] =
            [Builder::constraints, Builder::data, Builder::ontology];
        for (sources, add) in
            [&self.constraints, &self.data, &self.ontology].into_iter().zip(adders)
        {
            for source in sources {
                builder = add(builder, source.input(py, &reading, &self.folder_url)?);
            }
        }
        Ok(self.imports.iter().fold(builder, Builder::imports).options(options).reading(reading))
    }

    pub(crate) fn fail_on(&self) -> PyResult<Severity> {
        chosen("fail_on", &self.fail_on, &Severity::ALL.map(|own| (own.name(), own)))
    }

    fn reading(&self) -> Reading {
        let reading = self.lenient.into_iter().fold(Reading::default(), Reading::lenient);
        let reading = self.base.as_deref().into_iter().fold(reading, Reading::base);
        self.contexts.iter().fold(reading, |reading, (url, file)| reading.context(url, file))
    }
}

impl Source<'_> {
    fn input(&self, py: Python, reading: &Reading, folder_url: &str) -> PyResult<Input> {
        let syntaxes = [
            ("nt", Syntax::NTriples),
            ("nquads", Syntax::NQuads),
            ("turtle", Syntax::Turtle),
            ("trig", Syntax::TriG),
            ("xml", Syntax::RdfXml),
            ("json-ld", Syntax::JsonLd),
        ];
        let syntax =
            self.syntax.as_ref().map(|name| chosen("the format", name, &syntaxes)).transpose()?;
        let read: Result<Document, ReadError> = match (&self.path, &self.content, &self.triples) {
            (Some(path), ..) if syntax.is_none() => return Ok(path.into()),
            (Some(path), ..) => py.detach(|| Document::read_with(path, reading)),
            (_, Some(content), _) => {
                let (name, bytes) = (&self.name, content.as_bytes());
                py.detach(|| Document::from_bytes(name, bytes, reading, Limit::Text.get() as u64))
            }
            (.., triples) => {
                let (mut insertions, mut prefixes) = (Transaction::new(), Prefixes::default());
                if let Some(triples) = triples {
                    Reader::default().edits(triples, true, &mut insertions)?;
                }
                self.prefixes
                    .iter()
                    .for_each(|(prefix, namespace)| prefixes.declare(prefix, namespace));
                return Ok(Input::graph(&self.name, insertions, prefixes));
            }
        };
        let mut document = read.map_err(|error| raised(py, &error.into()))?;
        document.base.get_or_insert_with(|| folder_url.to_owned());
        Ok(syntax.into_iter().fold(document, Document::syntax).into())
    }
}
