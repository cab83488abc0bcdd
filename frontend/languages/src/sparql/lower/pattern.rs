//! The operators of the algebra, one by one.

use std::collections::HashMap;

use itertools::Itertools;
use spargebra::algebra::GraphPattern;
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};
use tripline_engine::Term;
use tripline_engine::program::{Arg, Atom, Literal, Variable};

use super::path::PathPattern;
use super::{Bag, Lowering};
use crate::sparql::constant;
use crate::sparql::tree::{KNOWN, ONE_GROUP, PLACEHOLDER, operands};
use crate::syntax::Parsed;

/// What a pattern is lowered under.
#[derive(Clone, Default)]
pub(super) struct Context {
    /// Whether the multiplicities of its solutions matter.
    pub(super) counted: bool,
    /// Inside `EXISTS` or a shape: an atom with the values that are substituted into the pattern. Each
    /// part that mentions them is joined with it, and so evaluated once for each of its tuples.
    pub(super) guard: Option<Atom>,
    /// The substituted variables, each with the guard's variable for it. That is the same one if it
    /// is certain. Otherwise the pattern may still bind it where the guard has `UNDEF`.
    pub(super) substituted: Vec<(Variable, Variable)>,
}

impl Context {
    pub(super) fn counting(&self, counted: bool) -> Self {
        Self { counted, ..self.clone() }
    }

    /// The same with only some of the variables substituted.
    pub(super) fn keeping(&self, keep: impl Fn(&Variable) -> bool) -> Self {
        let mut kept = self.clone();
        kept.substituted.retain(|(variable, _)| keep(variable));
        let guard = self.guard.as_ref().filter(|_| !kept.substituted.is_empty());
        kept.guard = guard.map(|guard| guard.keeping(|column| kept.columns().contains(column)));
        kept
    }

    /// The guard's variables.
    pub(super) fn columns(&self) -> impl Iterator<Item = &Variable> {
        self.substituted.iter().map(|(_, column)| column)
    }

    /// The solutions of the empty pattern.
    pub(super) fn bag(&self) -> Bag {
        let mut bag = Bag {
            literals: self.guard.iter().cloned().map(Literal::Atom).collect(),
            ..Bag::default()
        };
        for (variable, column) in &self.substituted {
            bag.variables.insert(column.clone(), true);
            if variable != column {
                bag.variables.insert(variable.clone(), false);
                bag.literals.push(Literal::equal(variable, column));
            }
        }
        bag
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn pattern(&mut self, pattern: &'a GraphPattern, context: &Context) -> Parsed<Bag> {
        Ok(match pattern {
            GraphPattern::Bgp { .. } | GraphPattern::Path { .. } | GraphPattern::Join { .. } => {
                self.conjunction(pattern, context)?
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let (left, right) = (self.pattern(left, context)?, self.operand(right, context)?);
                self.left_join(left, right, expression.as_ref(), context)?
            }
            GraphPattern::Minus { left, right } => {
                let (left, right) =
                    (self.pattern(left, context)?, self.operand(right, &context.counting(false))?);
                self.minus(left, right, context)
            }
            GraphPattern::Union { .. } => {
                let branches = operands(pattern, |pattern| match pattern {
                    GraphPattern::Union { left, right } => Some([left, right]),
                    _ => None,
                });
                let bags = branches
                    .into_iter()
                    .map(|branch| self.pattern(branch, context))
                    .try_collect()?;
                self.union(bags, "union", context.counted)
            }
            GraphPattern::Filter { expr, inner } => {
                let bag = self.pattern(inner, context)?;
                self.filter(bag, expr)?
            }
            GraphPattern::Extend { inner, variable: name, expression } => {
                let mut bag = self.pattern(inner, context)?;
                let name = self.variable(name);
                self.check_assignable(&name)?;
                self.extend(&mut bag, &name, expression)?;
                bag
            }
            GraphPattern::Values { variables, bindings } => {
                let variables = self.variables(variables);
                let table = self.values(&variables, bindings, context.counted);
                self.join(context.bag(), table, context)
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                let is_implicit = variables.iter().any(|key| key.as_str() == ONE_GROUP);
                let keys = if is_implicit { Vec::new() } else { self.variables(variables) };
                self.group(inner, &keys, aggregates, context)?
            }
            GraphPattern::Graph { name: NamedNodePattern::NamedNode(name), inner }
                if name == KNOWN =>
            {
                self.in_known(inner, context)?
            }
            GraphPattern::Graph { name, inner } if self.names_shapes_graph(name) => {
                self.in_shapes_graph(inner, context)?
            }
            GraphPattern::Graph { name, inner } => self.in_named_graph(name, inner, context)?,
            GraphPattern::OrderBy { inner, expression } => {
                self.order_by(inner, expression, context)?
            }
            GraphPattern::Project { inner, variables } => {
                let selected = self.variables(variables);
                self.check_projection(&selected)?;
                self.project(inner, &selected, context)?
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
                self.distinct(inner, context)?
            }
            GraphPattern::Slice { inner, start, length } => {
                self.slice(inner, *start, *length, context)?
            }
            _ => {
                return Err(self.file.error(
                    self.clause.span.clone(),
                    "this query has a pattern that is not supported",
                ));
            }
        })
    }

    /// A pattern that is about to be joined with one that has all the substituted variables. It gets
    /// only those that it mentions, or each of its solutions would be paired with each of their values.
    fn operand(&mut self, pattern: &'a GraphPattern, context: &Context) -> Parsed<Bag> {
        let mentioned =
            if context.substituted.is_empty() { Vec::new() } else { self.mentioned(pattern) };
        self.pattern(pattern, &context.keeping(|variable| mentioned.contains(variable)))
    }

    /// A run of joins. Paths come last, so that they can start from what the others have bound.
    fn conjunction(&mut self, pattern: &'a GraphPattern, context: &Context) -> Parsed<Bag> {
        let (mut triples, mut paths, mut others) = (Bag::default(), Vec::new(), Vec::new());
        let mut blank = Vec::new();
        let parts = operands(pattern, |pattern| match pattern {
            GraphPattern::Join { left, right } => Some([left, right]),
            _ => None,
        });
        for part in parts {
            match part {
                GraphPattern::Bgp { patterns } => {
                    for TriplePattern { subject, predicate, object } in patterns {
                        let ends = [subject, object].map(|end| self.arg(end, &mut blank));
                        match self.extended_path(predicate) {
                            Some(path) => paths.push(PathPattern {
                                ends,
                                path: path.clone(),
                                is_standard: false,
                            }),
                            None => {
                                let predicate = self.arg(&predicate.clone().into(), &mut blank);
                                let atom =
                                    self.triple([ends[0].clone(), predicate, ends[1].clone()]);
                                triples.variables.extend(
                                    atom.variables().map(|variable| (variable.clone(), true)),
                                );
                                triples.literals.push(atom.into());
                            }
                        }
                    }
                }
                GraphPattern::Path { subject, path, object } => {
                    let ends = [subject, object].map(|end| self.arg(end, &mut blank));
                    paths.push(PathPattern { ends, path: path.into(), is_standard: true });
                }
                _ => others.push(self.operand(part, context)?),
            }
        }
        let first = self.join(context.bag(), triples, context);
        let joined = others.into_iter().fold(first, |bag, other| self.join(bag, other, context));
        let mut bag = self.join_paths(joined, paths, context)?;
        self.hide(&mut bag, &blank.into_iter().unique().collect_vec(), context.counted);
        Ok(bag)
    }

    fn extended_path(&self, predicate: &NamedNodePattern) -> Option<&'a crate::sparql::tree::Path> {
        let NamedNodePattern::NamedNode(node) = predicate else { return None };
        self.clause.notes.paths.get(node.as_str().strip_prefix(PLACEHOLDER)?.parse::<usize>().ok()?)
    }

    /// A blank node is a variable that cannot be selected, and is noted in `blank`.
    pub(super) fn arg(&mut self, term: &TermPattern, blank: &mut Vec<Variable>) -> Arg {
        match term {
            TermPattern::Variable(name) => Arg::Variable(self.variable(name)),
            TermPattern::BlankNode(node) => {
                let variable = self.stand_in(node.as_str(), "b");
                blank.push(variable.clone());
                Arg::Variable(variable)
            }
            // The parser lets no triple term through that is not a constant.
            _ => constant(term).map_or(Arg::Unbound, Arg::Term),
        }
    }

    fn values(
        &mut self,
        variables: &[Variable],
        rows: &[Vec<Option<GroundTerm>>],
        counted: bool,
    ) -> Bag {
        let is_certain = |column: usize| rows.iter().all(|row| row[column].is_some());
        let certain = variables
            .iter()
            .enumerate()
            .map(|(column, variable)| (variable.clone(), is_certain(column)));
        let numbered = counted && !rows.iter().all_unique();
        let hidden = numbered.then(|| self.fresh("row")).into_iter().collect();
        let table = Bag { variables: certain.collect(), hidden, ..Bag::default() };
        let relation = self.relation("values");
        for (number, row) in (1..).zip(rows) {
            let terms = row.iter().map(|term| {
                term.clone()
                    .and_then(|term| constant(&spargebra::term::Term::from(term).into()))
                    .map_or(Arg::Unbound, Arg::Term)
            });
            self.rule(
                &relation,
                terms.chain(numbered.then(|| Term::integer(number).into())),
                Vec::new(),
            );
        }
        if rows.is_empty() {
            self.rule(
                &relation,
                variables.iter().map(|_| Arg::Unbound),
                vec![Literal::Not(Vec::new())],
            );
        }
        Bag {
            literals: vec![Atom::derived(&relation, variables.iter().chain(&table.hidden)).into()],
            ..table
        }
    }

    /// The conjunction that has a match exactly for those solutions of `outer` for which `EXISTS`
    /// holds: <https://www.w3.org/TR/sparql11-query/#defn_evalExists>.
    pub(super) fn exists(
        &mut self,
        pattern: &'a GraphPattern,
        outer: &Bag,
    ) -> Parsed<Vec<Literal>> {
        let mentioned =
            self.mentioned(pattern).into_iter().filter(|v| outer.variables.contains_key(v));
        let column =
            |v: Variable| (v.clone(), if outer.is_certain(&v) { v } else { self.fresh(v.name()) });
        let substituted: Vec<(Variable, Variable)> = mentioned.map(column).collect();
        let (args, columns): (Vec<_>, Vec<_>) = substituted.iter().cloned().unzip();
        let lower = |lowering: &mut Self, context: &Context| lowering.pattern(pattern, context);
        let mut bag = self.substituting(substituted, &args, &outer.literals, lower)?;
        let own = bag.variables.keys().filter(|variable| !columns.contains(variable));
        let mut names: HashMap<Variable, Variable> = self.fresh_names(own);
        names.extend(columns.into_iter().zip(args));
        bag.rename(&names);
        Ok(bag.literals)
    }

    /// Lowers something with variables substituted, whose values are those of `args` in the matches of
    /// `outer`. The literals of the result leave it to what is around them to bind the columns.
    pub(super) fn substituting(
        &mut self,
        substituted: Vec<(Variable, Variable)>,
        args: &[Variable],
        outer: &[Literal],
        lower: impl FnOnce(&mut Self, &Context) -> Parsed<Bag>,
    ) -> Parsed<Bag> {
        let relation = self.relation("outer");
        let guard = Atom::derived(&relation, substituted.iter().map(|(_, column)| column));
        let context = Context {
            counted: false,
            guard: (!substituted.is_empty()).then_some(guard),
            substituted,
        };
        let rules_before = self.compiler.program.rules().len();
        let mut bag = lower(self, &context)?;

        // Where the pattern needs no rule of its own, it can read the outer variables directly.
        let is_guard = |atom: &Atom| matches!(atom, Atom::Derived(read, _) if *read == relation);
        bag.literals.retain(|literal| !matches!(literal, Literal::Atom(atom) if is_guard(atom)));
        let new_rules = &self.compiler.program.rules()[rules_before..];
        let literals = new_rules.iter().flat_map(|rule| &rule.body).chain(&bag.literals);
        if literals.flat_map(Literal::atoms).any(is_guard) {
            self.rule(&relation, args, outer.to_vec());
        }
        Ok(bag)
    }
}
