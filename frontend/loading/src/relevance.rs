//! Warns of a check that passes only because its constraints are about some other graph.

use std::collections::{BTreeMap, BTreeSet};

use tripline_engine::program::{Arg, Atom, Literal, Relation, Source};
use tripline_engine::vocab::rdf;
use tripline_engine::{Error, Monitor, Program, Term, Vocabulary};
use tripline_formats::report::{counted, grouped};
use tripline_languages::{Compiler, Idle, Outline};

use crate::Setup;
use crate::log::{listed, some_of};

/// How much of a graph some constraints are about.
pub struct Relevance<'r> {
    program: &'r Program,
    outline: Option<&'r Outline>,
    vocabulary: Vocabulary,
    /// If there are shapes.
    idle: Option<Idle>,
    /// The warnings about values that are no times.
    of_times: Vec<String>,
}

impl<'r> Relevance<'r> {
    /// Unless it `is_thorough`, a target that is a query may be taken to find a node in a large graph.
    pub fn of(
        program: &'r Program,
        compiler: &'r Compiler,
        monitor: &mut Monitor,
        is_thorough: bool,
    ) -> Result<Self, Error> {
        let outline = compiler.outline();
        let idle = outline.map(|own| own.idle_shapes(monitor, program, is_thorough)).transpose()?;
        let of_times = crate::times::warnings(program, &monitor.snapshot());
        Ok(Self { program, outline, vocabulary: monitor.vocabulary(), idle, of_times })
    }

    /// The shapes whose targets select no node.
    pub fn idle_shapes(&self) -> &[(String, Source)] {
        self.idle.as_ref().map_or(&[], |idle| &idle.shapes)
    }

    /// Whether the constraints have nothing in the graph to look at.
    pub fn is_empty(&self, monitor: &Monitor) -> bool {
        monitor.triples() == 0
            || monitor.checks_no_graph()
            || self.idle.as_ref().is_none_or(|idle| idle.is_all() || !idle.asks_something)
                && !applies(self.program, &self.vocabulary)
    }

    /// Tells the log what the constraints miss.
    pub fn warn(&self, Setup { log, imports, .. }: &Setup, monitor: &Monitor) {
        let (program, outline, vocabulary) = (self.program, self.outline, &self.vocabulary);
        if monitor.triples() == 0 {
            return log.warn(&"the graph has no triples, so the constraints match nothing");
        }
        if monitor.checks_no_graph() {
            return log.warn(&"the data has no named graph that is not shared, so nothing was checked\n  = help: --per-graph is for N-Quads, TriG and JSON-LD with named graphs");
        }
        self.of_times.iter().for_each(|warning| log.warn(warning));
        for graph in monitor.missing_shared_graphs() {
            log.warn(&format!("the shared graph {graph} has no triples"));
        }
        if let all @ [first, ..] = &monitor.withheld_foci("owl")[..] {
            log.warn(&format!(
                "OWL finds contradictions about {} of the ontology's own nodes, such as {first}, which are not reported\n  = help: give the ontology as data to see them",
                all.len()
            ));
        }
        outline
            .iter()
            .flat_map(|outline| outline.warnings(monitor, vocabulary))
            .chain(self.idle.as_ref().and_then(idle_warning))
            .for_each(|warning| log.warn(&warning));
        let importing = outline.filter(|_| imports.is_none());
        if let Some(imports @ [_, ..]) =
            importing.map(|own| own.missing_imports(monitor)).as_deref()
        {
            let (verb, them) = if imports.len() == 1 { ("is", "it") } else { ("are", "them") };
            log.warn(&format!(
                "owl:imports {} {verb} not fetched\n  = help: save {them} in a folder, and name that with --imports",
                listed(imports, &**log)
            ));
        }
        let near_misses = near_misses(program, vocabulary);
        let causes = near_misses.iter().map(|(ours, theirs)| {
            format!("the constraints say {ours} where the data says {theirs}")
        });
        if outline.is_none() && !applies(program, vocabulary) {
            let mut causes: Vec<String> = causes.collect();
            if causes.is_empty() {
                causes.push(
                    "check that the constraints and the data use the same classes and properties"
                        .into(),
                );
            }
            log.warn(&format!(
                "the constraints match no triple\n  = help: {}",
                causes.join("\n  = help: ")
            ));
        } else {
            causes
                .for_each(|cause| log.warn(&format!("some constraints match no triple: {cause}")));
        }
    }
}

fn idle_warning(idle: &Idle) -> Option<String> {
    if idle.is_all() {
        let help = "compare the shapes' targets with the data's classes and properties";
        return Some(format!(
            "no shape found any focus node, so nothing was checked\n  = help: {help}"
        ));
    }
    let (count, names) = (idle.shapes.len(), some_of(idle.shapes.iter().map(|(name, _)| name)));
    let more = if names.ends_with('…') { " (--profile lists them)" } else { "" };
    let all = counted(idle.targeting, "shape");
    (count > 0).then(|| {
        format!("{} of {all} with targets found no focus node: {names}{more}", grouped(count))
    })
}

/// Whether the graph uses a class that some constraint is about or, for one that is about no class,
/// a property. Those of shapes do not count.
fn applies(program: &Program, vocabulary: &Vocabulary) -> bool {
    let can_match = |body: &[Literal], derived: &BTreeSet<&Relation>| {
        let atoms = body.iter().filter_map(|literal| match literal {
            Literal::Atom(atom) => Some(atom),
            _ => None,
        });
        let is_property = |atom: &&Atom| match atom {
            Atom::Triple([_, Arg::Term(p), Arg::Term(_)])
            | Atom::Quad([_, Arg::Term(p), Arg::Term(_), _]) => p.as_iri() != Some(rdf::TYPE),
            _ => atom.relation().is_none(),
        };
        let (properties, classes): (Vec<_>, Vec<_>) = atoms.partition(is_property);
        let subjects = if classes.is_empty() { properties } else { classes };
        subjects.is_empty()
            || subjects.iter().any(|atom| match atom {
                Atom::Derived(relation, _) => derived.contains(relation),
                _ => named(atom, vocabulary).is_none_or(|(term, used)| used.contains(term)),
            })
    };
    let mut derived = BTreeSet::new();
    loop {
        let before = derived.len();
        for rule in program.rules() {
            if can_match(&rule.body, &derived) {
                derived.insert(&rule.relation);
            }
        }
        if derived.len() == before {
            let mut dependencies = program.constraints().iter().flat_map(|c| &c.dependencies);
            return dependencies
                .any(|own| own.report.provenance.is_none() && can_match(&own.body, &derived));
        }
    }
}

/// The class or property that an atom asks for, and those of its sort that the graph uses.
fn named<'a>(atom: &'a Atom, vocabulary: &'a Vocabulary) -> Option<(&'a Term, &'a BTreeSet<Term>)> {
    match atom.args() {
        _ if atom.relation().is_some() => None,
        [_, Arg::Term(p), Arg::Term(class), ..] if p.as_iri() == Some(rdf::TYPE) => {
            Some((class, &vocabulary.classes))
        }
        [_, Arg::Term(property), ..] => Some((property, &vocabulary.properties)),
        _ => None,
    }
}

/// For each namespace, one term of the constraints that the graph lacks, and has nearly.
fn near_misses(program: &Program, vocabulary: &Vocabulary) -> Vec<(Term, Term)> {
    let used = vocabulary.classes.iter().chain(&vocabulary.properties);
    let used: BTreeMap<String, &Term> = used.map(|term| (blurred(term), term)).collect();
    let dependencies = program.constraints().iter().flat_map(|constraint| &constraint.dependencies);
    let literals = dependencies.flat_map(|d| d.body.iter().chain(d.head.iter().flatten()));
    let atoms =
        literals.chain(program.rules().iter().flat_map(|rule| &rule.body)).flat_map(Literal::atoms);
    let wanted: Vec<_> = atoms.filter_map(|atom| named(atom, vocabulary)).collect();
    let is_wanted = |term: &Term| wanted.iter().any(|(wanted, _)| *wanted == term);

    let mut misses = BTreeMap::new();
    for (ours, _) in wanted.iter().filter(|(term, used)| !used.contains(*term)) {
        if let Some(theirs) = used.get(&blurred(ours)).filter(|theirs| !is_wanted(theirs)) {
            let namespace = ours.as_str().rsplit_once(['/', '#']).map(|(namespace, _)| namespace);
            misses.entry(namespace).or_insert(((*ours).clone(), (*theirs).clone()));
        }
    }
    misses.into_values().collect()
}

/// An IRI without what is most often mistaken in a namespace.
fn blurred(term: &Term) -> String {
    term.as_str().replacen("https:", "http:", 1).replacen("//www.", "//", 1).replace(['/', '#'], "")
}
