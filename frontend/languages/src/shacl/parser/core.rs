//! The constraints of SHACL Core: <https://www.w3.org/TR/shacl/#core-components>.

use itertools::Itertools;
use tripline_engine::Term;
use tripline_engine::program::{Expression, Function};
use tripline_engine::vocab::xsd;

use super::{Reader, expression, path};
use crate::shacl::graph::Statement;
use crate::shacl::tree::{Constraint, Demand, Path};
use crate::shacl::vocabulary::{CONSTRAINTS, is_among, sh, sh_name};
use crate::syntax::Parsed;

/// The parameters that mean nothing without a path.
const FOR_PROPERTIES: [&str; 5] =
    ["minCount", "maxCount", "uniqueLang", "lessThan", "lessThanOrEquals"];

impl<'g> Reader<'_, 'g> {
    /// The constraint that a statement about a shape declares, if any.
    pub(super) fn constraint(
        &mut self,
        statement: &'g Statement,
        has_path: bool,
    ) -> Parsed<Option<Constraint>> {
        let (triple, source) = statement;
        let Some(name) = sh_name(&triple.predicate).filter(|name| is_among(name, CONSTRAINTS))
        else {
            return Ok(None);
        };
        if !has_path && FOR_PROPERTIES.contains(&name) {
            self.flaws
                .push(self.graph.flaw(statement, "is left out, because the shape has no sh:path"));
            return Ok(None);
        }
        let Some((mut severity, messages)) = self.annotated(&[statement]) else { return Ok(None) };
        if name == "sparql" {
            severity = severity.or(self.severity(&triple.object));
        }
        Ok(self.demand(name, statement)?.map(|demand| {
            let value = Some(&triple.object)
                .filter(|value| !value.is_blank())
                .map(|value| self.graph.show(value));
            let component = if name == "sparql" {
                "SPARQL".to_owned()
            } else {
                name[..1].to_uppercase() + &name[1..]
            };
            let written = [format!("sh:{name}")].into_iter().chain(value).join(" ");
            Constraint {
                written,
                component: sh(&format!("{component}ConstraintComponent")),
                source: source.clone(),
                severity,
                messages,
                demand,
            }
        }))
    }

    fn demand(&mut self, name: &str, statement: &'g Statement) -> Parsed<Option<Demand>> {
        let (graph, shape, value) = (self.graph, &statement.0.subject, statement.0.object.clone());
        let list = || Ok::<Vec<Term>, _>(graph.list_in(statement)?.into_iter().cloned().collect());
        let demand = match name {
            "class" => self.alternatives(statement).map(Demand::Class),
            "datatype" => self.alternatives(statement).map(Demand::Datatype),
            "nodeKind" => self.node_kind(statement),
            "minCount" => self.count(statement).map(Demand::MinCount),
            "maxCount" => self.count(statement).map(Demand::MaxCount),
            "minExclusive" => Some(self.range(Function::Greater, statement)),
            "minInclusive" => Some(self.range(Function::GreaterOrEqual, statement)),
            "maxExclusive" => Some(self.range(Function::Less, statement)),
            "maxInclusive" => Some(self.range(Function::LessOrEqual, statement)),
            "minLength" => {
                self.count(statement).map(|n| Demand::Length(Function::GreaterOrEqual, n))
            }
            "maxLength" => self.count(statement).map(|n| Demand::Length(Function::LessOrEqual, n)),
            "pattern" => self.pattern(statement)?,
            "languageIn" => {
                let ranges = graph.list_in(statement)?;
                let is_string = |range: &Term| range.datatype() == Some(xsd::STRING);
                self.expect(statement, &ranges, is_string, "should be a string");
                Some(Demand::LanguageIn(list()?))
            }
            "uniqueLang" => self.flag(shape, name).then_some(Demand::UniqueLang),
            "equals" => self.other_path(statement)?.map(Demand::Equals),
            "disjoint" => self.other_path(statement)?.map(Demand::Disjoint),
            "lessThan" => self.other_path(statement)?.map(|p| Demand::Before(Function::Less, p)),
            "lessThanOrEquals" => {
                self.other_path(statement)?.map(|p| Demand::Before(Function::LessOrEqual, p))
            }
            "not" => Some(Demand::Not(value)),
            "node" => Some(Demand::All(vec![value])),
            "and" => Some(Demand::All(list()?)),
            "or" => Some(Demand::Any(list()?)),
            "xone" => Some(Demand::ExactlyOne(list()?)),
            "qualifiedMinCount" | "qualifiedMaxCount" => {
                self.qualified(statement, name == "qualifiedMinCount")
            }
            "closed" if self.flag(shape, name) => Some(self.closed(shape)?),
            "expression" => Some(Demand::Expression(expression::read(graph, statement), value)),
            "hasValue" => Some(Demand::HasValue(self.constant(statement, &statement.0.object))),
            "in" => {
                let members = graph.list_in(statement)?.into_iter();
                Some(Demand::In(members.map(|own| self.constant(statement, own)).collect()))
            }
            "sparql" if !self.flag(&value, "deactivated") => {
                self.select(statement).map(Demand::Sparql)
            }
            _ => None,
        };
        if !matches!(demand, Some(Demand::Qualified { .. })) {
            for (shape, _) in demand.iter().flat_map(Demand::shapes) {
                self.is_shape(statement, shape);
            }
        }
        Ok(demand)
    }

    /// A class or a datatype, or as in SHACL 1.2 a list of them.
    fn alternatives(&mut self, statement: &'g Statement) -> Option<Vec<Term>> {
        match self.graph.list(&statement.0.object) {
            Some(members) => Some(self.iris(statement, members)),
            None => self.iri(statement).map(|only| vec![only]),
        }
    }

    /// A property, or as in SHACL 1.2 a path.
    fn other_path(&mut self, statement: &'g Statement) -> Parsed<Option<Path>> {
        match statement.0.object.is_blank() {
            true => path::read(self.graph, statement).map(Some),
            false => Ok(self.iri(statement).map(Path::Property)),
        }
    }

    fn range(&mut self, comparison: Function, statement: &'g Statement) -> Demand {
        let bound = &statement.0.object;
        self.expect(
            statement,
            &[bound],
            Term::is_literal,
            "should be a literal, so no value passes",
        );
        Demand::Range(comparison, bound.clone())
    }

    fn node_kind(&mut self, statement: &'g Statement) -> Option<Demand> {
        use Function::{IsBlank, IsIri, IsLiteral};
        Some(match sh_name(&statement.0.object) {
            Some("IRI") => Demand::NodeKind(&[IsIri], "an IRI"),
            Some("BlankNode") => Demand::NodeKind(&[IsBlank], "a blank node"),
            Some("Literal") => Demand::NodeKind(&[IsLiteral], "a literal"),
            Some("BlankNodeOrIRI") => Demand::NodeKind(&[IsIri, IsBlank], "an IRI or a blank node"),
            Some("BlankNodeOrLiteral") => {
                Demand::NodeKind(&[IsLiteral, IsBlank], "a literal or a blank node")
            }
            Some("IRIOrLiteral") => Demand::NodeKind(&[IsIri, IsLiteral], "an IRI or a literal"),
            _ => {
                self.flaws.push(
                    self.graph.flaw(statement, "is not one of the six node kinds, and is left out"),
                );
                return None;
            }
        })
    }

    fn pattern(&mut self, statement: &'g Statement) -> Parsed<Option<Demand>> {
        let Some(pattern) = self.string(statement) else { return Ok(None) };
        let flags = self.graph.statement(&statement.0.subject, "flags");
        let flags = flags.and_then(|own| self.string(own));
        let args =
            [&pattern, &pattern].into_iter().chain(&flags).map(Expression::from).collect_vec();
        Function::Regex
            .check(&args)
            .map_err(|error| self.graph.flaw(statement, &format!("cannot be used: {error}")))?;
        Ok(Some(Demand::Pattern { pattern, flags }))
    }

    /// A count without a `sh:qualifiedValueShape` is no constraint.
    fn qualified(&mut self, statement: &'g Statement, is_min: bool) -> Option<Demand> {
        let (graph, own, property) = (self.graph, &statement.0.subject, sh("property"));
        let Some(naming) = graph.statement(own, "qualifiedValueShape") else {
            self.flaws.push(
                graph.flaw(
                    statement,
                    "is left out, because the shape has no sh:qualifiedValueShape",
                ),
            );
            return None;
        };
        let shape = &naming.0.object;
        self.is_shape(naming, shape);
        let parents = if self.flag(own, "qualifiedValueShapesDisjoint") {
            graph.holders(&property, own)
        } else {
            Vec::new()
        };
        let family = parents.into_iter().flat_map(|parent| graph.values(parent, &property));
        let siblings = family
            .filter_map(|member| graph.value(member, "qualifiedValueShape"))
            .filter(|other| *other != shape);
        Some(Demand::Qualified {
            shape: shape.clone(),
            siblings: siblings.unique().cloned().collect(),
            is_min,
            count: self.count(statement)?,
        })
    }

    fn closed(&mut self, shape: &Term) -> Parsed<Demand> {
        let graph = self.graph;
        let paths = graph
            .values(shape, &sh("property"))
            .into_iter()
            .filter_map(|property| graph.value(property, "path"));
        let mut allowed = paths.filter(|path| path.is_iri()).cloned().collect_vec();
        for statement in graph
            .about(shape)
            .iter()
            .filter(|(triple, _)| sh_name(&triple.predicate) == Some("ignoredProperties"))
        {
            allowed.extend(self.iris(statement, graph.list_in(statement)?));
        }
        Ok(Demand::Closed(allowed))
    }
}
