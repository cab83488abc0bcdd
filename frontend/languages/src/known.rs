//! The triples that are *known*: those of the graph, those of the files that hold SWRL rules, and
//! those that rules derive.
//!
//! What derives triples of some pattern writes to a *source*, and what reads them has a *view*. Each
//! view takes in the sources that can match it, whichever came first.

use indexmap::IndexMap;
use tripline_engine::program::{Arg, Atom, Relation, Rule, Source, Variable};
use tripline_engine::{Program, Term, Triple};

use crate::syntax::local_name;

/// A predicate and an object, or any.
type Pattern = [Option<Term>; 2];

#[derive(Clone, Debug, Default)]
pub(crate) struct Known {
    views: IndexMap<Pattern, Relation>,
    sources: IndexMap<Pattern, Relation>,
    facts: Vec<(Triple, Source)>,
}

impl Known {
    /// The atom that matches known triples.
    pub(crate) fn atom(&mut self, args: [Arg; 3], program: &mut Program, place: &Source) -> Atom {
        let pattern = pattern(&args);
        if !self.views.contains_key(&pattern) {
            let view = program.relation(&name("known", &pattern));
            let all = narrowest(&pattern, &pattern).expect("a pattern matches itself");
            program.add_rule(Rule::new(
                &view,
                &all,
                vec![Atom::Triple(all.clone()).into()],
                place.clone(),
            ));
            self.sources
                .iter()
                .for_each(|source| connect((&pattern, &view), source, program, place));
            self.facts.iter().for_each(|fact| state((&pattern, &view), fact, program));
            self.views.insert(pattern.clone(), view);
        }
        Atom::Derived(self.views[&pattern].clone(), args.into())
    }

    /// The relation for a rule that derives such triples. It has their three terms.
    pub(crate) fn source(
        &mut self,
        args: &[Arg; 3],
        program: &mut Program,
        place: &Source,
    ) -> Relation {
        let pattern = pattern(args);
        if !self.sources.contains_key(&pattern) {
            let source = program.relation(&name("derived", &pattern));
            self.views.iter().for_each(|view| connect(view, (&pattern, &source), program, place));
            self.sources.insert(pattern.clone(), source);
        }
        self.sources[&pattern].clone()
    }

    /// Whether a relation is one of the views.
    pub(crate) fn has(&self, relation: &Relation) -> bool {
        self.views.values().any(|view| view == relation)
    }

    pub(crate) fn add_fact(&mut self, fact: (Triple, Source), program: &mut Program) {
        self.views.iter().for_each(|view| state(view, &fact, program));
        self.facts.push(fact);
    }
}

fn pattern(args: &[Arg; 3]) -> Pattern {
    [&args[1], &args[2]]
        .map(|arg| if let Arg::Term(term) = arg { Some(term.clone()) } else { None })
}

fn name(start: &str, pattern: &Pattern) -> String {
    let names = pattern.iter().flatten().map(local_name).filter(|name| !name.is_empty());
    names.fold(start.to_owned(), |all, name| format!("{all}_{name}"))
}

/// The triples that match both patterns, if any can.
fn narrowest(a: &Pattern, b: &Pattern) -> Option<[Arg; 3]> {
    let either = |at: usize, name: &str| match (&a[at], &b[at]) {
        (Some(own), Some(other)) if own != other => None,
        (own, other) => Some(
            own.as_ref().or(other.as_ref()).map_or(Arg::Variable(Variable::new(name)), Arg::from),
        ),
    };
    Some([Arg::Variable(Variable::new("s")), either(0, "p")?, either(1, "o")?])
}

fn connect(
    view: (&Pattern, &Relation),
    source: (&Pattern, &Relation),
    program: &mut Program,
    place: &Source,
) {
    if let Some(args) = narrowest(view.0, source.0) {
        program.add_rule(Rule::new(
            view.1,
            &args,
            vec![Atom::derived(source.1, &args).into()],
            place.clone(),
        ));
    }
}

fn state(
    (pattern, view): (&Pattern, &Relation),
    (triple, place): &(Triple, Source),
    program: &mut Program,
) {
    let Triple { subject, predicate, object } = triple;
    if pattern
        .iter()
        .zip([predicate, object])
        .all(|(wanted, own)| wanted.as_ref().is_none_or(|wanted| wanted == own))
    {
        program.add_rule(Rule::new(view, [subject, predicate, object], Vec::new(), place.clone()));
    }
}
