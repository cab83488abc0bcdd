//! What warnings need to know about a monitor's graph.

use itertools::Itertools;

use super::{Monitor, Vocabulary};
use crate::dictionary::TermId;
use crate::{Term, Triple};

impl Monitor {
    /// The properties and classes that the graph uses.
    #[doc(hidden)]
    pub fn vocabulary(&self) -> Vocabulary {
        Vocabulary::of(&self.visible(), &self.resources.dictionary.read())
    }

    /// The same, as far as some subject uses them that is not just an ontology's own node.
    #[doc(hidden)]
    pub fn own_vocabulary(&self) -> Vocabulary {
        let mut vocabulary = self.vocabulary();
        if let Some(ontology) = &self.resources.ontology {
            let (graph, dictionary) = (self.visible(), self.resources.dictionary.read());
            let is_own = |node| {
                !ontology.has(&[node])
                    || self.store.triples([Some(node), None, None]).next().is_some()
            };
            let is_used = |p, o| graph.triples([None, p, o]).any(|[subject, ..]| is_own(subject));
            let of_type = dictionary.find(&Term::iri(crate::vocab::rdf::TYPE));
            vocabulary.properties.retain(|own| is_used(dictionary.find(own), None));
            vocabulary.classes.retain(|own| is_used(of_type, dictionary.find(own)));
        }
        vocabulary
    }

    /// Whether each named graph is checked by itself, and there is none but the shared ones.
    #[doc(hidden)]
    pub fn checks_no_graph(&self) -> bool {
        let Some(shared) = self.resources.options.shared_graphs() else { return false };
        let dictionary = self.resources.dictionary.read();
        let shared = shared.iter().filter_map(|graph| dictionary.find(graph)).collect_vec();
        let mut graphs = self.store.quads([None; 3]).map(|quad| quad.graph);
        graphs.all(|graph| graph == TermId::UNBOUND || shared.contains(&graph))
    }

    /// The shared graphs that have no triple.
    #[doc(hidden)]
    pub fn missing_shared_graphs(&self) -> Vec<&Term> {
        let is_missing = |graph: &&Term| {
            let id = self.resources.dictionary.read().find(graph);
            id.is_none_or(|id| self.store.quads_in(id, [None; 3]).next().is_none())
        };
        self.resources.options.shared_graphs().into_iter().flatten().filter(is_missing).collect()
    }

    /// The ontology's own nodes that have a violation of some kind, in order.
    #[doc(hidden)]
    pub fn withheld_foci(&self, kind: &str) -> Vec<Term> {
        let dictionary = self.resources.dictionary.read();
        let foci = self.parts.iter().flat_map(|part| part.withheld(kind));
        foci.filter_map(|id| dictionary.term(id)).sorted().dedup().collect()
    }

    /// The triples that have this predicate, stated or not, in no order.
    #[doc(hidden)]
    pub fn triples_with(&self, predicate: &Term) -> Vec<Triple> {
        let dictionary = self.resources.dictionary.read();
        let (id, term) = (dictionary.find(predicate), |id| dictionary.term(id));
        let graph = self.visible();
        let matching = id.into_iter().flat_map(|id| graph.triples([None, Some(id), None]));
        matching.filter_map(|[s, p, o]| Some(Triple::new(term(s)?, term(p)?, term(o)?))).collect()
    }
}
