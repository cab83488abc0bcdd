//! Queries within shapes, with their pre-bound variables: <https://www.w3.org/TR/shacl/#pre-binding>.

use std::collections::HashMap;

use itertools::Itertools;
use tripline_engine::program::{
    Arg, Atom, Dependency, Function, Literal, Relation, Report, Variable,
};
use tripline_engine::{Prefixes, Term};

use super::report::path_term;
use super::trial::scratch;
use super::{Lowering, Site};
use crate::Diagnostic;
use crate::formulas::{x, y};
use crate::shacl::tree::{Path, Query, Shape};
use crate::sparql::{Embedded, Embedding};
use crate::syntax::{Parsed, variable_names};

/// What `$shapesGraph` is bound to.
const SHAPES_GRAPH: &str = "urn:tripline:shapes";

/// The variable that reports a selected one, apart from those for the focus, the value and the path.
pub(super) fn reported(name: &str) -> Variable {
    let is_taken = matches!(name.trim_end_matches('_'), "x" | "y" | "p");
    Variable::new(&format!("{name}{}", if is_taken { "_" } else { "" }))
}

/// Undoes [`reported`] in a finished dependency, so that its bindings have the names that the query
/// gave them. The variable that had such a name takes the longest one that is set free.
pub(super) fn restore_selected_names(dependency: &mut Dependency) {
    let mut images = HashMap::new();
    for binding in dependency.report.bindings.iter().sorted() {
        let selected = binding.name().strip_suffix('_').filter(|name| reported(name) == *binding);
        if let Some(name) = selected {
            images.insert(binding.clone(), Variable::new(name));
            images.insert(Variable::new(name.trim_end_matches('_')), binding.clone());
        }
    }
    dependency.for_each_variable(&mut |variable| {
        if let Some(image) = images.get(variable) {
            variable.clone_from(image);
        }
    });
}

/// A query's text with a path in place of `$PATH`.
fn with_path(text: &str, path: &Path) -> String {
    // A property may also stand as a subject or a value, where brackets would make a list of it.
    let path = match path {
        Path::Property(property) => property.to_string(),
        _ => format!("({})", path.sparql(&Prefixes::default())),
    };
    let (mut filled, mut copied) = (String::new(), 0);
    for (at, _) in text.match_indices(['?', '$']) {
        if variable_names(&text[at..]).next() == Some("PATH") {
            filled.extend([&text[copied..at], &path]);
            copied = at + "$PATH".len();
        }
    }
    filled + &text[copied..]
}

impl Lowering<'_, '_> {
    /// The pairs of a focus node and what it reaches by a path.
    pub(super) fn pairs(&mut self, shape: &Shape, focus: Atom, path: &Path) -> Parsed<Relation> {
        let query = Query {
            text: format!(
                "SELECT $this ?value {{ $this {} ?value }}",
                path.sparql(&Prefixes::default())
            ),
            source: shape.source.clone(),
            is_ask: false,
            prefixes: Vec::new(),
            parameters: Vec::new(),
            optional: Vec::new(),
            messages: Vec::new(),
            annotations: Vec::new(),
            node: None,
        };
        let given = vec![("this".to_owned(), (&x()).into())];
        Ok(self.solutions(shape, &query, given, vec![focus.into()])?.0)
    }

    /// The heads and the body of a `sh:SPARQLRule`, for the nodes that `focus` gives `?x`.
    pub(super) fn constructed(
        &mut self,
        shape: &Shape,
        name: &str,
        query: &Query,
        focus: Atom,
    ) -> Parsed<(Vec<[Arg; 3]>, Vec<Literal>)> {
        let mut given = vec![("this".to_owned(), (&x()).into())];
        let embedded = self.embedded(shape, query, &query.text, &mut given, vec![focus.into()]);
        let stem = self.relation("rule", shape);
        Embedded { owner: name, ..embedded }.rule(stem.name(), self.compiler)
    }

    /// The nodes that a `sh:SPARQLTarget` selects, as the head and the body of a rule.
    pub(super) fn selected(&mut self, shape: &Shape, query: &Query) -> Parsed<(Arg, Vec<Literal>)> {
        let (relation, columns) = self.solutions(shape, query, Vec::new(), Vec::new())?;
        let this = columns.iter().find(|column| column.name() == "this").ok_or_else(|| {
            let message = "the target's query does not select ?this";
            Diagnostic::in_shape(&query.source, &shape.name, message)
        })?;
        Ok((
            this.into(),
            vec![Atom::derived(&relation, &columns).into(), Literal::distinct(this, Arg::Unbound)],
        ))
    }

    /// An `ASK` validator must hold of each value, and is reported as in `of_value`. Each solution of a
    /// `SELECT` is a result.
    pub(super) fn sparql(
        &mut self,
        site: &Site,
        query: &Query,
        of_value: Report,
    ) -> Parsed<Dependency> {
        let mut given = vec![("this".to_owned(), Arg::from(&x()))];
        if query.is_ask {
            given.push(("value".to_owned(), (&site.value()).into()));
            let (relation, _) = self.solutions(site.shape, query, given, site.each_value())?;
            let holds = Atom::derived(&relation, [&x(), &site.value()]);
            return Ok(
                Dependency::new(site.each_value(), vec![vec![holds.into()]]).reporting(of_value)
            );
        }
        let (relation, selected) =
            self.solutions(site.shape, query, given, vec![site.focus.clone().into()])?;
        let column = |variable: &Variable| match variable.name() {
            "this" => x(),
            name => reported(name),
        };
        let columns = selected.iter().map(column).collect_vec();
        let find = |name: &str| columns.iter().find(|column| column.name() == name);
        if find("failure").is_some() {
            let message = "?failure has no meaning of its own";
            let help = "each solution is a result, whether or not its ?failure is true";
            self.compiler.tolerate([Diagnostic::in_shape(
                &query.source,
                &site.shape.name,
                message,
            )
            .of_kind("?failure".into())
            .help(help)])?;
        }
        let mut body = vec![site.focus.clone().into(), Atom::derived(&relation, &columns).into()];
        let mut either =
            |selected: Option<&Variable>, otherwise: Option<Arg>, name: Variable| match (
                selected, otherwise,
            ) {
                (Some(selected), Some(otherwise)) => {
                    body.push(Literal::Bind(
                        Function::Coalesce.of([selected.into(), otherwise]),
                        name.clone(),
                    ));
                    Some(Arg::Variable(name))
                }
                (selected, otherwise) => selected.map(Arg::from).or(otherwise),
            };
        let mut report = Report::new("");
        report.value = either(find("value"), site.shape.path.is_none().then(|| (&x()).into()), y());
        report.path = either(
            find("path"),
            site.shape.path.as_ref().map(|path| path_term(path).into()),
            Variable::new("p"),
        );
        report.bindings = columns
            .iter()
            .filter(|column| !["x", "value", "path"].contains(&column.name()))
            .cloned()
            .collect();
        let found = report
            .value
            .iter()
            .filter_map(Arg::variable)
            .filter(|value| **value != x())
            .chain(&report.bindings);
        let message =
            match (find("message"), found.map(|variable| format!(" {{{variable}}}")).join(",")) {
                (Some(_), _) => "{?message}".to_owned(),
                (None, found) if found.is_empty() => {
                    "{?x} is selected by the constraint's query".to_owned()
                }
                (None, found) => {
                    format!("{{?x}} is selected by the constraint's query, with{found}")
                }
            };
        Ok(Dependency::new(body, Vec::new()).reporting(report.message(&message)))
    }

    /// A relation of a query's solutions, and its columns: those of `given`, then the selected ones.
    /// The query's variables get the values of `given` for each match of `guard`.
    fn solutions(
        &mut self,
        shape: &Shape,
        query: &Query,
        mut given: Vec<(String, Arg)>,
        guard: Vec<Literal>,
    ) -> Parsed<(Relation, Vec<Variable>)> {
        let text =
            shape.path.as_ref().map_or(query.text.clone(), |path| with_path(&query.text, path));
        let mut columns = given.iter().map(|(name, _)| Variable::new(name)).collect_vec();
        let embedding = if given.is_empty() { Embedding::Target } else { Embedding::Constraint };
        let embedded = self.embedded(shape, query, &text, &mut given, guard);
        self.check_uses_of_path(shape, query, &embedded, embedding)?;
        let relation = self.relation("found", shape);
        let (literals, selected) =
            embedded.solutions(relation.name(), query.is_ask, embedding, self.compiler)?;
        if !query.is_ask {
            let is_given =
                |variable: &Variable| given.iter().any(|(name, _)| name == variable.name());
            columns.extend(selected.into_iter().filter(|variable| !is_given(variable)));
        }
        self.rule(&relation, &columns, literals, &query.source);
        Ok((relation, columns))
    }

    /// Refuses a `$PATH` that is more than one property, where only a term can stand. That is so if
    /// the query compiles with a property in its place, but not with the inverse of one.
    fn check_uses_of_path(
        &self,
        shape: &Shape,
        query: &Query,
        embedded: &Embedded,
        embedding: Embedding,
    ) -> Parsed<()> {
        let is_long = |path: &&Path| !matches!(path, Path::Property(_));
        let Some(path) = shape.path.as_ref().filter(is_long) else { return Ok(()) };
        let compiles_with = |path: &Path| {
            let (guard, shapes_graph) = (embedded.guard.clone(), embedded.shapes_graph.clone());
            Embedded { text: &with_path(&query.text, path), guard, shapes_graph, ..*embedded }
                .solutions("trial", query.is_ask, embedding, &mut scratch(self.compiler))
                .is_ok()
        };
        let property = || Path::Property(Term::iri("urn:tripline:path"));
        if !variable_names(&query.text).contains("PATH")
            || compiles_with(&Path::Inverse(property().into()))
            || !compiles_with(&property())
        {
            return Ok(());
        }
        let path = path.sparql(&self.graph.prefixes);
        let message = format!("$PATH is the path `{path}`, but the query uses it as a term");
        Err(Diagnostic::in_shape(&query.source, &shape.name, &message).help(
            "unless it is one property, $PATH can only stand between a subject and an object",
        ))
    }

    /// A query with its variables pre-bound. `given` gains its parameters, and what it asks of the shapes.
    fn embedded<'q>(
        &mut self,
        shape: &'q Shape,
        query: &'q Query,
        text: &'q str,
        given: &mut Vec<(String, Arg)>,
        guard: Vec<Literal>,
    ) -> Embedded<'q> {
        let of_shapes = [
            ("currentShape".to_owned(), shape.node.clone()),
            ("shapesGraph".to_owned(), Term::iri(SHAPES_GRAPH)),
        ];
        let constants = query.parameters.iter().cloned().chain(of_shapes);
        let constants = constants.filter(|(name, _)| variable_names(text).contains(&**name));
        given.extend(constants.map(|(name, term)| (name, term.into())));

        let guard = (!given.is_empty()).then(|| {
            let relation = self.relation("given", shape);
            self.rule(&relation, given.iter().map(|(_, arg)| arg), guard, &query.source);
            Atom::Derived(
                relation,
                given.iter().map(|(name, _)| Arg::Variable(Variable::new(name))).collect(),
            )
        });
        let shapes_graph =
            given.iter().any(|(name, _)| name == "shapesGraph").then(|| self.shapes_graph(shape));
        Embedded {
            text,
            owner: &shape.name,
            source: &query.source,
            prefixes: &query.prefixes,
            optional: &query.optional,
            guard,
            shapes_graph,
        }
    }

    fn shapes_graph(&mut self, shape: &Shape) -> Relation {
        let relation = self.shapes_graph.take().unwrap_or_else(|| {
            let relation = self.compiler.program.relation("shapes_graph");
            for (triple, _) in &self.graph.statements {
                self.rule(
                    &relation,
                    [&triple.subject, &triple.predicate, &triple.object],
                    Vec::new(),
                    &shape.source,
                );
            }
            relation
        });
        self.shapes_graph.insert(relation).clone()
    }
}
