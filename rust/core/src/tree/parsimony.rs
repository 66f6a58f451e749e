//! Fitch parsimony of the markers as plain binary characters. It guides regrafts and heats
//! chains, and has no part in the cold chain's target.

use fearless_simd::{dispatch, prelude::*, u64x4};

use super::{NONE, Tree};
use crate::bits;
use crate::simd::level;
use crate::sub_id::problem::Problem;

/// The states allowed at 256 markers: absent, then present.
type States = [[u64; 4]; 2];

const ANY: States = [[u64::MAX; 4]; 2];

/// An edge where a subtree could hang.
#[derive(Clone, Copy)]
pub struct Place {
    /// The node below the edge, in the tree without the subtree.
    pub node: usize,
    /// The nodes passed on the way there.
    pub distance: u32,
    /// The steps that the subtree would add there.
    pub steps: u32,
}

/// A step of the search: the edge of `node`, entered with the states in row `near`.
#[derive(Clone, Copy)]
struct Visit {
    node: usize,
    near: usize,
    distance: u32,
    /// The row of everything outside the node's subtree, if the edge was entered from below.
    outside: Option<usize>,
}

#[derive(Default)]
pub struct Parsimony {
    width: usize,
    /// A row of states for each node's subtree, then one of `ANY`, then scratch rows.
    rows: Vec<States>,
    nodes: usize,
    order: Vec<usize>,
    visits: Vec<Visit>,
}

impl Parsimony {
    pub fn new(problem: &Problem) -> Self {
        let count =
            |bands: &[Option<bool>], state| bands.iter().filter(|&&b| b == Some(state)).count();
        let all = problem.markers.iter().map(|marker| &marker.bands);
        let informative: Vec<_> =
            all.filter(|b| count(b, true) > 1 && count(b, false) > 1).collect();
        let (width, nodes) = (informative.len().div_ceil(256).max(1), 2 * problem.taxa - 1);
        let mut rows = vec![ANY; (3 * nodes + 2) * width];
        for (marker, bands) in informative.iter().enumerate() {
            for (taxon, band) in bands.iter().enumerate() {
                if let Some(present) = band {
                    let states = &mut rows[taxon * width + marker / 256];
                    bits::remove(&mut states[usize::from(!present)], marker % 256);
                }
            }
        }
        Self { width, rows, nodes, ..Self::default() }
    }

    /// Recomputes every subtree's states, and returns the steps of the tree.
    pub fn score(&mut self, tree: &Tree) -> u32 {
        tree.postorder(&mut self.order);
        let mut steps = 0;
        dispatch!(level(), simd => for index in 0..self.nodes {
            let node = self.order[index];
            if !tree.is_tip(node) {
                let [a, b] = tree.children(node);
                steps += self.conflicts(simd, a, b);
                self.join(simd, node, a, b);
            }
        });
        steps
    }

    /// Brings the states of some nodes up to date, children before parents.
    pub fn refresh(&mut self, tree: &Tree, nodes: impl Iterator<Item = usize>) {
        dispatch!(level(), simd => for node in nodes {
            if !tree.is_tip(node) {
                let [a, b] = tree.children(node);
                self.join(simd, node, a, b);
            }
        });
    }

    /// Lists the places for `subtree` within `radius` of its own, which comes first.
    pub fn places(&mut self, tree: &Tree, subtree: usize, radius: u32, places: &mut Vec<Place>) {
        dispatch!(level(), simd => self.search(simd, tree, subtree, radius, places));
    }

    #[inline(always)]
    fn search<S: Simd>(
        &mut self,
        simd: S,
        tree: &Tree,
        subtree: usize,
        radius: u32,
        places: &mut Vec<Place>,
    ) {
        let (joint, sibling) = (tree.parent(subtree), tree.sibling(subtree));
        // Row `any + d` holds what lies outside the joint's ancestor at depth d.
        let (any, edge) = (self.nodes, 3 * self.nodes + 1);
        self.order.clear();
        self.order.extend(tree.lineage(joint).take_while(|&node| node != tree.root));
        let mut next = any + 1;
        while let Some(node) = self.order.pop() {
            self.join(simd, next, next - 1, tree.sibling(node));
            next += 1;
        }
        places.clear();
        self.visits.push(Visit {
            node: joint,
            near: sibling,
            distance: 0,
            outside: Some(next - 1),
        });
        self.visits.push(Visit { node: sibling, near: next - 1, distance: 0, outside: None });
        while let Some(Visit { node, near, distance, outside }) = self.visits.pop() {
            if node != joint {
                self.join(simd, edge, near, outside.unwrap_or(node));
                places.push(Place { node, distance, steps: self.conflicts(simd, edge, subtree) });
            }
            let onward = match outside {
                _ if distance == radius => continue,
                None if tree.is_tip(node) => continue,
                Some(_) if tree.parent(node) == NONE => continue,
                None => {
                    let [a, b] = tree.children(node);
                    [(a, b, None), (b, a, None)]
                }
                Some(row) => {
                    let other = tree.sibling(node);
                    [(tree.parent(node), other, Some(row - 1)), (other, row - 1, None)]
                }
            };
            for (node, side, outside) in onward {
                self.join(simd, next, near, side);
                self.visits.push(Visit { node, near: next, distance: distance + 1, outside });
                next += 1;
            }
        }
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, row: usize, chunk: usize) -> (u64x4<S>, u64x4<S>) {
        let [absent, present] = &self.rows[row * self.width + chunk];
        (u64x4::load_array_ref(simd, absent), u64x4::load_array_ref(simd, present))
    }

    #[inline(always)]
    fn join<S: Simd>(&mut self, simd: S, row: usize, a: usize, b: usize) {
        for chunk in 0..self.width {
            let ((a0, a1), (b0, b1)) = (self.load(simd, a, chunk), self.load(simd, b, chunk));
            let conflict = !(a0 & b0 | a1 & b1);
            self.rows[row * self.width + chunk] =
                [(a0 & b0 | conflict).to_array(), (a1 & b1 | conflict).to_array()];
        }
    }

    #[inline(always)]
    fn conflicts<S: Simd>(&self, simd: S, a: usize, b: usize) -> u32 {
        let mut counts = u64x4::splat(simd, 0);
        for chunk in 0..self.width {
            let ((a0, a1), (b0, b1)) = (self.load(simd, a, chunk), self.load(simd, b, chunk));
            counts += (a0 & b0 | a1 & b1).count_zeros();
        }
        counts.reduce_sum() as u32
    }
}
