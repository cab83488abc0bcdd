//! Node expressions as conjunctions. `E(x, v)` says that v is one of the nodes that E gives for x.

use tripline_engine::Term;
use tripline_engine::program::{Arg, Atom, Dependency, Literal, Report, Variable};

use super::{Lowering, Site};
use crate::Diagnostic;
use crate::formulas::x;
use crate::shacl::tree::{NodeExpression, Shape};
use crate::sparql::{Call, Given};
use crate::syntax::Parsed;

/// The nodes of an expression: each match of the literals gives the argument one of them for `?x`.
type Nodes = (Arg, Vec<Literal>);

impl<'a> Lowering<'a, '_> {
    /// `V(x, y) -> E(y, true), NOT { E(y, v), v != true }`
    pub(super) fn expression_constraint(
        &mut self,
        site: &Site<'a>,
        expression: &'a NodeExpression,
        report: Report,
    ) -> Parsed<Dependency> {
        let (shape, value) = (site.shape, site.value());
        let [asked, gives] = ["asked", "gives"].map(|purpose| self.relation(purpose, shape));
        self.rule(&asked, [&value], site.each_value(), &shape.source);
        let focus = Atom::derived(&asked, [&x()]);
        let (node, literals) = self.nodes(expression, &focus, shape)?;
        self.rule(
            &gives,
            [(&x()).into(), node],
            [vec![focus.into()], literals].concat(),
            &shape.source,
        );

        let (truth, other) = (Term::boolean(true), Variable::new("other"));
        let gives = |node: Arg| Literal::from(Atom::derived(&gives, [(&value).into(), node]));
        let gives_another = vec![gives((&other).into()), Literal::distinct(&other, &truth)];
        Ok(Dependency::new(
            site.each_value(),
            vec![vec![gives(truth.into()), Literal::Not(gives_another)]],
        )
        .reporting(report))
    }

    /// `focus` binds `?x`, and is not among the literals.
    pub(super) fn nodes(
        &mut self,
        expression: &'a NodeExpression,
        focus: &Atom,
        shape: &'a Shape,
    ) -> Parsed<Nodes> {
        let with_focus = |literals: &[Literal]| [&[focus.clone().into()], literals].concat();
        Ok(match expression {
            NodeExpression::Focus => ((&x()).into(), Vec::new()),
            NodeExpression::Constant(term) => {
                self.compiler.tolerate(crate::constants::ill_formed_at(term, &shape.source))?;
                (term.into(), Vec::new())
            }
            NodeExpression::Path(path, starts) => {
                let ((start, mut literals), end) =
                    (self.nodes(starts, focus, shape)?, self.variable());
                let step = match path.single_step(&start, &(&end).into()) {
                    Some(step) => step,
                    None => {
                        let starts = self.relation("starts", shape);
                        self.rule(&starts, [&start], with_focus(&literals), &shape.source);
                        let pairs = self.pairs(shape, Atom::derived(&starts, [&x()]), path)?;
                        Atom::derived(&pairs, [start, (&end).into()]).into()
                    }
                };
                literals.push(step);
                ((&end).into(), literals)
            }
            NodeExpression::Filter(wanted, candidates) => {
                let (node, mut literals) = self.nodes(candidates, focus, shape)?;
                let fails = self.fails_among(wanted, &node, with_focus(&literals), &shape.source);
                literals.push(Literal::Not(vec![fails]));
                (node, literals)
            }
            NodeExpression::Union(members) => {
                let cases = members
                    .iter()
                    .map(|member| self.nodes(member, focus, shape))
                    .collect::<Parsed<_>>()?;
                self.any_of(cases, focus, shape)
            }
            NodeExpression::Intersection(members) => {
                let (common, mut all) = (self.variable(), Vec::new());
                for member in members {
                    let (node, literals) = self.nodes(member, focus, shape)?;
                    all.extend(literals.into_iter().chain([Literal::equal(&common, node)]));
                }
                if members.is_empty() {
                    self.any_of(Vec::new(), focus, shape)
                } else {
                    ((&common).into(), all)
                }
            }
            NodeExpression::Call(function, args, source) => {
                let definition = self.compiler.functions.defined.get(function).cloned();
                let is_optional = |at: usize| {
                    definition
                        .as_ref()
                        .is_some_and(|own| own.parameters.get(at).is_some_and(|own| own.1))
                };
                let (mut columns, mut all) = (Vec::new(), Vec::new());
                for (at, arg) in args.iter().enumerate() {
                    let (mut nodes, column) = (self.nodes(arg, focus, shape)?, self.variable());
                    if is_optional(at) {
                        let none = (Arg::Unbound, vec![Literal::Not(nodes.1.clone())]);
                        nodes = self.any_of(vec![nodes, none], focus, shape);
                    }
                    all.extend(nodes.1.into_iter().chain([Literal::equal(&column, nodes.0)]));
                    columns.push((
                        column,
                        if is_optional(at) { Given::IfBound } else { Given::Always },
                    ));
                }
                let mistake = |message: String| Diagnostic::in_shape(source, &shape.name, &message);
                let call =
                    Call { function, args: columns, around: &with_focus(&all), mistake: &mistake };
                let ((literals, value), result) = (call.lower(self.compiler)?, self.variable());
                all.extend(literals);
                all.extend([
                    Literal::Bind(value, result.clone()),
                    Literal::distinct(&result, Arg::Unbound),
                ]);
                ((&result).into(), all)
            }
        })
    }

    fn any_of(&mut self, mut cases: Vec<Nodes>, focus: &Atom, shape: &Shape) -> Nodes {
        let (relation, node) = (self.relation("either", shape), self.variable());
        cases.extend(cases.is_empty().then(|| (Arg::Unbound, vec![Literal::Not(Vec::new())])));
        for (own, literals) in cases {
            self.rule(
                &relation,
                [(&x()).into(), own],
                [vec![focus.clone().into()], literals].concat(),
                &shape.source,
            );
        }
        ((&node).into(), vec![Atom::derived(&relation, [&x(), &node]).into()])
    }

    /// A variable that no other part of an expression has.
    fn variable(&mut self) -> Variable {
        self.variables += 1;
        Variable::new(&format!("node{}", self.variables))
    }
}
