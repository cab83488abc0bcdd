//! Compiles constraint languages to a [`Program`], and prints a program back as rules.
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

mod clock;
mod closure;
mod constants;
mod diagnostic;
mod export;
mod forms;
mod formulas;
mod graph;
mod inference;
mod known;
mod language;
mod rdd;
mod rdfc;
mod refusals;
mod rules;
mod shacl;
mod sparql;
mod swrl;
mod syntax;
mod unfold;
mod vocabulary;

use std::collections::BTreeSet;

use oxiri::Iri;
use tripline_engine::program::Source;
use tripline_engine::vocab::{rdf, xsd};
use tripline_engine::{Limit, LimitSet, Prefixes, Program, Triple};

use clock::Clock;
pub use diagnostic::Diagnostic;
pub use export::{Export, Lost, comment};
pub use forms::Form;
pub use inference::Inference;
use known::Known;
pub use language::Language;
pub use rdd::Resources;
pub use rdfc::to_rdfc;
pub use rules::{expand_counts, to_rules};
pub use shacl::{Idle, Outline, ontology_name, to_shacl};
pub use sparql::{Answer, Query, QueryForm, once, to_sparql};
pub use swrl::{db_tuple, to_swrl};
use syntax::File;
pub use unfold::Unfolder;

/// Compiles any number of files, in any languages, to one program.
///
/// ```
/// use tripline_languages::{Compiler, Language};
///
/// let text = "PREFIX ex: <http://example.org/>
///             OWA CLASSES { OWA CLASS ex:Student { TOTAL ex:matric; } }";
/// let program = Compiler::new().add(Language::Rdd, "campus.rdd", text)?.finish();
/// assert_eq!(program.constraints()[0].name, "ex:Student TOTAL ex:matric");
/// # Ok::<(), tripline_languages::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Compiler {
    program: Program,
    warnings: Vec<Diagnostic>,
    /// The file and the message of each of those that is about a flaw in shapes.
    tolerated: BTreeSet<[String; 2]>,
    resources: Resources,
    base: Option<Iri<String>>,
    clock: Clock,
    strict: bool,
    /// How many bad parts of shapes have been left out, if they may be.
    skipped: Option<usize>,
    reasons: bool,
    rdfs_as_constraints: bool,
    inference: BTreeSet<Inference>,
    known: Known,
    functions: sparql::Functions,
    outline: Option<Outline>,
    limits: LimitSet,
}

impl Compiler {
    /// A compiler that has read nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what the `PROPERTIES` sections of later RDD files range over.
    pub fn resources(self, resources: Resources) -> Self {
        Self { resources, ..self }
    }

    /// Sets what relative IRIs in later files resolve against. Without a valid one they are errors.
    pub fn base(self, iri: Option<&str>) -> Self {
        Self { base: iri.and_then(|iri| Iri::parse(iri.to_owned()).ok()), ..self }
    }

    /// Sets a limit for what is compiled from now on, in place of that of the process.
    pub fn limit(self, limit: Limit, value: usize) -> Self {
        Self { limits: self.limits.with(limit, value), ..self }
    }

    /// Compiles a file's text. Errors and violations call the file `name`.
    pub fn add(mut self, language: Language, name: &str, text: &str) -> Result<Self, Diagnostic> {
        let (file, _limits) = (File::new(name, text, self.base.clone()), self.limits.enter());
        match language {
            Language::Rdd => rdd::compile(&file, &mut self)?,
            Language::Rules => rules::compile(&file, &mut self)?,
            Language::Sparql => sparql::compile(&file, &mut self)?,
        }
        Ok(self)
    }

    /// Sets whether SHACL shapes that are ill-formed, but plain in meaning, are errors and not warnings.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Sets whether a constraint, a rule or a shape of SHACL that cannot be compiled is left out, with
    /// a warning. Otherwise it is an error.
    pub fn skip_bad_shapes(self, skip: bool) -> Self {
        Self { skipped: skip.then(|| self.skipped.unwrap_or(0)), ..self }
    }

    /// How many have been left out, if they may be.
    pub fn skipped(&self) -> Option<usize> {
        self.skipped
    }

    /// What some part of the shapes has compiled to, or `None` if that has failed and may be left out.
    fn unless_skipped<T>(
        &mut self,
        compiled: Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        let (error, count) = match (compiled, self.skipped) {
            (Ok(compiled), _) => return Ok(Some(compiled)),
            (Err(error), None) => {
                return Err(error.note("--skip-bad-shapes checks the rest without this"));
            }
            (Err(error), Some(count)) => (error, count),
        };
        self.skipped = Some(count + usize::from(self.warn_once(error.note("it is left out"))));
        Ok(None)
    }

    /// Sets whether SHACL shapes also find the inner reasons for a failed `sh:node`, `sh:or` or
    /// `sh:and`. A monitor counts those as violations; their provenance tells them apart.
    #[doc(hidden)]
    pub fn reasons(self, reasons: bool) -> Self {
        Self { reasons, ..self }
    }

    /// Sets whether subclasses, subproperties, domains and ranges are constraints also in files that
    /// do not use `rdfc:`.
    pub fn rdfs_as_constraints(self, rdfs_as_constraints: bool) -> Self {
        Self { rdfs_as_constraints, ..self }
    }

    /// Has constraints and queries also see what some rules derive. Call it before shapes are added.
    ///
    /// ```
    /// use tripline_engine::{Monitor, Options, Term, Transaction, Triple, vocab::rdf};
    /// use tripline_languages::{Compiler, Inference};
    ///
    /// let program = Compiler::new().infer(Inference::Rdfs).finish();
    /// let mut monitor = Monitor::with_options(&program, &Options::default().derive_all(true))?;
    /// let [ada, teaches, teacher] = ["urn:ada", "urn:teaches", "urn:Teacher"].map(Term::iri);
    /// let domain = Term::iri("http://www.w3.org/2000/01/rdf-schema#domain");
    /// let mut transaction = Transaction::new();
    /// transaction.insert(Triple::new(teaches.clone(), domain, teacher.clone()));
    /// transaction.insert(Triple::new(ada.clone(), teaches, Term::string("logic")));
    /// monitor.apply(&transaction)?;
    ///
    /// let derived = Triple::new(ada, Term::iri(rdf::TYPE), teacher);
    /// assert!(monitor.snapshot().derived_triples([None; 3]).eq([derived]));
    /// # Ok::<(), tripline_engine::Error>(())
    /// ```
    pub fn infer(mut self, inference: Inference) -> Self {
        self.inference.insert(inference);
        self
    }

    /// Lets the files that are added before some shapes call the functions that those define.
    #[doc(hidden)]
    pub fn add_functions(mut self, graph: &[(Triple, Source)], prefixes: &Prefixes) -> Self {
        shacl::define_functions(&graph::Graph::new(graph, prefixes.clone()), &mut self.functions);
        self
    }

    /// Compiles the SHACL shapes, the `rdfc:` constraints and the SWRL rules in a graph, given with the
    /// place of each triple.
    pub fn add_shapes(
        mut self,
        graph: &[(Triple, Source)],
        prefixes: &Prefixes,
    ) -> Result<Self, Diagnostic> {
        let _limits = self.limits.enter();
        let bound =
            |wanted| prefixes.iter().find(|(prefix, _)| *prefix == wanted).map(|(_, iri)| iri);
        prefixes
            .iter()
            .chain([("sh", shacl::SH)])
            .for_each(|(prefix, iri)| self.program.declare_prefix(prefix, iri));
        let graph = graph::Graph::new(graph, self.program.prefixes().clone());
        shacl::compile(&graph, &mut self)?;
        rdfc::compile(&graph, bound("rdfc"), &mut self)?;
        swrl::compile(&graph, bound("db"), &mut self)?;
        Ok(self)
    }

    /// Notes what is wrong in shapes but plain in meaning, each once, unless that is to be an error.
    fn tolerate(&mut self, flaws: impl IntoIterator<Item = Diagnostic>) -> Result<(), Diagnostic> {
        for flaw in flaws {
            if self.strict {
                return Err(flaw);
            }
            self.warn_once(flaw);
        }
        Ok(())
    }

    /// The same for a flaw that the reader of their file has found.
    #[doc(hidden)]
    pub fn tolerating(
        mut self,
        place: &Source,
        kind: &str,
        message: &str,
    ) -> Result<Self, Diagnostic> {
        self.tolerate([Diagnostic::at(place, message).of_kind(kind.to_owned())])?;
        Ok(self)
    }

    /// Adds a warning, unless its file has the same one already. Says whether it did.
    fn warn_once(&mut self, flaw: Diagnostic) -> bool {
        let is_new = self.tolerated.insert([flaw.file(), flaw.message()].map(str::to_owned));
        self.warnings.extend(is_new.then(|| flaw.into_warning()));
        is_new
    }

    /// What the shapes expect of the data, if there are shapes.
    #[doc(hidden)]
    pub fn outline(&self) -> Option<&Outline> {
        self.outline.as_ref()
    }

    /// What was accepted, but is probably not what its author meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// What only matters if the program keeps running with a fixed clock: that `NOW()` will not move on.
    pub fn standing_warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.clock.warning().into_iter()
    }

    /// Compiles a SPARQL query, which may use the prefixes and the functions of the files added so far.
    /// It sees the triples that their rules derive, and with `KNOWN` what their SWRL rules do.
    ///
    /// ```
    /// use tripline_engine::{Monitor, Term, Transaction};
    /// use tripline_languages::{Answer, Compiler};
    ///
    /// let query = Compiler::new().query("sum.rq", "SELECT (1 + 2 AS ?sum) {}")?;
    /// let mut monitor = Monitor::new(query.program())?;
    /// monitor.apply(&Transaction::new())?;
    /// let Answer::Solutions { rows, .. } = query.answer(&monitor.violations()) else { panic!() };
    /// assert_eq!(rows, [[Some(Term::integer(3))]]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn query(self, name: &str, text: &str) -> Result<Query, Diagnostic> {
        let _limits = self.limits.enter();
        Query::compile(&File::new(name, text, self.base.clone()), self)
    }

    /// The program of all the files.
    pub fn finish(mut self) -> Program {
        inference::add_built_in_rules(&mut self);
        self.program.declare_prefix("rdf", rdf::NAMESPACE);
        self.program.declare_prefix("xsd", xsd::NAMESPACE);
        self.program
    }
}
