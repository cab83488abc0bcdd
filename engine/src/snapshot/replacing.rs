//! What a transaction that replaces a part of the graph needs to know of it.

use hashbrown::HashSet;
use itertools::Itertools;

use super::Snapshot;
use crate::dictionary::{Dictionary, TermId};
use crate::store::Quad;
use crate::{Edit, Term};

/// About how many quads can be read in the time of one look-up.
const QUADS_PER_LOOK_UP: usize = 8;

impl Snapshot {
    /// For each blank node, whether any stated quad but the excepted ones has it: as its subject or
    /// its object, within a triple term, or as the name of its graph.
    ///
    /// A node costs a look-up for each property. All quads are read instead if that is quicker, or
    /// if one of the nodes has named a graph.
    #[doc(hidden)]
    pub fn has_blank_nodes<'t>(
        &self,
        nodes: impl IntoIterator<Item = &'t Term>,
        except: impl IntoIterator<Item = &'t Edit>,
    ) -> Vec<bool> {
        // The ids of each node, and of the triple terms that it is in.
        let (mut ids, mut answers, mut names_graph) = (Vec::new(), Vec::new(), false);
        for (index, node) in nodes.into_iter().enumerate() {
            let dictionary = self.dictionary.read();
            let (own, blanks) = (dictionary.find(node), &dictionary.blanks);
            names_graph |= own.is_some_and(|id| blanks.has_named_a_graph(id));
            ids.extend(own.into_iter().chain(blanks.triple_terms_with(node)).map(|id| (id, index)));
            answers.push(false);
        }
        if ids.is_empty() {
            return answers;
        }
        let except: HashSet<Quad> =
            except.into_iter().filter_map(|edit| find(edit, &self.dictionary.read())).collect();
        let counts = |quad: &Quad| !except.contains(quad);
        let properties = self.store.predicates(None).collect_vec();
        let look_ups = ids.len().saturating_mul(properties.len());
        if names_graph || look_ups > self.store.len() / QUADS_PER_LOOK_UP {
            let mut unseen: HashSet<TermId> = ids.iter().map(|(id, _)| *id).collect();
            for id in self.store.quads([None; 3]).filter(counts).flat_map(Quad::terms) {
                unseen.remove(&id);
            }
            for (id, index) in ids {
                answers[index] |= !unseen.contains(&id);
            }
        } else {
            for (id, index) in ids {
                let as_object = properties.iter().map(|property| [None, Some(*property), Some(id)]);
                let patterns = std::iter::once([Some(id), None, None]).chain(as_object);
                answers[index] |=
                    patterns.flat_map(|pattern| self.store.quads(pattern)).any(|own| counts(&own));
            }
        }
        answers
    }
}

fn find(Edit { triple, graph, .. }: &Edit, dictionary: &Dictionary) -> Option<Quad> {
    let id = |term| dictionary.find(term);
    Some(Quad {
        triple: [id(&triple.subject)?, id(&triple.predicate)?, id(&triple.object)?],
        graph: graph.as_ref().map_or(Some(TermId::UNBOUND), id)?,
    })
}
