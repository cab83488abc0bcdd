//! Shapes, as read from the shapes graph.

use indexmap::IndexMap;
use itertools::Itertools;
use tripline_engine::program::{Arg, Function, Literal, Source};
use tripline_engine::{Prefixes, Term};

use super::vocabulary::sh;
use crate::formulas::has;
use crate::syntax::Parsed;

/// The shapes that are declared or have targets, and all that they refer to.
pub(super) type Shapes = IndexMap<Term, Shape>;

pub(super) struct Shape {
    pub(super) node: Term,
    pub(super) name: String,
    pub(super) source: Source,
    pub(super) targets: Vec<Target>,
    /// That of a property shape.
    pub(super) path: Option<Path>,
    pub(super) severity: Term,
    pub(super) messages: Vec<Term>,
    /// Empty if the shape is deactivated, and so are its properties.
    pub(super) constraints: Vec<Constraint>,
    pub(super) properties: Vec<Term>,
    /// Empty unless rules are to be applied.
    pub(super) rules: Vec<Rule>,
}

pub(super) struct Rule {
    pub(super) name: String,
    pub(super) source: Source,
    /// The `sh:order` of its shape, and its own.
    pub(super) order: [Term; 2],
    pub(super) conditions: Vec<Term>,
    /// A mistake counts only if the rule is applied.
    pub(super) form: Parsed<RuleForm>,
}

pub(super) enum RuleForm {
    Triple([NodeExpression; 3]),
    Construct(Query),
}

/// Gives some nodes for a focus node.
pub(super) enum NodeExpression {
    Focus,
    Constant(Term),
    /// The values of a path at some nodes.
    Path(Path, Box<NodeExpression>),
    /// Those of some nodes that conform to a shape.
    Filter(Term, Box<NodeExpression>),
    Union(Vec<NodeExpression>),
    Intersection(Vec<NodeExpression>),
    Call(Term, Vec<NodeExpression>, Source),
}

impl NodeExpression {
    /// The shapes that it filters by, at any depth.
    fn shapes(&self) -> Vec<&Term> {
        match self {
            Self::Focus | Self::Constant(_) => Vec::new(),
            Self::Path(_, nodes) => nodes.shapes(),
            Self::Filter(shape, nodes) => [vec![shape], nodes.shapes()].concat(),
            Self::Union(all) | Self::Intersection(all) | Self::Call(_, all, _) => {
                all.iter().flat_map(Self::shapes).collect()
            }
        }
    }
}

pub(super) enum Target {
    Node(Term),
    Class(Term),
    SubjectsOf(Term),
    ObjectsOf(Term),
    Sparql(Query),
}

impl Target {
    pub(super) fn property(&self) -> Option<&Term> {
        match self {
            Self::SubjectsOf(property) | Self::ObjectsOf(property) => Some(property),
            _ => None,
        }
    }

    pub(super) fn class(&self) -> Option<&Term> {
        if let Self::Class(class) = self { Some(class) } else { None }
    }
}

pub(super) enum Path {
    Property(Term),
    Inverse(Box<Path>),
    Sequence(Vec<Path>),
    Alternative(Vec<Path>),
    /// With `*`, `+` or `?`.
    Repeated(Box<Path>, char),
}

pub(super) struct Constraint {
    /// The parameter and its value, for the constraint's name.
    pub(super) written: String,
    /// The IRI of the constraint component.
    pub(super) component: Term,
    pub(super) source: Source,
    /// Its own severity and messages, which take the place of the shape's.
    pub(super) severity: Option<Term>,
    pub(super) messages: Vec<Term>,
    pub(super) demand: Demand,
}

pub(super) enum Demand {
    /// Any one of these will do.
    Class(Vec<Term>),
    Datatype(Vec<Term>),
    /// The tests of which a value must pass one, and what they come to in words.
    NodeKind(&'static [Function], &'static str),
    MinCount(u64),
    MaxCount(u64),
    /// Each value compares so with the term.
    Range(Function, Term),
    Length(Function, u64),
    Pattern {
        pattern: Term,
        flags: Option<Term>,
    },
    LanguageIn(Vec<Term>),
    UniqueLang,
    Equals(Path),
    Disjoint(Path),
    /// Each value compares so with each value of the path.
    Before(Function, Path),
    Not(Term),
    /// `sh:and`, and `sh:node` as its case of one.
    All(Vec<Term>),
    Any(Vec<Term>),
    ExactlyOne(Vec<Term>),
    Qualified {
        shape: Term,
        siblings: Vec<Term>,
        is_min: bool,
        count: u64,
    },
    Closed(Vec<Term>),
    HasValue(Term),
    In(Vec<Term>),
    Sparql(Query),
    /// With its node. A mistake counts only if the constraint is applied.
    Expression(Parsed<NodeExpression>, Term),
}

pub(super) struct Query {
    pub(super) text: String,
    pub(super) source: Source,
    pub(super) is_ask: bool,
    pub(super) prefixes: Vec<(String, String)>,
    /// A custom component's, by the names of their variables.
    pub(super) parameters: Vec<(String, Term)>,
    /// The names of those that are optional, whether or not they have a value.
    pub(super) optional: Vec<String>,
    pub(super) messages: Vec<Term>,
    /// See [`Provenance::annotations`](tripline_engine::program::Provenance::annotations).
    pub(super) annotations: Vec<(Term, String, Vec<Term>)>,
    /// The value of `sh:sparql`.
    pub(super) node: Option<Term>,
}

impl Demand {
    /// The shapes that it refers to, each with the parameter through which it does if conforming to
    /// them can count against a node.
    pub(super) fn shapes(&self) -> Vec<(&Term, Option<&'static str>)> {
        match self {
            Self::All(shapes) | Self::Any(shapes) => {
                shapes.iter().map(|shape| (shape, None)).collect()
            }
            Self::Not(shape) => vec![(shape, Some("sh:not"))],
            Self::ExactlyOne(shapes) => {
                shapes.iter().map(|shape| (shape, Some("sh:xone"))).collect()
            }
            Self::Qualified { shape, siblings, is_min, .. } => {
                let siblings = siblings
                    .iter()
                    .map(|sibling| (sibling, Some("sh:qualifiedValueShapesDisjoint")));
                siblings.chain([(shape, (!is_min).then_some("sh:qualifiedMaxCount"))]).collect()
            }
            Self::Expression(Ok(expression), _) => expression
                .shapes()
                .into_iter()
                .map(|shape| (shape, Some("sh:filterShape")))
                .collect(),
            _ => Vec::new(),
        }
    }
}

impl Shape {
    /// Whether it has targets, and asks something of them.
    pub(super) fn checks_targets(&self) -> bool {
        !self.targets.is_empty() && (!self.constraints.is_empty() || !self.properties.is_empty())
    }

    /// Its references, and the shapes that its rules test nodes against.
    pub(super) fn all_referred_to(&self) -> Vec<&Term> {
        let by_rules = self.rules.iter().flat_map(|rule| {
            let parts = if let Ok(RuleForm::Triple(parts)) = &rule.form { &parts[..] } else { &[] };
            rule.conditions.iter().chain(parts.iter().flat_map(NodeExpression::shapes))
        });
        self.references().into_iter().chain(by_rules).collect()
    }

    pub(super) fn references(&self) -> Vec<&Term> {
        let nested = self.constraints.iter().flat_map(|constraint| constraint.demand.shapes());
        nested.map(|(shape, _)| shape).chain(&self.properties).collect()
    }
}

impl Path {
    /// The atom that links two nodes, if the path is one property or the inverse of one.
    pub(super) fn single_step(&self, from: &Arg, to: &Arg) -> Option<Literal> {
        match self {
            Self::Property(property) => Some(has(property, from, to)),
            Self::Inverse(inner) if matches!(**inner, Self::Property(_)) => {
                inner.single_step(to, from)
            }
            _ => None,
        }
    }

    /// In SPARQL's syntax.
    pub(super) fn sparql(&self, prefixes: &Prefixes) -> String {
        let part = |path: &Self| match path {
            Self::Property(_) => path.sparql(prefixes),
            Self::Inverse(_) | Self::Repeated(..)
                if matches!(self, Self::Sequence(_) | Self::Alternative(_)) =>
            {
                path.sparql(prefixes)
            }
            _ => format!("({})", path.sparql(prefixes)),
        };
        match self {
            Self::Property(property) => prefixes.show(property).into_owned(),
            Self::Inverse(path) => format!("^{}", part(path)),
            Self::Sequence(paths) => paths.iter().map(part).join("/"),
            Self::Alternative(paths) => paths.iter().map(part).join("|"),
            Self::Repeated(path, operator) => format!("{}{operator}", part(path)),
        }
    }

    /// As SHACL writes it in Turtle.
    pub(super) fn turtle(&self) -> String {
        let list = |paths: &[Self]| format!("( {} )", paths.iter().map(Self::turtle).join(" "));
        let (property, value) = match self {
            Self::Property(property) => return property.to_string(),
            Self::Sequence(paths) => return list(paths),
            Self::Alternative(paths) => ("alternativePath", list(paths)),
            Self::Inverse(path) => ("inversePath", path.turtle()),
            Self::Repeated(path, '*') => ("zeroOrMorePath", path.turtle()),
            Self::Repeated(path, '+') => ("oneOrMorePath", path.turtle()),
            Self::Repeated(path, _) => ("zeroOrOnePath", path.turtle()),
        };
        format!("[ {} {value} ]", sh(property))
    }
}
