//! Blank nodes that quads connect, with those quads.

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;
use tripline_engine::{Edit, Term};
use xxhash_rust::xxh3::xxh3_64;

/// A connected component of the blank nodes that are to be matched.
#[derive(Default)]
pub(super) struct Group<'e> {
    pub(super) nodes: Vec<Term>,
    /// Each quad that has one of the nodes, once.
    pub(super) facts: Vec<Fact<'e>>,
}

/// A quad, taken apart into the nodes that are to be matched and all the rest.
pub(super) struct Fact<'e> {
    /// The hash of the quad with numbered holes for the nodes, as in `?0 ex:knows ?1`.
    pub(super) template: u64,
    /// The node in each hole, as an index into its group's nodes.
    pub(super) nodes: SmallVec<[usize; 2]>,
    /// Whether the first of them is the subject.
    pub(super) is_about_node: bool,
    pub(super) quad: &'e Edit,
}

impl<'e> Group<'e> {
    /// The groups of the blank nodes for which `is_open` holds. Any other is a constant, like an IRI.
    pub(super) fn all(
        quads: impl IntoIterator<Item = &'e Edit>,
        is_open: impl Fn(&Term) -> bool,
    ) -> Vec<Self> {
        let mut reader = FactReader { is_open, nodes: IndexSet::new(), text: Vec::new() };
        let mut facts: Vec<Fact> = quads.into_iter().filter_map(|quad| reader.read(quad)).collect();
        facts.sort_unstable_by(|a, b| (&a.nodes, a.template).cmp(&(&b.nodes, b.template)));
        facts.dedup_by(|a, b| a.template == b.template && a.nodes == b.nodes);

        let mut connected = UnionFind::new(reader.nodes.len());
        for pair in facts.iter().flat_map(|fact| fact.nodes.windows(2)) {
            connected.union(pair[0], pair[1]);
        }
        let (mut groups, mut group_of_root) = (Vec::new(), vec![None; reader.nodes.len()]);
        // The group of each node, and its index there.
        let mut places = Vec::with_capacity(reader.nodes.len());
        for (node, root) in reader.nodes.into_iter().zip(connected.into_labeling()) {
            let group = *group_of_root[root].get_or_insert_with(|| {
                groups.push(Self::default());
                groups.len() - 1
            });
            places.push((group, groups[group].nodes.len()));
            groups[group].nodes.push(node);
        }
        for mut fact in facts {
            let (group, _) = places[fact.nodes[0]];
            for node in &mut fact.nodes {
                *node = places[*node].1;
            }
            groups[group].facts.push(fact);
        }
        groups
    }
}

struct FactReader<F> {
    is_open: F,
    nodes: IndexSet<Term>,
    /// The template that is being written.
    text: Vec<u8>,
}

impl<F: Fn(&Term) -> bool> FactReader<F> {
    /// `None` if the quad has no node to be matched.
    fn read<'e>(&mut self, quad: &'e Edit) -> Option<Fact<'e>> {
        super::nodes_of(quad).find(&self.is_open)?;
        let (Edit { triple, graph, .. }, mut nodes) = (quad, SmallVec::new());
        self.text.clear();
        self.write(&triple.subject, &mut nodes);
        let is_about_node = !nodes.is_empty();
        for term in [&triple.predicate, &triple.object].into_iter().chain(graph) {
            self.write(term, &mut nodes);
        }
        let template = xxh3_64(&self.text);
        (!nodes.is_empty()).then_some(Fact { template, nodes, is_about_node, quad })
    }

    fn write(&mut self, term: &Term, holes: &mut SmallVec<[usize; 2]>) {
        if let Some(inner) = term.as_triple() {
            self.text.push(b'(');
            for part in [&inner.subject, &inner.predicate, &inner.object] {
                self.write(part, holes);
            }
        } else if term.is_blank() && (self.is_open)(term) {
            let (node, _) = self.nodes.insert_full(term.clone());
            let hole = holes.iter().position(|own| *own == node).unwrap_or_else(|| {
                holes.push(node);
                holes.len() - 1
            });
            self.text.push(b'?');
            self.text.extend((hole as u32).to_le_bytes());
        } else {
            self.text.extend(term.as_str().as_bytes());
        }
        self.text.push(b'\n');
    }
}
