//! Rules: <https://www.w3.org/TR/shacl-af/#rules>.

use itertools::Itertools;
use tripline_engine::Term;
use tripline_engine::program::Function;

use super::{Reader, expression, sparql};
use crate::Diagnostic;
use crate::shacl::graph::Statement;
use crate::shacl::tree::{Rule, RuleForm, Shapes};
use crate::shacl::vocabulary::{sh, sh_name};
use crate::syntax::Parsed;

impl<'g> Reader<'_, 'g> {
    /// The rule that a statement gives its shape, unless it is deactivated.
    pub(super) fn rule(&mut self, statement @ (triple, source): &'g Statement) -> Option<Rule> {
        let (graph, node) = (self.graph, &triple.object);
        if self.flag(node, "deactivated") {
            return None;
        }
        let conditions =
            graph.about(node).iter().filter(|(own, _)| own.predicate == sh("condition"));
        // Some libraries give several in a list.
        let shapes = |own: &&'g Statement| {
            let listed = graph.list(&own.0.object).unwrap_or_else(|| vec![&own.0.object]);
            listed.into_iter().map(|shape| (*own, shape)).collect_vec()
        };
        let conditions = conditions.flat_map(shapes).map(|(condition, shape)| {
            self.is_shape(condition, shape);
            shape.clone()
        });
        Some(Rule {
            conditions: conditions.collect(),
            name: if node.is_iri() { graph.show(node) } else { graph.name(&triple.subject) },
            order: [&triple.subject, node].map(|own| self.order(own)),
            source: if node.is_iri() { graph.source(node) } else { source }.clone(),
            form: self.form(statement),
        })
    }

    /// Reports the rules that belong to no shape, or to one without a target.
    pub(super) fn check_rules_apply(&mut self, shapes: &Shapes) {
        let (graph, rule) = (self.graph, sh("rule"));
        for statement in graph.with_predicate(&rule) {
            if shapes.get(&statement.0.subject).is_none_or(|shape| shape.targets.is_empty()) {
                let flaw =
                    graph.flaw(statement, "is never applied, because the shape has no target");
                self.flaws.push(
                    flaw.help("give it a target, or make it both a sh:NodeShape and a class"),
                );
            }
        }
        let declared =
            ["TripleRule", "SPARQLRule"].into_iter().flat_map(|class| graph.instances(&sh(class)));
        for node in declared.filter(|node| graph.holders(&rule, node).is_empty()) {
            let message = format!(
                "the rule {} is never applied, because no shape has it as its sh:rule",
                graph.show_value(node)
            );
            self.flaws.push(
                Diagnostic::at(graph.source(node), message).of_kind("a rule of no shape".into()),
            );
        }
    }

    fn order(&mut self, node: &Term) -> Term {
        let statement =
            self.graph.about(node).iter().find(|(own, _)| sh_name(&own.predicate) == Some("order"));
        let is_number =
            |own: &&&Statement| Function::IsNumeric.of([&own.0.object]).holds(&|_| None);
        if let Some(flawed) = statement.filter(|own| !is_number(own)) {
            self.flaws.push(self.graph.flaw(flawed, "should be a number, and is read as 0"));
        }
        statement.filter(is_number).map_or(Term::integer(0), |(triple, _)| triple.object.clone())
    }

    fn form(&self, statement: &'g Statement) -> Parsed<RuleForm> {
        let (graph, node) = (self.graph, &statement.0.object);
        if let Some(query) = sparql::query(graph, node, &["construct"]) {
            return Ok(RuleForm::Construct(query));
        }
        let part = |name: &str| {
            let mut values =
                graph.about(node).iter().filter(|(own, _)| sh_name(&own.predicate) == Some(name));
            match (values.next(), values.next()) {
                (Some(only), None) if name != "object" && only.0.object.is_literal() => {
                    Err(graph.flaw(only, "is a literal, so the rule can derive no triple"))
                }
                (Some(only), None) => expression::read(graph, only),
                _ => Err(graph
                    .flaw(statement, &format!("has no sh:construct, and not exactly one sh:{name}"))
                    .help("the rules that are implemented are sh:TripleRule and sh:SPARQLRule")),
            }
        };
        Ok(RuleForm::Triple([part("subject")?, part("predicate")?, part("object")?]))
    }
}
