//! How many of some loci are expected to have an intact fragment of each length at each tip that
//! is off their skeletons, given what they show.
//!
//! A locus leaves its skeleton at the top, or at a joint with a bare child. From there on all loci
//! meet the same tables, so their sum takes one pass up the tree and one down.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::weight::{along, switch_back, switching};
use super::{Class, Pruning, Tables, transform, with_chunks};
use crate::bits;
use crate::portable::exp;
use crate::simd::{LANES, Lanes, at_least, level, splat_pair, swap_pairs};
use crate::sub_id::locus::{Locus, Skeleton};
use crate::sub_id::problem::{PrimerPair, Problem};
use crate::tree::{NONE, Tree};

/// For each node, a table over (N, M, Z) that is empty while it is zero.
type ByNode = Vec<Vec<Lanes>>;

pub struct Expected<'a> {
    problem: &'a Problem,
    primer_pair: &'a PrimerPair,
    tree: &'a Tree,
    tables: &'a Tables,
    /// The likelihood of each subtree over that of the whole, summed over the loci within it.
    up: ByNode,
    /// The weight of each state, summed over the loci outside the subtree.
    down: ByNode,
    skeleton: Skeleton,
    pruning: Pruning,
    posteriors: Vec<Lanes>,
    scratch: Vec<Lanes>,
}

impl<'a> Expected<'a> {
    /// The tables must hold for the tree and the primer pair's ascertainment.
    pub fn new(
        problem: &'a Problem,
        primer_pair: &'a PrimerPair,
        tree: &'a Tree,
        tables: &'a Tables,
    ) -> Self {
        let [up, down] = [(); 2].map(|()| vec![Vec::new(); tree.nodes.len()]);
        let (skeleton, pruning, posteriors, scratch) = Default::default();
        Self {
            problem,
            primer_pair,
            tree,
            tables,
            up,
            down,
            skeleton,
            pruning,
            posteriors,
            scratch,
        }
    }

    /// The expected number of `loci` in each of `cells`, which are unknown lengths and taxa.
    pub fn bands(&mut self, loci: &[&Locus], cells: &[(i32, usize)]) -> Vec<f64> {
        let mut sums = vec![0.0; cells.len()];
        let mut wanted = vec![0; self.tree.clade(0).len()];
        cells.iter().for_each(|&(_, taxon)| bits::insert(&mut wanted, taxon));
        for (class, ends) in self.tables.classes.iter().flat_map(|class| [(class, 0), (class, 1)]) {
            self.up.iter_mut().chain(&mut self.down).for_each(Vec::clear);
            with_chunks!(class.shared.chunks, C => dispatch!(level(), simd => {
                for locus in loci.iter().filter(|locus| locus.ends == ends) {
                    self.enter::<_, C>(simd, class, locus);
                }
                self.upward::<_, C>(simd, class, ends);
                self.downward::<_, C>(simd, class, ends, &wanted);
            }));
            for (sum, &(length, taxon)) in sums.iter_mut().zip(cells) {
                let row = self.down[taxon].get(self.tables.row(length) * class.shared.chunks);
                *sum += row.map_or(0.0, |lanes| f64::from(lanes.0[0]));
            }
        }
        sums
    }

    /// Adds a locus where it leaves its skeleton.
    #[inline(always)]
    fn enter<S: Simd, const C: usize>(&mut self, simd: S, class: &Class, locus: &Locus) {
        let Self { problem, tables, skeleton, pruning, .. } = self;
        let shared = &class.shared;
        let own = &class.ends[locus.ends];
        skeleton.span(self.primer_pair, self.tree, &locus.cells);
        skeleton.attach(&locus.indels);
        let whole = pruning.log_weight(tables, problem, skeleton, locus.ends, &locus.indels);
        let alone = std::slice::from_ref(class);
        let part = pruning.log_weight_in(alone, problem, skeleton, locus.ends, &locus.indels);
        let share = exp(part - whole) as f32;
        let top = skeleton.joints[0];
        if share.is_nan() || share < 1e-6 {
            return;
        }
        let up = &mut filled::<C>(&mut self.up[top.node], class)[tables.row(top.length)];
        if !top.free {
            up[0].0[0] += exp(-whole) as f32;
            return;
        }
        self.posteriors.clear();
        self.posteriors.extend_from_slice(&pruning.partials);
        let posteriors = self.posteriors.as_chunks_mut::<C>().0;
        for (index, joint) in skeleton.joints.iter().enumerate().filter(|(_, joint)| joint.free) {
            let row = tables.row(joint.length);
            let inside = posteriors[index];
            let mut outside = *own.outside::<C>(top.node, tables.row(top.length));
            if index > 0 {
                let (chances, _) =
                    along(simd, &problem.fragments, &switching(alone), joint, &locus.indels);
                let chances = chances.pairs()[0];
                let mut partial = transform(simd, own.matrix::<C>(joint.node, false), &inside);
                switch_back(simd, &mut partial, chances);
                for chunk in 0..C {
                    let rest = posteriors[joint.parent][chunk].load(simd)
                        / at_least(partial[chunk], 1e-30);
                    let flow = rest * splat_pair(simd, chances);
                    outside[chunk].store(rest - flow + swap_pairs(flow));
                }
                let below = transform(simd, own.matrix::<C>(joint.node, true), &outside);
                (0..C).for_each(|chunk| outside[chunk].store(below[chunk]));
            }
            let mut total = 0.0;
            for chunk in 0..C {
                total += (outside[chunk].load(simd) * inside[chunk].load(simd)).reduce_sum();
            }
            for chunk in 0..C {
                let scaled = inside[chunk].load(simd) * (share / total);
                let posterior = outside[chunk].load(simd) * scaled;
                posteriors[index][chunk].store(posterior);
                if index == 0 {
                    add(&mut up[chunk], scaled);
                }
                if joint.bare != NONE {
                    let unseen = own.seen::<C>(shared, joint.bare).unseen_at(simd, row, chunk);
                    let down = filled::<C>(&mut self.down[joint.bare], class);
                    add(&mut down[row][chunk], posterior / unseen);
                }
            }
        }
    }

    #[inline(always)]
    fn upward<S: Simd, const C: usize>(&mut self, simd: S, class: &Class, ends: usize) {
        let shared = &class.shared;
        let own = &class.ends[ends];
        let tree = self.tree;
        for &node in shared.order.iter().filter(|&&node| node != tree.root) {
            let mut table = std::mem::take(&mut self.up[node]);
            let parent = tree.parent(node);
            if !table.is_empty() {
                own.mismatches::<S, C>(simd, node, false, &mut table);
                let times = Lanes([shared.time_to_follow(tree.length(node)); LANES]);
                shared.generator.backward::<S, C>(simd, &mut table, &times, &mut self.scratch);
                let beside = own.seen::<C>(shared, tree.sibling(node));
                let above = filled::<C>(&mut self.up[parent], class).as_flattened_mut();
                for (at, (above, own)) in above.iter_mut().zip(&table).enumerate() {
                    add(above, own.load(simd) * beside.unseen_at(simd, at / C, at % C));
                }
            }
            self.up[node] = table;
        }
    }

    #[inline(always)]
    fn downward<S: Simd, const C: usize>(
        &mut self,
        simd: S,
        class: &Class,
        ends: usize,
        wanted: &[u64],
    ) {
        let shared = &class.shared;
        let own = &class.ends[ends];
        let tree = self.tree;
        for &node in shared.order.iter().rev().skip(1) {
            if !bits::intersects(tree.clade(node), wanted) {
                continue;
            }
            let parent = tree.parent(node);
            let sibling = tree.sibling(node);
            let mut table = std::mem::take(&mut self.down[node]);
            let beside = own.seen::<C>(shared, sibling);
            if !(self.down[parent].is_empty() && self.up[sibling].is_empty()) {
                filled::<C>(&mut table, class);
            }
            for (at, (out, above)) in table.iter_mut().zip(&self.down[parent]).enumerate() {
                add(out, above.load(simd) * beside.unseen_at(simd, at / C, at % C));
            }
            for (at, (out, turning)) in table.iter_mut().zip(&self.up[sibling]).enumerate() {
                add(out, turning.load(simd) * own.outside::<C>(parent, at / C)[at % C].load(simd));
            }
            if !table.is_empty() {
                own.mismatches::<S, C>(simd, node, true, &mut table);
                let times = Lanes([shared.time_to_follow(tree.length(node)); LANES]);
                shared.generator.forward::<S, C>(simd, &mut table, &times, &mut self.scratch);
            }
            self.down[node] = table;
        }
    }
}

fn filled<'t, const C: usize>(table: &'t mut Vec<Lanes>, class: &Class) -> &'t mut [[Lanes; C]] {
    table.resize(class.shared.generator.len() * C, Lanes::ZERO);
    table.as_chunks_mut().0
}

#[inline(always)]
fn add<S: Simd>(sum: &mut Lanes, term: f32x16<S>) {
    sum.store(sum.load(term.token()) + term);
}
