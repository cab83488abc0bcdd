//! A validator that follows the text of the recommendation, one node at a time.

use std::collections::BTreeSet;

use itertools::Itertools;

/// Nodes, classes and properties are names, and a name that is a number is an integer.
pub(crate) type Node = String;
pub(crate) type Graph = BTreeSet<[Node; 3]>;

#[derive(Debug)]
pub(crate) enum Path {
    Property(&'static str),
    Inverse(Box<Path>),
    Sequence(Box<Path>, Box<Path>),
    Alternative(Box<Path>, Box<Path>),
    /// At least so many times, and whether any number more or only up to once.
    Repeated(Box<Path>, usize, bool),
}

/// Shapes refer to each other by number.
#[derive(Debug)]
pub(crate) enum Constraint {
    Class(Node),
    IsIri,
    MinCount(usize),
    MaxCount(usize),
    HasValue(Node),
    Equals(&'static str),
    Not(usize),
    Node(usize),
    And([usize; 2]),
    Or([usize; 2]),
    Xone([usize; 3]),
    Property(usize),
    QualifiedMin(usize, usize),
    QualifiedMax(usize, usize),
}

#[derive(Debug)]
pub(crate) struct Shape {
    pub(crate) path: Option<Path>,
    pub(crate) constraints: Vec<Constraint>,
}

/// A kind, a focus and a value.
pub(crate) type Finding = (String, Node, Option<Node>);

pub(crate) struct Validator<'a> {
    pub(crate) shapes: &'a [Shape],
    pub(crate) graph: &'a Graph,
    /// The shapes and nodes that a finite chain of reasons shows not to conform.
    failing: BTreeSet<(usize, Node)>,
}

impl<'a> Validator<'a> {
    /// A shape may refer to any of its own level of two, and negatively only to lower ones.
    pub(crate) fn new(shapes: &'a [Shape], graph: &'a Graph, nodes: &[Node]) -> Self {
        let mut validator = Self { shapes, graph, failing: BTreeSet::new() };
        for level in (0..shapes.len()).collect_vec().chunks(2) {
            let pairs = || level.iter().copied().cartesian_product(nodes.iter().cloned());
            while let Some(pair) = pairs().find(|(shape, node)| {
                validator.conforms(*shape, node) && validator.fails(*shape, node)
            }) {
                validator.failing.insert(pair);
            }
        }
        validator
    }

    fn conforms(&self, shape: usize, node: &Node) -> bool {
        !self.failing.contains(&(shape, node.clone()))
    }

    fn fails(&self, shape: usize, node: &Node) -> bool {
        !self.results(shape, node).is_empty()
    }

    pub(crate) fn is_instance(&self, node: &Node, class: &Node) -> bool {
        let above = Path::Repeated(Path::Property("sub").into(), 0, true);
        self.reach(&Path::Sequence(Path::Property("type").into(), above.into()), node, false)
            .contains(class)
    }

    fn reach(&self, path: &Path, from: &Node, backwards: bool) -> BTreeSet<Node> {
        let onward = |path, nodes: &BTreeSet<Node>| {
            nodes.iter().flat_map(|node| self.reach(path, node, backwards)).collect::<BTreeSet<_>>()
        };
        let start = BTreeSet::from([from.clone()]);
        match path {
            Path::Property(property) => {
                let (near, far) = if backwards { (2, 0) } else { (0, 2) };
                self.graph
                    .iter()
                    .filter(|t| t[1] == *property && t[near] == *from)
                    .map(|t| t[far].clone())
                    .collect()
            }
            Path::Inverse(path) => self.reach(path, from, !backwards),
            Path::Sequence(a, b) if backwards => onward(a, &onward(b, &start)),
            Path::Sequence(a, b) => onward(b, &onward(a, &start)),
            Path::Alternative(a, b) => &onward(a, &start) | &onward(b, &start),
            Path::Repeated(path, least, unbounded) => {
                let mut reached = onward(path, &start);
                while *unbounded && !onward(path, &reached).is_subset(&reached) {
                    reached = &reached | &onward(path, &reached);
                }
                if *least == 0 { &reached | &start } else { reached }
            }
        }
    }

    pub(crate) fn results(&self, shape: usize, focus: &Node) -> Vec<Finding> {
        let Shape { path, constraints } = &self.shapes[shape];
        let values = path
            .as_ref()
            .map_or(BTreeSet::from([focus.clone()]), |path| self.reach(path, focus, false));
        let of_value =
            |kind: &str, value: &Node| (kind.to_owned(), focus.clone(), Some(value.clone()));
        let each = |kind, passes: &dyn Fn(&Node) -> bool| {
            values.iter().filter(|v| !passes(v)).map(|v| of_value(kind, v)).collect_vec()
        };
        let all = |kind: &str, passes: bool| {
            Vec::from_iter((!passes).then(|| (kind.to_owned(), focus.clone(), None)))
        };
        let conforming =
            |shape: &usize| values.iter().filter(|value| self.conforms(*shape, value)).count();
        let results = constraints.iter().flat_map(|constraint| match constraint {
            Constraint::Class(class) => each("class", &|v| self.is_instance(v, class)),
            Constraint::IsIri => each("node-kind", &|v| v.parse::<u8>().is_err()),
            Constraint::MinCount(n) => all("min-count", values.len() >= *n),
            Constraint::MaxCount(n) => all("max-count", values.len() <= *n),
            Constraint::HasValue(value) => all("has-value", values.contains(value)),
            Constraint::Equals(p) => (&values ^ &self.reach(&Path::Property(p), focus, false))
                .iter()
                .map(|v| of_value("equals", v))
                .collect(),
            Constraint::Not(shape) => each("not", &|v| !self.conforms(*shape, v)),
            Constraint::Node(shape) => each("node", &|v| self.conforms(*shape, v)),
            Constraint::And(shapes) => {
                each("and", &|v| shapes.iter().all(|shape| self.conforms(*shape, v)))
            }
            Constraint::Or(shapes) => {
                each("or", &|v| shapes.iter().any(|shape| self.conforms(*shape, v)))
            }
            Constraint::Xone(shapes) => each("xone", &|v| {
                shapes.iter().filter(|shape| self.conforms(**shape, v)).count() == 1
            }),
            Constraint::Property(shape) => {
                values.iter().flat_map(|value| self.results(*shape, value)).collect()
            }
            Constraint::QualifiedMin(shape, n) => {
                all("qualified-min-count", conforming(shape) >= *n)
            }
            Constraint::QualifiedMax(shape, n) => {
                all("qualified-max-count", conforming(shape) <= *n)
            }
        });
        results.collect()
    }
}
