//! Colour refinement: sorts a group's nodes into cells, until all the nodes of a cell have the same
//! facts with the nodes of each cell.
//!
//! The vertices are the nodes, and after them the facts that link several nodes. A cell that has split
//! is used to split its neighbours, except for its largest part (Hopcroft's rule), so a group of size
//! n takes about n log n steps, even if it is a list of n equal items.
//!
//! No choice looks at labels or at the order of the input. So isomorphic groups split in the same
//! way, number their cells alike and leave the same *trace*, which is a hash for each step.

use std::collections::VecDeque;
use std::ops::Range;

use itertools::Itertools;

use super::{Group, mix};

pub(super) struct Partition {
    /// The hash of the trace up to the first stable state. Isomorphic groups have the same.
    pub(super) hash: u64,
    /// The steps that have been taken, for whoever keeps a budget.
    pub(super) work: usize,
    /// The neighbours of each vertex, each with a hash of the hole that links them.
    edges: Vec<Vec<(usize, u64)>>,
    /// The vertices, cell by cell, and where each is in that order.
    order: Vec<usize>,
    places: Vec<usize>,
    cell_of: Vec<usize>,
    cells: Vec<Cell>,
    /// The cells that have yet to split their neighbours.
    waiting: VecDeque<usize>,
    /// The places that have been exchanged, so that it can be undone.
    swaps: Vec<(usize, usize)>,
}

struct Cell {
    places: Range<usize>,
    /// The cell from whose end it was cut.
    parent: usize,
    is_waiting: bool,
}

/// A state that [`Partition::undo`] can go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    cells: usize,
    swaps: usize,
}

impl Partition {
    pub(super) fn of(group: &Group) -> Self {
        let mut colours = vec![0_u64; group.nodes.len()];
        let mut edges = vec![Vec::new(); group.nodes.len()];
        for fact in &group.facts {
            if let [node] = fact.nodes[..] {
                colours[node] = colours[node].wrapping_add(fact.template);
                continue;
            }
            let (vertex, holes) = (edges.len(), (0..).map(|hole| mix(0, hole)));
            let own = fact.nodes.iter().copied().zip(holes).collect_vec();
            for &(node, hole) in &own {
                edges[node].push((vertex, hole));
            }
            edges.push(own);
            colours.push(fact.template);
        }
        let size = edges.len();
        let mut partition = Self {
            hash: 0,
            work: group.facts.len(),
            edges,
            order: (0..size).collect(),
            places: (0..size).collect(),
            cell_of: vec![0; size],
            cells: vec![Cell { places: 0..size, parent: 0, is_waiting: false }],
            waiting: VecDeque::new(),
            swaps: Vec::new(),
        };
        partition.enqueue(0);
        let first = partition.split(colours.into_iter().enumerate());
        partition.hash = partition.refine().fold(first, mix);
        partition.swaps.clear();
        partition
    }

    pub(super) fn cell_of(&self, vertex: usize) -> usize {
        self.cell_of[vertex]
    }

    /// The vertices of a cell, or of none if there are not so many cells.
    pub(super) fn members(&self, cell: usize) -> &[usize] {
        self.cells.get(cell).map_or(&[], |own| &self.order[own.places.clone()])
    }

    /// All the vertices, cell by cell.
    pub(super) fn order(&self) -> &[usize] {
        &self.order
    }

    /// Gives a vertex a cell of its own, and the trace of what follows. The partition is refined as
    /// the trace is read. Whoever stops early must undo.
    pub(super) fn single_out(&mut self, vertex: usize) -> impl Iterator<Item = u64> {
        self.split([(vertex, 0)].into_iter());
        self.refine()
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { cells: self.cells.len(), swaps: self.swaps.len() }
    }

    /// Goes back to a stable state, and to the order that the vertices had then.
    pub(super) fn undo(&mut self, mark: Mark) {
        for cell in self.waiting.drain(..) {
            self.cells[cell].is_waiting = false;
        }
        for Cell { places, parent, .. } in self.cells.split_off(mark.cells).into_iter().rev() {
            self.cells[parent].places.end = places.end;
            for &vertex in &self.order[places] {
                self.cell_of[vertex] = parent;
            }
        }
        for (a, b) in self.swaps.split_off(mark.swaps).into_iter().rev() {
            self.swap(a, b);
        }
    }

    fn refine(&mut self) -> impl Iterator<Item = u64> {
        std::iter::from_fn(|| {
            let cell = self.waiting.pop_front()?;
            self.cells[cell].is_waiting = false;
            let edges = self.members(cell).iter().flat_map(|vertex| &self.edges[*vertex]);
            let edges = edges.copied().sorted_unstable();
            self.work += 1 + edges.len();
            Some(self.split(edges.coalesce(|a, b| match a.0 == b.0 {
                true => Ok((a.0, a.1.wrapping_add(b.1))),
                false => Err((a, b)),
            })))
        })
    }

    /// Splits the cells of these vertices by their keys, and gives the hash of what it found.
    fn split(&mut self, keys: impl Iterator<Item = (usize, u64)>) -> u64 {
        let mut touched =
            keys.map(|(vertex, key)| (self.cell_of[vertex], key, vertex)).collect_vec();
        touched.sort_unstable();
        let mut hash = 0;
        for of_cell in touched.chunk_by(|a, b| a.0 == b.0) {
            let (cell, first_new) = (of_cell[0].0, self.cells.len());
            for part in of_cell.chunk_by(|a, b| a.1 == b.1) {
                hash = [cell as u64, part[0].1, part.len() as u64].into_iter().fold(hash, mix);
                if part.len() < self.members(cell).len() {
                    self.cut_off(cell, part.iter().map(|(.., vertex)| *vertex));
                }
            }
            let parts = std::iter::once(cell).chain(first_new..self.cells.len());
            let spared = match self.cells[cell].is_waiting {
                true => Some(cell),
                false => parts.clone().rev().max_by_key(|part| self.members(*part).len()),
            };
            for part in parts.filter(|part| Some(*part) != spared) {
                self.enqueue(part);
            }
        }
        hash
    }

    /// Moves some vertices to the end of their cell, and makes a new cell of them.
    fn cut_off(&mut self, parent: usize, vertices: impl Iterator<Item = usize>) {
        let end = self.cells[parent].places.end;
        let mut start = end;
        for vertex in vertices {
            start -= 1;
            self.swaps.push((self.places[vertex], start));
            self.swap(self.places[vertex], start);
            self.cell_of[vertex] = self.cells.len();
        }
        self.cells[parent].places.end = start;
        self.cells.push(Cell { places: start..end, parent, is_waiting: false });
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.order.swap(a, b);
        self.places.swap(self.order[a], self.order[b]);
    }

    fn enqueue(&mut self, cell: usize) {
        self.cells[cell].is_waiting = true;
        self.waiting.push_back(cell);
    }
}
