//! A program as a rules file.

use itertools::Itertools;
use tripline_engine::program::{
    Aggregate, Aggregator, Arg, Atom, Constraint, Count, Dependency, Derivation, Expression,
    Function, Literal, Message, Rule, Severity, Variable, Window,
};
use tripline_engine::vocab::rdf;
use tripline_engine::{Prefixes, Program, Term};

use super::literal::COMPARISONS;
use super::named;
use crate::comment;
use crate::syntax::is_cast;

/// A formula that is longer than this is broken at its arrow.
const WIDTH: usize = 96;

/// Writes a program in the rules language. Read back, it finds the same violations.
pub fn to_rules(program: &Program) -> String {
    let prefixes = program.prefixes();
    let printer = Printer { prefixes, placeholders: None };
    let declarations =
        prefixes.iter().map(|(prefix, iri)| format!("PREFIX {prefix}: <{iri}>\n")).collect();
    let groups = program.rules().chunk_by(|a, b| a.relation == b.relation);
    let rules = groups.map(|rules| rules.iter().map(|rule| printer.rule(rule)).collect());
    let derivations = program.derivations().iter().map(|own| printer.derivation(own));
    let constraints = program.constraints().iter().map(|constraint| printer.constraint(constraint));
    [declarations].into_iter().chain(rules).chain(derivations).chain(constraints).join("\n")
}

/// What a dependency says if its author gave no message: the head that is missing, or for a denial
/// the body that is there.
pub(super) fn default_message(dependency: &Dependency, prefixes: &Prefixes) -> Message {
    let printer = Printer { prefixes, placeholders: Some(dependency.report.variables().collect()) };
    Message::parse(&match dependency.head.is_empty() {
        true => format!("found {}", printer.conjunction(&dependency.body)),
        false
            if dependency.is_egd()
                || !dependency.head.iter().flatten().any(|l| !l.atoms().is_empty()) =>
        {
            format!(
                "found {}, so expected {}",
                printer.conjunction(&dependency.body),
                printer.head(dependency)
            )
        }
        false => format!("expected {}", printer.head(dependency)),
    })
}

struct Printer<'a> {
    prefixes: &'a Prefixes,
    /// When printing a message's template: the variables to replace by their values.
    placeholders: Option<Vec<&'a Variable>>,
}

impl Printer<'_> {
    fn rule(&self, rule: &Rule) -> String {
        let head = self.call(rule.relation.name(), &rule.head);
        let name = rule.relation.name();
        let reads_as_constraint = named::names().any(|n| n.eq_ignore_ascii_case(name));
        let window = rule.window.as_ref().map(window).unwrap_or_default()
            + if rule.is_monotone { " @monotone" } else { "" }
            + if rule.finds_components { " @components" } else { "" };
        match rule.body.is_empty() && !reads_as_constraint {
            true => format!("{head}{window} .\n"),
            false => format!("{head} :- {}{window} .\n", self.conjunction(&rule.body)),
        }
    }

    fn derivation(
        &self,
        Derivation { name, heads, body, order, source, .. }: &Derivation,
    ) -> String {
        let heads = heads.iter().map(|head| self.atom(&Atom::Triple(head.clone()))).join(", ");
        let zero = Term::integer(0);
        let numbers =
            order.iter().skip_while(|number| **number == zero).map(Arg::from).collect_vec();
        let order = if numbers.is_empty() { String::new() } else { self.call(" @order", &numbers) };
        let (place, body, name) =
            (comment(&source.to_string()), self.conjunction(body), Term::string(name));
        format!("{place}{heads} :- {body}\n    @name({name}){order} .\n")
    }

    fn constraint(&self, constraint: &Constraint) -> String {
        let Constraint { name, source, dependencies, .. } = constraint;
        let is_bare = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let name = if is_bare { name.clone() } else { Term::string(name).to_string() };
        let formulas = match dependencies.is_empty() {
            true => "    TRUE -> TRUE".to_owned(),
            false => dependencies.iter().map(|dependency| self.dependency(dependency)).join(" ;\n"),
        };
        format!("{}CONSTRAINT {name}:\n{formulas} .\n", comment(&source.to_string()))
    }

    fn dependency(&self, dependency: &Dependency) -> String {
        let (body, head) = (self.conjunction(&dependency.body), self.head(dependency));
        let gap = if body.len() + head.len() > WIDTH { "\n     " } else { "" };
        let mut lines = vec![format!("    {body}{gap} -> {head}"), self.annotations(dependency)];
        let default = default_message(dependency, self.prefixes);
        let message = dependency.report.message.as_ref().filter(|message| **message != default);
        let name = if dependency.report.has_bare_strings { "text" } else { "message" };
        lines.extend(
            message.map(|message| format!("@{name}({})", Term::string(&message.to_string()))),
        );
        lines.iter().filter(|line| !line.is_empty()).join("\n        ")
    }

    /// Those that the formula alone does not imply, but for the message.
    fn annotations(&self, dependency: &Dependency) -> String {
        let (report, implied) = (
            &dependency.report,
            Dependency::new(dependency.body.clone(), dependency.head.clone()).report,
        );
        let mut annotations = Vec::new();
        if report.kind != implied.kind {
            annotations.push(format!("@kind({})", Term::string(&report.kind)));
        }
        if report.severity != Severity::default() {
            annotations.push(format!("@severity({})", report.severity));
        }
        let fields = [
            ("@focus", &report.focus, &implied.focus),
            ("@path", &report.path, &implied.path),
            ("@value", &report.value, &implied.value),
        ];
        for (name, field, _) in fields.into_iter().filter(|(_, field, implied)| field != implied) {
            annotations.push(self.call(name, field.as_slice()));
        }
        if report.bindings != implied.bindings {
            annotations.push(format!("@bindings({})", report.bindings.iter().join(", ")));
        }
        annotations.join(" ")
    }

    fn head(&self, dependency: &Dependency) -> String {
        let given = dependency.body_variables();
        let branch = |branch: &Vec<Literal>| {
            let used = branch.iter().flat_map(Literal::direct_variables);
            match used.filter(|variable| !given.contains(variable)).unique().join(", ").as_str() {
                "" => self.conjunction(branch),
                new => format!("EXISTS {new} : {}", self.conjunction(branch)),
            }
        };
        if dependency.head.is_empty() {
            "FALSE".to_owned()
        } else {
            dependency.head.iter().map(branch).join(" | ")
        }
    }

    fn conjunction(&self, literals: &[Literal]) -> String {
        if literals.is_empty() {
            "TRUE".to_owned()
        } else {
            literals.iter().map(|l| self.literal(l)).join(", ")
        }
    }

    fn literal(&self, literal: &Literal) -> String {
        let braces = |over: &[Variable], body| {
            format!("{{ {} : {} }}", over.iter().join(", "), self.conjunction(body))
        };
        match literal {
            Literal::Atom(atom) => self.atom(atom),
            Literal::Equal(a, b) => format!("{} = {}", self.arg(a), self.arg(b)),
            Literal::Distinct(a, b) => format!("{} != {}", self.arg(a), self.arg(b)),
            Literal::Filter(
                test @ Expression::Call(
                    Function::Less
                    | Function::LessOrEqual
                    | Function::Greater
                    | Function::GreaterOrEqual,
                    _,
                ),
            ) => self.expression(test),
            Literal::Filter(test) => format!("FILTER({})", self.expression(test)),
            Literal::Bind(value, variable) => {
                format!("BIND({} AS {})", self.expression(value), self.arg(&variable.into()))
            }
            Literal::Not(body) => format!("NOT {{ {} }}", self.conjunction(body)),
            Literal::Count(Count { over, body, comparison, bound }) => {
                format!("COUNT {} {} {bound}", braces(over, body), comparison.symbol())
            }
            Literal::Aggregate(Aggregate { function, over, body, result }) => {
                let name = match function {
                    Aggregator::Concat(separator, descending) => {
                        let separator = self.arg(&Term::string(separator).into());
                        let order =
                            descending.iter().map(|own| if *own { " DESC" } else { " ASC" });
                        format!("{} {separator}{}", function.name(), order.format(""))
                    }
                    _ => function.name().to_owned(),
                };
                format!("{} = {name} {}", self.arg(&result.into()), braces(over, body))
            }
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Derived(relation, args) => self.call(relation.name(), args),
            Atom::Triple([member, Arg::Term(p), class @ Arg::Term(c)])
                if p.as_iri() == Some(rdf::TYPE) && c.is_iri() =>
            {
                self.call(&self.arg(class), std::slice::from_ref(member))
            }
            Atom::Triple([s, property @ Arg::Term(p), o]) if p.is_iri() => {
                self.call(&self.arg(property), &[s.clone(), o.clone()])
            }
            Atom::Triple(_) | Atom::Quad(_) => self.call("triple", atom.args()),
        }
    }

    fn call(&self, name: &str, args: &[Arg]) -> String {
        format!("{name}({})", args.iter().map(|arg| self.arg(arg)).join(", "))
    }

    fn arg(&self, arg: &Arg) -> String {
        match (arg, &self.placeholders) {
            (Arg::Variable(variable), Some(reported)) if reported.contains(&variable) => {
                format!("{{{variable}}}")
            }
            (Arg::Variable(variable), _) => variable.to_string(),
            (Arg::Term(term), Some(_)) => Message::escape(&self.prefixes.show(term)),
            (Arg::Term(term), None) => self.prefixes.show(term).into_owned(),
            (Arg::Unbound, _) => "UNDEF".to_owned(),
            (Arg::Any, _) => "_".to_owned(),
        }
    }

    fn expression(&self, expression: &Expression) -> String {
        let (function, args) = match expression {
            Expression::Arg(arg) => return self.arg(arg),
            Expression::Call(function, args) => (*function, args),
        };
        let own = precedence(expression);
        let operand = |(index, arg): (usize, &Expression)| {
            let associates = index == 0 && matches!(own, Precedence::Sum | Precedence::Product);
            match precedence(arg) > own || precedence(arg) == own && associates {
                true => self.expression(arg),
                false => format!("({})", self.expression(arg)),
            }
        };
        let list = |args: &[Expression]| args.iter().map(|arg| self.expression(arg)).join(", ");
        match (function, own) {
            (Function::In, _) => format!("{} IN ({})", operand((0, &args[0])), list(&args[1..])),
            (Function::Cast, _) if matches!(&args[1], Expression::Arg(Arg::Term(t)) if is_cast(t)) =>
            {
                format!("{}({})", self.expression(&args[1]), self.expression(&args[0]))
            }
            (Function::Not, _) => format!("!{}", operand((0, &args[0]))),
            (_, Precedence::Unary) => format!("{} {}", function.name(), operand((0, &args[0]))),
            (_, Precedence::Primary) => format!("{}({})", function.name(), list(args)),
            _ => args.iter().enumerate().map(operand).join(&format!(" {} ", function.name())),
        }
    }
}

fn window(window: &Window) -> String {
    let key = |(variable, descending): &(Variable, bool)| {
        if *descending { format!("DESC({variable})") } else { variable.to_string() }
    };
    let clauses = [
        ("ORDER BY", window.order.iter().map(key).join(" ")),
        ("OFFSET", Some(window.offset).iter().filter(|offset| **offset > 0).join("")),
        ("LIMIT", window.limit.iter().join("")),
        ("PER", window.per.iter().join(", ")),
    ];
    clauses
        .iter()
        .filter(|(_, text)| !text.is_empty())
        .map(|(keyword, text)| format!(" {keyword} {text}"))
        .join("")
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Unary,
    Primary,
}

fn precedence(expression: &Expression) -> Precedence {
    let Expression::Call(function, _) = expression else { return Precedence::Primary };
    match function {
        Function::Or => Precedence::Or,
        Function::And => Precedence::And,
        Function::In => Precedence::Comparison,
        Function::Add | Function::Subtract => Precedence::Sum,
        Function::Multiply | Function::Divide => Precedence::Product,
        Function::Not | Function::Plus | Function::Minus => Precedence::Unary,
        _ if COMPARISONS.iter().any(|(_, comparison)| comparison == function) => {
            Precedence::Comparison
        }
        _ => Precedence::Primary,
    }
}
