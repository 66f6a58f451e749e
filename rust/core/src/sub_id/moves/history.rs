//! A locus's history given its cells: the whole of it, or the edges around one node.

use super::plate::Scratch;
use super::{Move, Moves, PlateMoves};
use crate::sub_id::locus::{Indel, Skeleton};
use crate::tree::Tree;

/// The share of node moves that go to a uniform node; the others go next to an indel.
const UNIFORM: f64 = 0.3;

impl PlateMoves<'_> {
    /// Moves the history of a locus, and sets its importance for the moves among loci.
    pub(super) fn update_history(&mut self, index: usize, moves: Moves) {
        self.scratch.skeleton.span(self.plate, self.tree, &self.loci[index].cells);
        let indels = self.problem.model.has_indels();
        if indels && moves.has(Move::NodeHistory) && self.scratch.skeleton.joints.len() > 1 {
            self.update_node(index);
            self.scratch.skeleton.span(self.plate, self.tree, &self.loci[index].cells);
        }
        let (locus, Scratch { skeleton, bridges, .. }) =
            (&mut self.loci[index], &mut *self.scratch);
        locus.log_importance =
            locus.log_weight - self.problem.fragments.ends[locus.ends].log_probability;
        if indels && locus.log_weight.is_finite() {
            skeleton.attach(&locus.indels);
            locus.log_importance += skeleton.log_rates(&locus.indels, &self.rates)
                - bridges.log_density(skeleton, &self.rates, self.random, &locus.indels);
        }
        if moves.has(Move::LocusHistory) {
            let log_ratio = self.draw_history(0) - self.loci[index].log_importance;
            let accepted = self.random.accept(log_ratio);
            self.tally.count(Move::LocusHistory, accepted);
            if accepted {
                self.adopt_history(index);
            }
        }
    }

    /// Draws end regions and a history on the skeleton for a fresh locus, and returns its importance.
    pub(super) fn draw_history(&mut self, slot: usize) -> f64 {
        let Scratch { skeleton, bridges, pruning, fresh, .. } = &mut *self.scratch;
        let (locus, ends) = (&mut fresh[slot], &self.problem.fragments.ends);
        locus.ends = usize::from(self.random.chance(ends[1].probability));
        locus.indels.clear();
        let mut proposal = ends[locus.ends].log_probability;
        if self.problem.model.has_indels() {
            match bridges.draw(skeleton, &self.rates, self.random, &mut locus.indels) {
                Some(density) => proposal += density,
                None => return f64::NEG_INFINITY,
            }
        } else {
            skeleton.attach(&[]);
        }
        locus.log_weight =
            pruning.log_weight(self.tables, self.problem, skeleton, locus.ends, &locus.indels);
        locus.log_importance =
            locus.log_weight + skeleton.log_rates(&locus.indels, &self.rates) - proposal;
        locus.log_importance
    }

    /// Gives a locus all of the first fresh one but its cells.
    fn adopt_history(&mut self, index: usize) {
        let (locus, fresh) = (&mut self.loci[index], &mut self.scratch.fresh[0]);
        std::mem::swap(&mut locus.cells, &mut fresh.cells);
        std::mem::swap(locus, fresh);
    }

    /// Redraws the length at one node with its edges. The skeleton must be the locus's whole one.
    fn update_node(&mut self, index: usize) {
        let Scratch { skeleton, bridges, pruning, region, fresh: [fresh, _], nodes, .. } =
            &mut *self.scratch;
        let (plate, tree, rates, locus) = (self.plate, self.tree, &self.rates, &self.loci[index]);
        nodes.clear();
        nodes.extend(skeleton.joints.iter().filter(|joint| joint.free).map(|joint| joint.node));
        let node = if self.random.chance(UNIFORM) {
            nodes[self.random.below(nodes.len())]
        } else if locus.indels.is_empty() {
            return;
        } else {
            let below = locus.indels[self.random.below(locus.indels.len())].node;
            if self.random.chance(0.5) { below } else { tree.parent(below) }
        };
        if tree.is_tip(node) {
            return;
        }
        region.select_lineage(tree, node, node);
        skeleton.span_region(
            plate,
            tree,
            locus,
            region,
            Skeleton::length_above(plate, tree, locus, region),
        );
        skeleton.attach(&locus.indels);
        let before = skeleton.log_rates(&locus.indels, rates)
            - bridges.log_density(skeleton, rates, self.random, &locus.indels);
        fresh.indels.clear();
        fresh.indels.extend(locus.indels.iter().filter(|indel| !region.has_edge(indel.node)));
        let Some(proposal) = bridges.draw(skeleton, rates, self.random, &mut fresh.indels) else {
            return self.tally.count(Move::NodeHistory, false);
        };
        if fresh.indels == locus.indels {
            return;
        }
        let after = skeleton.log_rates(&fresh.indels, rates) - proposal;
        skeleton.span(plate, tree, &locus.cells);
        skeleton.attach(&fresh.indels);
        fresh.ends = locus.ends;
        fresh.log_weight =
            pruning.log_weight(self.tables, self.problem, skeleton, locus.ends, &fresh.indels);
        let choosing = |indels| chance_of_node(tree, node, nodes.len(), indels);
        let hastings = (choosing(&fresh.indels) / choosing(&locus.indels)).ln();
        let accepted =
            self.random.accept(fresh.log_weight - locus.log_weight + after - before + hastings);
        self.tally.count(Move::NodeHistory, accepted);
        if accepted {
            self.adopt_history(index);
        }
    }
}

fn chance_of_node(tree: &Tree, node: usize, nodes: usize, indels: &[Indel]) -> f64 {
    let adjacent =
        indels.iter().filter(|indel| indel.node == node || tree.parent(indel.node) == node);
    UNIFORM / nodes as f64
        + (1.0 - UNIFORM) * adjacent.count() as f64 / (2 * indels.len()).max(1) as f64
}
