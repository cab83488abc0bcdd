//! From files or strings to a loaded monitor.

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

use tripline_engine::{InForce, LimitSet};
use tripline_loading::{Compiled, Imports, Log, Relevance, Setup};

use crate::{
    Commit, Compiler, Failure, Inference, Input, Limit, Monitor, Options, Pending, Reading, Report,
    Severity, SharedMonitor,
};

/// Goes from constraints and data to a monitor, or to a report. Nothing is read until then.
///
/// ```
/// use tripline::{Builder, Input, Severity, Transaction, Triple};
///
/// let constraints = "CONSTRAINT notSelf: <urn:advises>(?x, ?x) -> FALSE .";
/// let mut monitor = Builder::new()
///     .constraints(Input::text("campus.rules", constraints))
///     .data(Input::text("campus.ttl", "<urn:ada> <urn:advises> <urn:bob> ."))
///     .build()?;
///
/// let circle = Triple::new("<urn:bob>".parse()?, "<urn:advises>".parse()?, "<urn:bob>".parse()?);
/// let verdict = monitor.guard(Transaction::new().insert(circle), Severity::Violation)?;
/// assert!(!verdict.is_accepted && monitor.triples() == 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Builder {
    pub(crate) setup: Setup,
    pub(crate) fail_on: Severity,
    limits: Vec<(Limit, usize)>,
}

/// A monitor with all that it was made from.
pub(crate) struct Loaded {
    pub(crate) monitor: Monitor,
    pub(crate) compiled: Compiled,
    pub(crate) reading: Reading,
}

struct Warn<F>(F);

impl<F: Fn(&str) + Send + Sync> Log for Warn<F> {
    fn warn(&self, warning: &dyn Display) {
        let text = warning.to_string();
        self.0(text.strip_prefix("warning: ").unwrap_or(&text));
    }
}

impl Default for Builder {
    fn default() -> Self {
        let log = Arc::new(Warn(|warning: &str| eprintln!("warning: {warning}")));
        Self { setup: Setup::new(log), fail_on: Severity::Info, limits: Vec::new() }
    }
}

impl Builder {
    /// One with no input yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds constraints in any language. All those in RDF are one shapes graph.
    pub fn constraints(mut self, input: impl Into<Input>) -> Self {
        self.setup.constraints.push(input.into());
        self
    }

    /// Adds data. The graph is the union of all of it.
    pub fn data(mut self, input: impl Into<Input>) -> Self {
        self.setup.data.push(input.into());
        self
    }

    /// Adds triples that constraints and rules see, and whose own nodes are not reported on.
    pub fn ontology(mut self, input: impl Into<Input>) -> Self {
        self.setup.ontology.push(input.into());
        self
    }

    /// Sets the folder in which to find each `owl:imports`. Nothing is ever fetched.
    pub fn imports(mut self, folder: impl AsRef<Path>) -> Self {
        self.setup.imports = Some(Imports::in_folder(folder.as_ref()));
        self
    }

    /// Has constraints and queries also see what some rules derive.
    pub fn infer(self, inference: Inference) -> Self {
        self.compiler(|compiler| compiler.infer(inference))
    }

    /// Changes the settings of the compiler, such as [`Compiler::strict`].
    pub fn compiler(mut self, change: impl FnOnce(Compiler) -> Compiler) -> Self {
        self.setup.compiler = change(self.setup.compiler);
        self
    }

    /// Sets how files are read.
    pub fn reading(mut self, reading: Reading) -> Self {
        self.setup.reading = reading;
        self
    }

    /// Sets whether each plain literal that is read gets the `sh:datatype` that the shapes state for
    /// its property.
    pub fn type_literals(mut self, types_literals: bool) -> Self {
        self.setup.types_literals = types_literals;
        self
    }

    /// Sets how the monitor runs.
    pub fn options(mut self, options: Options) -> Self {
        self.setup.options = options;
        self
    }

    /// Sets a limit for the readers, the compiler and the monitor, in place of that of the process.
    pub fn limit(mut self, limit: Limit, value: usize) -> Self {
        self.limits.push((limit, value));
        self
    }

    /// Sets the lowest severity that counts against a [`Report`], and that a [`SharedMonitor`] guards
    /// against. By default all do, as in SHACL.
    pub fn fail_on(self, fail_on: Severity) -> Self {
        Self { fail_on, ..self }
    }

    /// Sets what is done with a warning, such as that a shape has no effect. By default it goes to
    /// standard error.
    pub fn on_warning(mut self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.setup.log = Arc::new(Warn(warn));
        self
    }

    /// A monitor on this thread, with the data as its transaction 0.
    pub fn build(self) -> Result<Monitor, Failure> {
        Ok(self.load(true)?.0.monitor)
    }

    /// The same on a thread of its own, which any thread or task can use.
    pub fn spawn(self) -> Pending<SharedMonitor> {
        let _limits = self.enter_limits();
        SharedMonitor::start(self)
    }

    /// Checks the data once, on another thread.
    pub fn check(mut self) -> Pending<Report> {
        let _limits = self.enter_limits();
        Pending::on_new_thread(move |interrupt, reply| {
            self.setup.options = self.setup.options.interrupt(interrupt);
            let fail_on = self.fail_on;
            // The monitor is taken apart after the answer has gone.
            match self.load(false) {
                Ok((own, commit)) => {
                    reply.send(Ok(Report::new(own.compiled.program.clone(), commit, fail_on)))
                }
                Err(failure) => reply.send(Err(failure)),
            }
        })
    }

    /// They decide how much stack a new thread gets.
    fn enter_limits(&self) -> InForce {
        self.limits
            .iter()
            .fold(LimitSet::default(), |all, (limit, value)| all.with(*limit, *value))
            .enter()
    }

    pub(crate) fn load(self, keeps_running: bool) -> Result<(Loaded, Commit), Failure> {
        let mut setup = self.setup;
        for (limit, value) in self.limits {
            setup.compiler = setup.compiler.limit(limit, value);
            setup.reading = setup.reading.limit(limit, value);
            setup.options = setup.options.limit(limit, value);
        }
        let mut ontology = setup.start_ontology();
        let compiled = setup.compile_checked(keeps_running)?;
        let reading = setup.reading_for(&compiled.compiler)?;
        let mut monitor = Monitor::with_options(&compiled.program, &setup.options)?;
        let commit = setup.load(&mut monitor, &reading, &mut ontology)?;
        if !setup.data.is_empty() {
            Relevance::of(&compiled.program, &compiled.compiler, &mut monitor, false)?
                .warn(&setup, &monitor);
        }
        Ok((Loaded { monitor, compiled, reading }, commit))
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").finish_non_exhaustive()
    }
}
