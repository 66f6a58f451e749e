//! The two passes over the tree, for one kind of end regions or for both side by side.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::{HALF, PAIRS, Shared, fill_matrix, room, root, transform, with_chunks};
use crate::model::{Parameter, Parameters, Root};
use crate::portable::exp;
use crate::simd::{LANES, Lanes, at_least, level, splat_pair};
use crate::sub_id::problem::Problem;
use crate::sub_id::process::{Ends, mismatch};
use crate::threads::Threads;
use crate::tree::Tree;

#[derive(Default)]
pub struct EndTables {
    /// Each branch's transitions of M and their transpose, times the chance of escaping the killing
    /// that does not depend on N.
    matrices: Vec<Lanes>,
    /// For each branch, the chance of M = 0 at its bottom.
    matches: Vec<Lanes>,
    /// For each inner node and length, the chance of a band below, from the top of its branch.
    seen: Vec<Vec<Lanes>>,
    /// For each inner node and length, the weight of each state with no band outside its subtree.
    outside: Vec<Vec<Lanes>>,
    /// The same for batches of tips, at M = 0. Packed tables have one for each half.
    tip_outside: [Vec<Lanes>; 2],
    /// The weight of the visible loci of each length at the root.
    pub visible: Vec<f64>,
    scratch: Vec<Lanes>,
}

/// The chance of a band below a node, by length. A tip's is a product of its M and (N, Z) parts.
#[derive(Clone, Copy)]
pub enum Seen<'a, const C: usize> {
    Tip { column: &'a [Lanes; C], rows: &'a [Lanes], pair: usize },
    Inner(&'a [[Lanes; C]]),
}

impl<const C: usize> Seen<'_, C> {
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, row: usize, chunk: usize) -> f32x16<S> {
        match *self {
            Self::Tip { column, rows, pair } => {
                column[chunk].load(simd) * splat_pair(simd, rows[row].pairs()[pair % PAIRS])
            }
            Self::Inner(rows) => rows[row][chunk].load(simd),
        }
    }

    /// The chance of no band. Rounding must not make it zero.
    #[inline(always)]
    pub fn unseen_at<S: Simd>(&self, simd: S, row: usize, chunk: usize) -> f32x16<S> {
        at_least(f32x16::splat(simd, 1.0) - self.at(simd, row, chunk), 1e-9)
    }
}

impl EndTables {
    pub fn compute(
        &mut self,
        shared: &Shared,
        problem: &Problem,
        kinds: &[Ends],
        tree: &Tree,
        parameters: &Parameters,
        threads: Threads,
    ) {
        match shared.chunks {
            1 if shared.packed => self.fill_matrices::<HALF>(shared, kinds, tree),
            1 => self.fill_matrices::<8>(shared, kinds, tree),
            2 => self.fill_matrices::<16>(shared, kinds, tree),
            _ => self.fill_matrices::<32>(shared, kinds, tree),
        }
        self.seen.resize(tree.nodes.len(), Vec::new());
        self.outside.resize(tree.nodes.len(), Vec::new());
        let fragments = &problem.fragments;
        let size = shared.generator.len() * shared.chunks;
        let edge_mean = parameters[Parameter::AncestorEdgeMean];
        with_chunks!(shared.chunks, C => dispatch!(level(), simd => {
            let table = room(&mut self.outside[tree.root], size).as_chunks_mut::<C>().0;
            match problem.model.root {
                Root::Stationary => root::stationary(simd, shared, fragments, kinds, table),
                Root::Ancestor => root::ancestor(simd, shared, fragments, kinds[0], edge_mean, table, &mut self.scratch),
            }
            self.upward::<_, C>(simd, shared, tree, threads);
            self.downward::<_, C>(simd, shared, tree, threads);
        }));
    }

    /// Each kind has `W` states of M, and its own block on the diagonal.
    fn fill_matrices<const W: usize>(&mut self, shared: &Shared, kinds: &[Ends], tree: &Tree) {
        let chunks = shared.chunks;
        let size = chunks * chunks * PAIRS;
        let matrices = room(&mut self.matrices, tree.nodes.len() * 2 * size);
        let matches = room(&mut self.matches, tree.nodes.len() * chunks);
        let outputs = matrices.chunks_exact_mut(2 * size).zip(matches.chunks_exact_mut(chunks));
        let mut blocks = [(0.0, [[0.0; W]; W]); 2];
        for (node, (matrices, matches)) in tree.nodes.iter().zip(outputs) {
            for (block, ends) in blocks.iter_mut().zip(kinds) {
                let survival = exp(-shared.rates.constant(ends.bases) * node.length);
                let transitions =
                    if shared.packed { mismatch::capped::<W> } else { mismatch::transitions::<W> };
                *block = (survival, transitions(ends.bases, node.length));
            }
            let entry = |from: usize, to: usize| {
                let (survival, entries) = &blocks[from / W];
                if from / W == to / W { survival * entries[from % W][to % W] } else { 0.0 }
            };
            let (backward, forward) = matrices.split_at_mut(size);
            fill_matrix(backward, chunks, entry);
            fill_matrix(forward, chunks, |to, from| entry(from, to));
            fill_matrix(matches, chunks, |from, _| entry(from, from / W * W));
        }
    }

    #[inline(always)]
    pub fn matrix<const C: usize>(&self, node: usize, transposed: bool) -> &[Lanes] {
        &self.matrices[(2 * node + usize::from(transposed)) * C * C * PAIRS..][..C * C * PAIRS]
    }

    /// The chance of M = 0 at the bottom of a branch, from each state at the top.
    #[inline(always)]
    pub fn to_match<const C: usize>(&self, node: usize) -> &[Lanes; C] {
        &self.matches.as_chunks().0[node]
    }

    #[inline(always)]
    pub fn seen<'a, const C: usize>(&'a self, shared: &'a Shared, node: usize) -> Seen<'a, C> {
        let count = shared.generator.len();
        if 2 * node < self.seen.len() {
            let rows = &shared.tips[node / PAIRS * count..][..count];
            Seen::Tip { column: self.to_match(node), rows, pair: node % PAIRS }
        } else {
            Seen::Inner(&self.seen[node].as_chunks().0[..count])
        }
    }

    #[inline(always)]
    pub fn outside<const C: usize>(&self, node: usize, row: usize) -> &[Lanes; C] {
        &self.outside[node].as_chunks().0[row]
    }

    /// The weight of a band in this tip and no other.
    pub fn alone(&self, shared: &Shared, half: usize, tip: usize, row: usize) -> f32 {
        self.tip_outside[half][tip / PAIRS * shared.generator.len() + row].pairs()[tip % PAIRS][0]
    }

    #[inline(always)]
    fn upward<S: Simd, const C: usize>(
        &mut self,
        simd: S,
        shared: &Shared,
        tree: &Tree,
        threads: Threads,
    ) {
        let count = shared.generator.len();
        for &node in shared.order.iter().filter(|&&node| !tree.is_tip(node)) {
            if threads.halted() {
                return;
            }
            let mut buffer = std::mem::take(&mut self.seen[node]);
            let table = room(&mut buffer, count * C);
            let [a, b] = tree.children(node).map(|child| self.seen::<C>(shared, child));
            for (row, out) in table.as_chunks_mut::<C>().0.iter_mut().enumerate() {
                for (chunk, out) in out.iter_mut().enumerate() {
                    let a = a.at(simd, row, chunk);
                    let b = b.at(simd, row, chunk);
                    out.store(a.mul_add(-b, a + b));
                }
            }
            if node != tree.root {
                self.mismatches::<S, C>(simd, node, false, table);
                let times = Lanes([shared.time_to_follow(tree.length(node)); LANES]);
                shared.generator.backward::<S, C>(simd, table, &times, &mut self.scratch);
            }
            self.seen[node] = buffer;
        }
        self.visible.clear();
        for row in 0..count {
            let mut sum = f32x16::splat(simd, 0.0);
            for (chunk, weights) in self.outside::<C>(tree.root, row).iter().enumerate() {
                sum = weights
                    .load(simd)
                    .mul_add(self.seen[tree.root][row * C + chunk].load(simd), sum);
            }
            self.visible.push(sum.reduce_sum().into());
        }
    }

    #[inline(always)]
    fn downward<S: Simd, const C: usize>(
        &mut self,
        simd: S,
        shared: &Shared,
        tree: &Tree,
        threads: Threads,
    ) {
        let count = shared.generator.len();
        let mut tips = std::mem::take(&mut self.tip_outside);
        let halves = if shared.packed { 2 } else { 1 };
        for own in &mut tips[..halves] {
            own.clear();
            own.resize(shared.tips.len(), Lanes::ZERO);
        }
        for &node in shared.order.iter().rev().skip(1) {
            if threads.halted() {
                return;
            }
            let mut buffer = std::mem::take(&mut self.outside[node]);
            let above = &self.outside[tree.parent(node)].as_chunks::<C>().0[..count];
            let beside = self.seen::<C>(shared, tree.sibling(node));
            if tree.is_tip(node) {
                let column = self.to_match::<C>(node);
                for (row, above) in above.iter().enumerate() {
                    let mut sum = f32x16::splat(simd, 0.0);
                    for chunk in 0..C {
                        let weights = above[chunk].load(simd) * column[chunk].load(simd);
                        sum = weights.mul_add(beside.unseen_at(simd, row, chunk), sum);
                    }
                    let (low, high) = sum.split();
                    let parts = [if shared.packed { low } else { low + high }, high];
                    for (part, out) in parts.into_iter().zip(&mut tips[..halves]) {
                        let (low, high) = part.split();
                        let sum = low + high;
                        let sum = sum + sum.rotate_elements_left::<2>();
                        let out = &mut out[node / PAIRS * count + row];
                        out.0.as_chunks_mut().0[node % PAIRS] = [sum[0], sum[1]];
                    }
                }
                continue;
            }
            let table = room(&mut buffer, count * C);
            for (row, (above, out)) in above.iter().zip(table.as_chunks_mut::<C>().0).enumerate() {
                for chunk in 0..C {
                    out[chunk].store(above[chunk].load(simd) * beside.unseen_at(simd, row, chunk));
                }
            }
            self.mismatches::<S, C>(simd, node, true, table);
            let times = Lanes([shared.time_to_follow(tree.length(node)); LANES]);
            shared.generator.forward::<S, C>(simd, table, &times, &mut self.scratch);
            self.outside[node] = buffer;
        }
        for own in &mut tips[..halves] {
            for (batch, rows) in own.chunks_exact_mut(count).enumerate() {
                let times = shared.tip_times(tree, batch);
                shared.generator.forward::<S, 1>(simd, rows, &times, &mut self.scratch);
            }
        }
        self.tip_outside = tips;
    }

    /// Applies a branch's transitions of M at every length.
    #[inline(always)]
    pub fn mismatches<S: Simd, const C: usize>(
        &self,
        simd: S,
        node: usize,
        transposed: bool,
        table: &mut [Lanes],
    ) {
        let matrix = self.matrix::<C>(node, transposed);
        for row in table.as_chunks_mut::<C>().0 {
            let result = transform(simd, matrix, row);
            for chunk in 0..C {
                row[chunk].store(result[chunk]);
            }
        }
    }
}
