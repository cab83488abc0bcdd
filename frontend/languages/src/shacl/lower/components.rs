//! The dependencies of each constraint component. `F(x)` says that x is a focus node, and `V(x, y)`
//! that y is one of its value nodes.

use std::sync::Arc;

use itertools::Itertools;
use tripline_engine::Term;
use tripline_engine::program::{
    Arg, Atom, Comparison, Dependency, Expression, Function, Literal, Message, Report, Variable,
};

use super::{Lowering, Site};
use crate::formulas::{has, is_valid, one_of, x, y};
use crate::shacl::tree::{Constraint, Demand, Path};
use crate::syntax::Parsed;

/// How many members of a list a message names.
const LISTED: usize = 8;

impl<'a> Lowering<'a, '_> {
    /// The reports have their value, bindings and default message, and [`Self::complete`] does the rest.
    pub(super) fn dependencies(
        &mut self,
        site: &Site<'a>,
        constraint: &'a Constraint,
    ) -> Parsed<Vec<Dependency>> {
        let (value, z) = (site.value(), Variable::new("other"));
        let (focus, values) = (Literal::from(site.focus.clone()), site.each_value());
        let graph = self.graph;
        let names_shapes = !constraint.demand.shapes().is_empty();
        let is_nested = |term: &Term| names_shapes && term.is_blank();
        let show = |term: &Term| match is_nested(term) {
            true => "a nested shape".into(),
            false => Message::escape(&graph.show_value(term)),
        };
        let list = |terms: &[Term]| match terms.iter().filter(|term| !is_nested(term)).count() {
            0 if !terms.is_empty() => format!("{} nested shapes", terms.len()),
            _ => terms
                .iter()
                .take(LISTED)
                .map(show)
                .chain((terms.len() > LISTED).then(|| "…".into()))
                .join(", "),
        };
        let show_path = |path: &Path| Message::escape(&path.sparql(&graph.prefixes));
        let path = site.shape.path.as_ref().map_or("itself".into(), show_path);
        let of_value = |complaint: &str| {
            Report::new("").value(&value).message(&match site.shape.path {
                Some(_) => format!("{{?x}} has {path} {{?y}}, which {complaint}"),
                None => format!("{{?x}} {complaint}"),
            })
        };
        let compared = |test: &Expression, comparison: Function, other: &str| {
            let mut report = of_value(&format!("is not {} {other}", comparison.name()));
            let otherwise = of_value(&format!("cannot be compared with {other}")).message;
            report.if_error = otherwise.map(|message| Arc::new((test.clone(), message)));
            report
        };
        let of_focus = |complaint: &str| Report::new("").message(&format!("{{?x}} {complaint}"));
        // F(x), V(x, y) -> head
        let each = |head: Vec<Vec<Literal>>, complaint: &str| {
            Dependency::new(values.clone(), head).reporting(of_value(complaint))
        };
        let passes =
            |test: Expression, complaint: &str| each(vec![vec![Literal::Filter(test)]], complaint);
        // F(x), V(x, y), found -> FALSE
        let never = |found: Vec<Literal>, report: Report| {
            Dependency::new([values.clone(), found].concat(), Vec::new()).reporting(report)
        };
        // F(x) -> COUNT { y : V(x, y), such_that } comparison n
        let counted = |such_that: Vec<Literal>, comparison, n, complaint: &str| {
            let such_that = such_that
                .iter()
                .map(|literal| literal.renamed(&|v| if *v == value { y() } else { v.clone() }));
            let count = Literal::count(
                &[y()],
                [site.has_value(&y())].into_iter().chain(such_that).collect(),
                comparison,
                n,
            );
            Dependency::new(vec![focus.clone()], vec![vec![count]]).reporting(of_focus(complaint))
        };
        let of = |function: Function| function.of([&value]);

        Ok(vec![match &constraint.demand {
            Demand::Class(classes) => {
                let branch = |class| vec![self.instance(class, &value, &constraint.source).into()];
                let names = classes.iter().map(show).join(" or ");
                each(classes.iter().map(branch).collect(), &format!("is not of type {names}"))
            }
            Demand::Datatype(datatypes) => passes(
                any(datatypes.iter().map(|datatype| is_valid(&value, datatype))),
                &format!("is not a valid {}", datatypes.iter().map(show).join(" or ")),
            ),
            Demand::NodeKind(tests, expected) => {
                passes(any(tests.iter().copied().map(of)), &format!("is not {expected}"))
            }
            Demand::MinCount(1) => {
                Dependency::new(vec![focus.clone()], vec![vec![site.has_value(&y())]])
                    .reporting(of_focus(&format!("has no {path}")))
            }
            Demand::MinCount(n) => counted(
                Vec::new(),
                Comparison::GreaterOrEqual,
                *n,
                &format!("has fewer than {n} values of {path}"),
            ),
            Demand::MaxCount(n) => {
                let excess = ["a value", "more than one value"]
                    .get(*n as usize)
                    .map_or(format!("more than {n} values"), |text| (*text).into());
                counted(Vec::new(), Comparison::LessOrEqual, *n, &format!("has {excess} of {path}"))
            }
            Demand::Range(comparison, bound) => {
                let test = comparison.of([Arg::from(&value), bound.into()]);
                let report = compared(&test, *comparison, &show(bound));
                passes(test, "").reporting(report)
            }
            Demand::Length(comparison, n) => {
                let bound = Term::typed(&n.to_string(), tripline_engine::vocab::xsd::INTEGER);
                let limit =
                    if *comparison == Function::LessOrEqual { "at most" } else { "at least" };
                passes(
                    comparison.of([Function::StrLen.of([of(Function::Str)]), bound.into()]),
                    &format!("is not a text of {limit} {n} characters"),
                )
            }
            Demand::Pattern { pattern, flags } => {
                let args = [of(Function::Str), pattern.into()]
                    .into_iter()
                    .chain(flags.iter().map(Into::into));
                passes(Function::Regex.of(args), &format!("does not match {}", show(pattern)))
            }
            Demand::LanguageIn(ranges) => {
                let tests = ranges
                    .iter()
                    .map(|range| Function::LangMatches.of([of(Function::Lang), range.into()]));
                passes(any(tests), &format!("is in none of the languages {}", list(ranges)))
            }
            Demand::UniqueLang => {
                let language = Variable::new("language");
                let tagged = |node: &Variable| {
                    let is_tagged =
                        Function::Greater.of([Arg::from(&language), Term::string("").into()]);
                    vec![
                        Literal::Bind(Function::Lang.of([node]), language.clone()),
                        Literal::Filter(is_tagged),
                        Literal::Bind(tag_of(node), Variable::new("tag")),
                    ]
                };
                let several = Literal::count(
                    std::slice::from_ref(&z),
                    [vec![site.has_value(&z)], tagged(&z)].concat(),
                    Comparison::Greater,
                    1,
                );
                let report = of_focus(&format!(
                    "has more than one value of {path} in the language {{?language}}"
                ));
                never(
                    [tagged(&y()), vec![several]].concat(),
                    report.bindings(std::slice::from_ref(&language)),
                )
            }
            Demand::Equals(property) => {
                let report = Report::new("").value(&y()).message(&format!(
                    "{{?x}} has {{?y}} for only one of {path} and {}",
                    show_path(property)
                ));
                let (ours, theirs) = (site.has_value(&y()), self.reaches(site, property, &y())?);
                // These are denials, because as an EGD `x = y` would merge two results that mirror each other.
                let contained = |(a, b)| {
                    Dependency::new(vec![focus.clone(), a, Literal::Not(vec![b])], Vec::new())
                        .reporting(report.clone())
                };
                return Ok([(ours.clone(), theirs.clone()), (theirs, ours)].map(contained).into());
            }
            Demand::Disjoint(property) => never(
                vec![self.reaches(site, property, &value)?],
                of_value(&format!("is also its {}", show_path(property))),
            ),
            Demand::Before(comparison, property) => {
                let test = comparison.of([&value, &z]);
                let report = compared(
                    &test,
                    *comparison,
                    &format!("its {} {{?other}}", show_path(property)),
                );
                let body = [values.clone(), vec![self.reaches(site, property, &z)?]].concat();
                Dependency::new(body, vec![vec![Literal::Filter(test)]])
                    .reporting(report.bindings(std::slice::from_ref(&z)))
            }
            Demand::HasValue(term) => {
                let complaint = if site.shape.path.is_some() {
                    format!("lacks {path} {}", show(term))
                } else {
                    format!("is not {}", show(term))
                };
                Dependency::new(vec![focus.clone()], vec![vec![site.has_value(term)]])
                    .reporting(of_focus(&complaint))
            }
            Demand::In(terms) => each(
                one_of(&value, &terms.iter().collect_vec()),
                &format!("is not one of {}", list(terms)),
            ),
            Demand::Closed(allowed) => {
                let p = Variable::new("p");
                let report = Report::new("").path(&p).value(&z).message("{?x} has {?p} {?other}, but the shape is closed and does not allow that property");
                let body = [values.clone(), vec![has(&p, &value, &z)]].concat();
                Dependency::new(body, one_of(&p, &allowed.iter().collect_vec())).reporting(report)
            }
            Demand::Not(shape) => each(
                vec![vec![self.fails(shape, site)]],
                &format!("conforms to {}, but must not", show(shape)),
            ),
            Demand::All(shapes) => {
                let report = of_value(&format!(
                    "does not conform to {}{}",
                    if shapes.len() > 1 { "all of " } else { "" },
                    if let [only] = &shapes[..] { show(only) } else { list(shapes) }
                ));
                return Ok(shapes
                    .iter()
                    .map(|shape| never(vec![self.fails(shape, site)], report.clone()))
                    .collect());
            }
            Demand::Any(shapes) => never(
                shapes.iter().map(|shape| self.fails(shape, site)).collect(),
                of_value(&format!("conforms to none of {}", list(shapes))),
            ),
            Demand::ExactlyOne(shapes) => {
                let conforms = self.relation("conforms", site.shape);
                for (number, shape) in (1..).zip(shapes) {
                    let body = [values.clone(), vec![Literal::Not(vec![self.fails(shape, site)])]]
                        .concat();
                    self.rule(
                        &conforms,
                        [Arg::from(&value), Term::integer(number).into()],
                        body,
                        &constraint.source,
                    );
                }
                let one = Literal::count(
                    std::slice::from_ref(&z),
                    vec![Atom::derived(&conforms, [&value, &z]).into()],
                    Comparison::Equal,
                    1,
                );
                each(
                    Vec::from_iter((!shapes.is_empty()).then(|| vec![one])),
                    &format!("does not conform to exactly one of {}", list(shapes)),
                )
            }
            Demand::Qualified { shape, siblings, is_min, count } => {
                let conforms = Literal::Not(vec![self.fails(shape, site)]);
                let such_that = siblings
                    .iter()
                    .map(|sibling| self.fails(sibling, site))
                    .chain([conforms])
                    .collect();
                let (comparison, how) = if *is_min {
                    (Comparison::GreaterOrEqual, "fewer")
                } else {
                    (Comparison::LessOrEqual, "more")
                };
                counted(
                    such_that,
                    comparison,
                    *count,
                    &format!(
                        "has {how} than {count} values of {path} that conform to {}",
                        show(shape)
                    ),
                )
            }
            Demand::Expression(expression, _) => {
                let expression = expression.as_ref().map_err(Clone::clone)?;
                self.expression_constraint(site, expression, of_value("fails the expression"))?
            }
            Demand::Sparql(query) => self.sparql(
                site,
                query,
                of_value(&format!("fails {}", Message::escape(&constraint.written))),
            )?,
        }])
    }

    /// Says that a path leads from the focus node to a value.
    fn reaches(&mut self, site: &Site, path: &Path, value: &Variable) -> Parsed<Literal> {
        let [focus, value] = [&x(), value].map(Arg::from);
        match path.single_step(&focus, &value) {
            Some(step) => Ok(step),
            None => Ok(Atom::derived(
                &self.pairs(site.shape, site.focus.clone(), path)?,
                [focus, value],
            )
            .into()),
        }
    }
}

/// The empty string with a literal's language and direction.
fn tag_of(literal: &Variable) -> Expression {
    Function::StrBefore.of([Arg::from(literal), Term::string("").into()])
}

fn any(tests: impl Iterator<Item = Expression>) -> Expression {
    let mut tests = tests.collect_vec();
    match tests.len() {
        0 => Term::boolean(false).into(),
        1 => tests.remove(0),
        _ => Function::Or.of(tests),
    }
}
