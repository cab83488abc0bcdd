//! One `swrl:Imp` as rules.

use indexmap::IndexSet;
use itertools::Itertools;
use tripline_engine::program::{self, Arg, Function, Literal, Rule, Source, Variable};
use tripline_engine::{Program, Term};

use super::builtins::Builtin;
use super::{SWRL, swrl};
use crate::constants::ill_formed_at;
use crate::formulas::is_valid;
use crate::graph::Graph;
use crate::syntax::{Parsed, local_name};
use crate::vocabulary::{owl, rdf, rdfs};
use crate::{Compiler, Diagnostic};

/// Each `sameAs` in a body doubles its rule.
const MAX_SAME: usize = 8;

enum Atom {
    Triple([Arg; 3]),
    Builtin(Builtin),
    Test(Literal),
}

struct Reader<'a, 'g> {
    graph: &'a Graph<'g>,
    variables: IndexSet<&'g Term>,
    /// The ill-formed constants of built-ins.
    flaws: Vec<Diagnostic>,
}

/// Adds the rules, and returns the triples of the head.
pub(super) fn lower<'g>(
    graph: &Graph<'g>,
    node: &'g Term,
    compiler: &mut Compiler,
) -> Parsed<Vec<[Arg; 3]>> {
    let (mut reader, place) =
        (Reader { graph, variables: IndexSet::new(), flaws: Vec::new() }, graph.source(node));
    let (body, head) = (reader.atoms(node, "body")?, reader.atoms(node, "head")?);
    compiler.warnings.extend(reader.flaws.drain(..).map(Diagnostic::into_warning));
    let heads: Vec<[Arg; 3]> = (head.into_iter())
        .map(|atom| {
            if let Atom::Triple(args) = atom {
                Ok(args)
            } else {
                Err(reader.error(node, "has a built-in or a data range in its head"))
            }
        })
        .try_collect()?;
    if heads.is_empty() {
        return Err(reader
            .error(node, "has an empty head")
            .help("to report its matches, derive db:violates"));
    }
    for body in bodies(body, compiler, place).map_err(|cause| reader.error(node, &cause))? {
        for head in &heads {
            let rule = Rule::new(
                &compiler.known.source(head, &mut compiler.program, place),
                head,
                body.clone(),
                place.clone(),
            );
            rule.check().map_err(|error| reader.error(node, &format!("is not safe: {error}")))?;
            compiler.program.add_rule(rule);
        }
    }
    Ok(heads)
}

/// A body for each way in which the `sameAs` atoms can hold: between a term and itself, or two.
fn bodies(
    atoms: Vec<Atom>,
    Compiler { known, program, .. }: &mut Compiler,
    place: &Source,
) -> Result<Vec<Vec<Literal>>, String> {
    let (mut literals, mut builtins, mut choices) = (Vec::new(), Vec::new(), Vec::new());
    let mut is_known = |args| Literal::from(known.atom(args, program, place));
    for atom in atoms {
        match atom {
            Atom::Triple([a, Arg::Term(p), b]) if p == owl("differentFrom") => {
                literals.extend([
                    Literal::distinct(&a, &b),
                    Literal::Not(vec![is_known([a, owl("sameAs").into(), b])]),
                ]);
            }
            Atom::Triple([a, Arg::Term(p), b]) if p == owl("sameAs") => {
                choices.push([Literal::equal(&a, &b), is_known([a, p.into(), b])])
            }
            Atom::Triple(args) => literals.push(is_known(args)),
            Atom::Builtin(builtin) => builtins.push(builtin),
            Atom::Test(test) => literals.push(test),
        }
    }
    if choices.len() > MAX_SAME {
        return Err(format!("has more than {MAX_SAME} sameAs atoms"));
    }
    let literals = with_stars_apart(literals, program, place);
    let body = |chosen| Builtin::add_all(builtins.clone(), [literals.clone(), chosen].concat());
    choices.into_iter().multi_cartesian_product().map(body).collect()
}

/// Where two subjects share several values, as under a composite key, each gets a relation of its own
/// for them. Then they are joined on all those values at once, and never paired on just one.
fn with_stars_apart(
    mut literals: Vec<Literal>,
    program: &mut Program,
    place: &Source,
) -> Vec<Literal> {
    let edge = |literal: &Literal| match literal {
        Literal::Atom(program::Atom::Derived(_, args)) => {
            Some((args[0].variable()?.clone(), args.get(2)?.variable()?.clone()))
        }
        _ => None,
    };
    let (edges, mut stars) = (literals.iter().filter_map(edge).collect_vec(), Vec::new());
    for subject in edges.iter().map(|own| &own.0).unique() {
        let is_shared = |value: &&Variable| {
            *value != subject && edges.iter().any(|own| own.1 == **value && own.0 != *subject)
        };
        let values = edges
            .iter()
            .filter(|own| own.0 == *subject)
            .map(|own| &own.1)
            .filter(is_shared)
            .unique()
            .collect_vec();
        if values.len() > 1 {
            let star = literals
                .extract_if(.., |literal| {
                    edge(literal).is_some_and(|own| own.0 == *subject && values.contains(&&own.1))
                })
                .collect();
            let (relation, args) =
                (program.relation("shared"), values.into_iter().chain([subject]).collect_vec());
            program.add_rule(Rule::new(&relation, args.clone(), star, place.clone()));
            stars.push(program::Atom::derived(&relation, args).into());
        }
    }
    [literals, stars].concat()
}

impl<'g> Reader<'_, 'g> {
    fn error(&self, node: &Term, complaint: &str) -> Diagnostic {
        let what =
            if node.is_iri() { self.graph.show(node) } else { "this part of a rule".to_owned() };
        Diagnostic::at(self.graph.source(node), format!("{what} {complaint}"))
    }

    fn one(&self, node: &Term, property: &str) -> Parsed<&'g Term> {
        let values = self.graph.values(node, &swrl(property));
        values
            .into_iter()
            .exactly_one()
            .map_err(|_| self.error(node, &format!("needs exactly one swrl:{property}")))
    }

    fn list(&self, node: &Term, property: &str) -> Parsed<Vec<&'g Term>> {
        self.graph.list(self.one(node, property)?).ok_or_else(|| {
            self.error(node, &format!("needs a list that ends as its swrl:{property}"))
        })
    }

    fn atoms(&mut self, rule: &Term, part: &str) -> Parsed<Vec<Atom>> {
        self.list(rule, part)?.into_iter().map(|atom| self.atom(atom)).collect()
    }

    fn arg(&mut self, term: &'g Term) -> Arg {
        if !self.graph.values(term, &rdf("type")).contains(&&swrl("Variable")) {
            return term.into();
        }
        let (at, _) = self.variables.insert_full(term);
        let name = local_name(term);
        let is_taken = name.is_empty()
            || self.variables[..at].iter().any(|earlier| local_name(earlier) == name);
        Arg::Variable(Variable::new(&if is_taken { format!("{name}__{at}") } else { name }))
    }

    fn atom(&mut self, node: &'g Term) -> Parsed<Atom> {
        let kinds = self
            .graph
            .values(node, &rdf("type"))
            .into_iter()
            .filter_map(|kind| kind.as_iri()?.strip_prefix(SWRL));
        let kind = kinds
            .filter(|kind| *kind != "Atom")
            .exactly_one()
            .map_err(|_| self.error(node, "needs one type of atom, such as swrl:ClassAtom"))?;
        let named = |reader: &Self, property| {
            let iri = Some(reader.one(node, property)?).filter(|term| term.is_iri());
            iri.cloned().ok_or_else(|| {
                reader
                    .error(node, &format!("needs an IRI as its swrl:{property}"))
                    .help("the expressions of OWL are not supported")
            })
        };
        let argument = |reader: &mut Self, number: u8| {
            reader.one(node, &format!("argument{number}")).map(|term| reader.arg(term))
        };
        let property = match kind {
            "ClassAtom" => {
                return Ok(Atom::Triple([
                    argument(self, 1)?,
                    rdf("type").into(),
                    named(self, "classPredicate")?.into(),
                ]));
            }
            "IndividualPropertyAtom" | "DatavaluedPropertyAtom" => {
                named(self, "propertyPredicate")?
            }
            "SameIndividualAtom" => owl("sameAs"),
            "DifferentIndividualsAtom" => owl("differentFrom"),
            "BuiltinAtom" => {
                let (args, source) = (self.list(node, "arguments")?, self.graph.source(node));
                self.flaws.extend(args.iter().filter_map(|term| ill_formed_at(term, source)));
                let args = args.into_iter().map(|term| self.arg(term)).collect_vec();
                return Builtin::new(&named(self, "builtin")?, &args)
                    .map(Atom::Builtin)
                    .map_err(|cause| self.error(node, &cause));
            }
            "DataRangeAtom" => {
                let (value, range) = (argument(self, 1)?, self.one(node, "dataRange")?);
                let listed = self
                    .graph
                    .values(range, &owl("oneOf"))
                    .first()
                    .and_then(|list| self.graph.list(list));
                return Ok(Atom::Test(Literal::Filter(match listed {
                    Some(members) => Function::In
                        .of([value].into_iter().chain(members.into_iter().map(Arg::from))),
                    None if *range == rdfs("Literal") => Function::IsLiteral.of([value]),
                    None => is_valid(value, &named(self, "dataRange")?),
                })));
            }
            _ => {
                return Err(
                    self.error(node, &format!("is a swrl:{kind}, which SWRL does not have"))
                );
            }
        };
        Ok(Atom::Triple([argument(self, 1)?, property.into(), argument(self, 2)?]))
    }
}
