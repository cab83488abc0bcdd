//! From SPARQL's algebra to rules: <https://www.w3.org/TR/sparql11-query/#sparqlAlgebra>.
//!
//! Relations are sets, and SPARQL's solutions are bags. So where multiplicities matter, a solution
//! keeps *hidden* columns that tell its copies apart: variables that were projected away, and which
//! side of a `UNION` it came from. An unbound variable has the value `UNDEF`.

mod bag;
mod construct;
mod expression;
mod graph;
mod group;
mod join;
mod known;
mod modifiers;
mod path;
mod pattern;
mod pre_binding;
mod visit;
mod walk;

use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use itertools::Itertools;
use spargebra::Query;
use tripline_engine::Term;
use tripline_engine::program::{Arg, Atom, Literal, Relation, Rule, Source, Variable};

use super::tree::{Clause, PLACEHOLDER, Path, Predicate};
use crate::Compiler;
use crate::syntax::{File, Parsed, variable_names};
pub(super) use bag::Bag;
use pattern::Context;

pub(super) struct Lowering<'a> {
    clause: &'a Clause,
    file: &'a File<'a>,
    compiler: &'a mut Compiler,
    /// Whether the pattern being lowered is within `KNOWN`.
    is_in_known: bool,
    /// What the names of new relations start with.
    stem: String,
    source: Source,
    /// The variables that are made up or pre-bound, and so need not be in the file.
    taken: HashSet<String>,
    numbered: HashMap<String, usize>,
    /// For blank nodes, and for the variables that `spargebra` makes up.
    stand_ins: HashMap<String, Variable>,
    /// The subjects and objects of each graph that a pattern can be about, by the atom for its triples.
    nodes: HashMap<Atom, Relation>,
    pre_binding: pre_binding::PreBinding,
    /// The path constraints met so far: `None` while one is being lowered.
    node_tests: HashMap<&'a str, Option<visit::NodeTest<'a>>>,
    /// In a SHACL rule: what tells the values that it makes up from those of other rules.
    rule_identity: Option<Term>,
    /// How many places make one up.
    made_up: i64,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(
        clause: &'a Clause,
        name: &str,
        file: &'a File,
        compiler: &'a mut Compiler,
    ) -> Self {
        let stem = name.replace(|c: char| !c.is_alphanumeric(), "_");
        Self {
            clause,
            file,
            compiler,
            is_in_known: false,
            stem: if stem.starts_with(char::is_alphabetic) { stem } else { format!("q{stem}") },
            source: file.source(clause.span.start),
            taken: HashSet::new(),
            numbered: HashMap::new(),
            stand_ins: HashMap::new(),
            nodes: HashMap::new(),
            pre_binding: Default::default(),
            node_tests: HashMap::new(),
            rule_identity: None,
            made_up: 0,
        }
    }

    /// The clause's solutions, with their multiplicities if they are `counted`.
    pub(super) fn solutions(mut self, counted: bool) -> Parsed<Bag> {
        self.solutions_in(&Context { counted, ..Context::default() })
    }

    fn solutions_in(&mut self, context: &Context) -> Parsed<Bag> {
        let (Query::Select { pattern, .. }
        | Query::Ask { pattern, .. }
        | Query::Construct { pattern, .. }
        | Query::Describe { pattern, .. }) = &self.clause.query;
        self.clause
            .notes
            .constructs
            .iter()
            .try_for_each(|(query, span)| self.construct(query, span))?;
        let mut bag = self.pattern(pattern, context)?;
        let notes = &self.clause.notes;
        if !notes.lists_variables {
            bag.variables.sort_by_cached_key(|variable, _| notes.variables.get_index_of(variable));
        }
        Ok(bag)
    }

    /// A variable that nothing else in the clause has.
    fn fresh(&mut self, like: &str) -> Variable {
        let like = like.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = self.numbered.entry(like.to_owned()).or_default();
        loop {
            *number += 1;
            let name = format!("{like}{number}");
            if !self.file.has_variable(&name) && self.taken.insert(name.clone()) {
                return Variable::new(&name);
            }
        }
    }

    /// A variable of the algebra. Those that `spargebra` made up, at random, get a plain name.
    fn variable(&mut self, variable: &spargebra::term::Variable) -> Variable {
        match self.file.has_variable(variable.as_str()) || self.taken.contains(variable.as_str()) {
            true => Variable::new(variable.as_str()),
            false => self.stand_in(variable.as_str(), "result"),
        }
    }

    fn variables(&mut self, variables: &[spargebra::term::Variable]) -> Vec<Variable> {
        variables.iter().map(|variable| self.variable(variable)).collect()
    }

    /// The variable that stands for a label wherever that occurs.
    fn stand_in(&mut self, label: &str, like: &str) -> Variable {
        let variable = self.stand_ins.get(label).cloned().unwrap_or_else(|| self.fresh(like));
        self.stand_ins.entry(label.to_owned()).or_insert(variable).clone()
    }

    /// The variables in a part of the algebra, at any depth, and perhaps some that only look like it.
    /// They are found in its printed form, because `spargebra` has no way to visit them all.
    fn mentioned(&self, part: &dyn Display) -> Vec<Variable> {
        let text = part.to_string();
        let paths = (0..)
            .zip(&self.clause.notes.paths)
            .filter(|(n, _)| text.contains(&format!("<{PLACEHOLDER}{n}>")));
        let predicates = paths.flat_map(|(_, path)| path.parts()).filter_map(|part| match part {
            Path::Step { predicate: Predicate::Variable(variable), .. } => Some(variable.clone()),
            _ => None,
        });
        variable_names(&text).map(Variable::new).chain(predicates).unique().collect()
    }

    fn relation(&mut self, purpose: &str) -> Relation {
        self.compiler.program.relation(&format!(
            "{}_{}",
            self.stem,
            purpose.replace(|c: char| !c.is_alphanumeric(), "_")
        ))
    }

    fn rule(
        &mut self,
        relation: &Relation,
        head: impl IntoIterator<Item: Into<Arg>>,
        body: Vec<Literal>,
    ) {
        self.compiler.program.add_rule(Rule::new(relation, head, body, self.source.clone()));
    }

    /// Says that a term is a subject or an object of the triples that a pattern would match here.
    fn is_node(&mut self, term: &Arg) -> Literal {
        let x = Variable::new("x");
        let as_subject = self.triple([(&x).into(), Arg::Any, Arg::Any]);
        if !self.nodes.contains_key(&as_subject) {
            let nodes = self.relation("node");
            for atom in [as_subject.clone(), self.triple([Arg::Any, Arg::Any, (&x).into()])] {
                self.rule(&nodes, [&x], vec![atom.into()]);
            }
            self.nodes.insert(as_subject.clone(), nodes);
        }
        Atom::derived(&self.nodes[&as_subject], [term]).into()
    }
}
