//! A conjunction as a group of patterns.

use std::collections::BTreeSet;

use itertools::Itertools;
use tripline_engine::program::{
    Arg, Atom, Expression, Function, Literal, Relation, Rule, Variable,
};
use tripline_engine::vocab::rdf;
use tripline_engine::{Prefixes, Program, Term};

use super::closure::{NO_PATH, reads_itself};
use super::undef::{LooseColumns, UNDEF};
use crate::Unfolder;
use crate::export::Said;

/// The most rules that one constraint may be written out from.
const MAX_RULES: usize = 5000;

pub(super) type Variables = BTreeSet<Variable>;

pub(crate) struct Writer<'p> {
    pub(crate) unfolder: Unfolder<'p>,
    prefixes: Prefixes,
    used: BTreeSet<String>,
    pub(super) loose: LooseColumns<'p>,
    /// What SHACL gives a value before the query runs.
    pub(super) pre_bound: Variables,
    /// The relations that are being written out, and how many rules have been.
    around: Vec<Relation>,
    rules: usize,
    made: usize,
}

/// What a group knows of the groups whose `EXISTS` it is in.
#[derive(Clone, Default)]
pub(super) struct Context {
    pub(super) bound: Variables,
    /// Those of them that can be `UNDEF`.
    pub(super) loose: Variables,
    /// What binds them.
    pub(super) literals: Vec<Literal>,
}

impl Context {
    fn is_new(&self, arg: &Arg) -> bool {
        arg.variable().is_some_and(|own| !self.bound.contains(own))
    }
}

pub(super) fn braces(lines: &[String]) -> String {
    match lines {
        [line] if !line.contains('\n') => format!("{{ {line} }}"),
        _ => format!(
            "{{\n{}}}",
            lines.iter().flat_map(|lines| lines.lines()).map(|line| format!("  {line}\n")).join("")
        ),
    }
}

impl<'p> Writer<'p> {
    pub(crate) fn new(
        program: &'p Program,
        prefixes: Prefixes,
        pre_bound: Option<Variable>,
    ) -> Self {
        Self {
            unfolder: Unfolder::new(program),
            prefixes,
            used: BTreeSet::new(),
            loose: LooseColumns::of(program),
            pre_bound: pre_bound.into_iter().collect(),
            around: Vec::new(),
            rules: 0,
            made: 0,
        }
    }

    /// The `PREFIX` lines for what has been written since they were last taken.
    pub(crate) fn take_declarations(&mut self) -> String {
        let used = std::mem::take(&mut self.used);
        self.prefixes
            .iter()
            .filter(|(prefix, _)| used.contains(*prefix))
            .map(|(prefix, iri)| format!("PREFIX {prefix}: <{iri}>\n"))
            .collect()
    }

    pub(super) fn fresh(&mut self, like: &str) -> Variable {
        self.made += 1;
        Variable::new(&format!("{like}_n{}", self.made))
    }

    pub(super) fn arg(&mut self, arg: &Arg) -> Said<String> {
        Ok(match arg {
            Arg::Term(term) if term.is_blank() => return Err("it names a blank node".into()),
            Arg::Term(term) => {
                self.used.extend(self.prefixes.needed_by(term));
                self.prefixes.show(term).into_owned()
            }
            Arg::Variable(variable) => variable.to_string(),
            Arg::Unbound => UNDEF.to_owned(),
            Arg::Any => self.fresh("any").to_string(),
        })
    }

    /// `{ … }`, to select `?this` and `?value` from. Where they are `UNDEF` it leaves them unbound, or
    /// gives `?this` the `default_focus`.
    pub(crate) fn group(
        &mut self,
        literals: &[Literal],
        default_focus: Option<&Term>,
    ) -> Said<String> {
        (self.rules, self.made, self.around) = (0, 0, Vec::new());
        let (context, mut literals, mut last) = (self.outermost(), literals.to_vec(), Vec::new());
        let loose = self.loose.variables(&literals, &context);
        for (name, default) in [("this", default_focus), ("value", None)] {
            let Some(selected) = loose.get(&Variable::new(name)) else { continue };
            let inner = self.fresh(name);
            let image = |own: &Variable| if own == selected { &inner } else { own }.clone();
            literals = literals.iter().map(|literal| literal.renamed(&image)).collect();
            let value = match default {
                Some(default) => Function::Coalesce.of([Arg::from(&inner), default.into()]),
                None => (&inner).into(),
            };
            last.push(format!("BIND({} AS {selected})", self.expression(&value, &[inner].into())?));
        }
        Ok(braces(&[self.lines(&literals, &context)?, last].concat()))
    }

    pub(super) fn outermost(&self) -> Context {
        Context { bound: self.pre_bound.clone(), ..Context::default() }
    }

    pub(super) fn lines(&mut self, literals: &[Literal], outer: &Context) -> Said<Vec<String>> {
        let (atoms, mut rest): (Vec<_>, Vec<_>) =
            literals.iter().partition(|literal| matches!(literal, Literal::Atom(_)));
        let mut context = Context { loose: self.loose.variables(literals, outer), ..outer.clone() };
        context.literals.extend(
            literals
                .iter()
                .filter(|literal| {
                    matches!(literal, Literal::Atom(_) | Literal::Equal(..) | Literal::Bind(..))
                })
                .cloned(),
        );
        let mut lines = Vec::new();
        for atom in atoms.iter().flat_map(|literal| literal.atoms()) {
            lines.push(self.atom(atom, outer)?);
            context.bound.extend(atom.variables().cloned());
        }
        let scope: Variables =
            literals.iter().flat_map(Literal::direct_variables).cloned().collect();
        while !rest.is_empty() {
            let is_known = |own: &Variable| context.bound.contains(own) || !scope.contains(own);
            let is_ready = |literal: &&Literal| match literal {
                Literal::Equal(a, b) => {
                    [a, b].iter().any(|arg| arg.variable().is_none_or(is_known))
                }
                Literal::Bind(value, _) => value.variables().into_iter().all(is_known),
                Literal::Aggregate(aggregate) => {
                    aggregate.body.iter().flat_map(Literal::variables).all(is_known)
                }
                _ => literal.variables().into_iter().all(is_known),
            };
            let literal = rest.remove(
                rest.iter()
                    .position(is_ready)
                    .ok_or("it counts over a value that another count gives")?,
            );
            lines.extend(self.literal(literal, &context)?);
            context.bound.extend(literal.direct_variables().into_iter().cloned());
        }
        Ok(lines)
    }

    fn atom(&mut self, atom: &Atom, outer: &Context) -> Said<String> {
        let (relation, args) = match atom {
            Atom::Triple([_, Arg::Term(p), _]) if !p.is_iri() => return Ok("FILTER(false)".into()),
            Atom::Triple([s, p, o]) => {
                let predicate =
                    if *p == Term::iri(rdf::TYPE).into() { "a".to_owned() } else { self.arg(p)? };
                return Ok(format!("{} {predicate} {} .", self.arg(s)?, self.arg(o)?));
            }
            Atom::Quad([s, p, o, graph]) => {
                let triple = self.atom(&Atom::property(p, s, o), outer)?;
                return Ok(format!("GRAPH {} {{ {triple} }}", self.arg(graph)?));
            }
            Atom::Derived(relation, args) => (relation, args),
        };
        if self.around.contains(relation) {
            return Err(NO_PATH.into());
        }
        self.around.push(relation.clone());
        let (recursive, plain): (Vec<_>, Vec<_>) =
            self.unfolder.rules(relation).into_iter().partition(|rule| reads_itself(rule));
        let written = if recursive.is_empty() {
            self.union(&plain, args, outer)
        } else {
            self.closure(&plain, &recursive, args, outer)
        };
        self.around.pop();
        written
    }

    pub(super) fn union(&mut self, rules: &[&Rule], args: &[Arg], outer: &Context) -> Said<String> {
        self.rules += rules.len();
        if self.rules > MAX_RULES {
            return Err("it is too large".into());
        } else if rules.iter().any(|rule| rule.window.is_some()) {
            return Err("it has LIMIT or OFFSET".into());
        }
        let bodies =
            rules.iter().filter_map(|rule| self.unfolder.instance(rule, args)).collect_vec();
        let mut branches: Vec<Vec<String>> =
            bodies.iter().map(|body| self.lines(body, outer)).try_collect()?;
        Ok(match &bodies[..] {
            [] => "FILTER(false)".to_owned(),
            [body]
                if !body.is_empty()
                    && body.iter().all(|literal| matches!(literal, Literal::Atom(_))) =>
            {
                branches.remove(0).join("\n")
            }
            _ => branches.iter().map(|lines| braces(lines)).join(" UNION "),
        })
    }

    fn literal(&mut self, literal: &Literal, context: &Context) -> Said<Vec<String>> {
        Ok(vec![match literal {
            Literal::Equal(a, b) => {
                let (target, value) = if context.is_new(b) { (b, a) } else { (a, b) };
                let value = self.arg(value)?;
                self.set(target, &value, context)?
            }
            Literal::Distinct(a, b) => {
                format!("FILTER(!sameTerm({}, {}))", self.arg(a)?, self.arg(b)?)
            }
            Literal::Filter(test) => format!("FILTER({})", self.expression(test, &context.loose)?),
            Literal::Bind(value, target) => {
                let value =
                    format!("COALESCE({}, {UNDEF})", self.expression(value, &context.loose)?);
                self.set(&target.into(), &value, context)?
            }
            Literal::Not(body) => match &body[..] {
                [Literal::Filter(test)] => {
                    let is_boolean = matches!(
                        test,
                        Expression::Call(
                            Function::And
                                | Function::Or
                                | Function::Not
                                | Function::IsIri
                                | Function::IsLiteral
                                | Function::Regex
                                | Function::Less
                                | Function::LessOrEqual
                                | Function::Greater
                                | Function::GreaterOrEqual,
                            _
                        )
                    );
                    format!(
                        "FILTER(!COALESCE({}{}, false))",
                        self.expression(test, &context.loose)?,
                        if is_boolean { "" } else { " && true" }
                    )
                }
                _ => self.exists(false, body, context)?,
            },
            Literal::Count(count) => return self.count(count, context),
            Literal::Aggregate(aggregate) => return self.aggregate(aggregate, context),
            Literal::Atom(atom) => self.atom(atom, context)?,
        }])
    }

    pub(super) fn exists(
        &mut self,
        is_wanted: bool,
        body: &[Literal],
        context: &Context,
    ) -> Said<String> {
        Ok(format!(
            "FILTER {}EXISTS {}",
            if is_wanted { "" } else { "NOT " },
            braces(&self.lines(body, context)?)
        ))
    }

    /// Gives `target` the value if it has none, and otherwise tests that it has this one.
    pub(super) fn set(&mut self, target: &Arg, value: &str, context: &Context) -> Said<String> {
        let text = self.arg(target)?;
        Ok(match context.is_new(target) {
            true => format!("BIND({value} AS {text})"),
            false => format!("FILTER(sameTerm({text}, {value}))"),
        })
    }
}
