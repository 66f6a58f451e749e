//! Moves of a locus's history given its cells: the whole of it, or the branches around one node.
//!
//! The target is [π](super) given everything else, which is proportional to f(c, h). The number of
//! indels may change, so these are reversible jumps (Green 1995, Biometrika 82:711). New indels are
//! drawn directly, so the Jacobian is 1.
//!
//! A whole history is proposed in two steps. The kind of end regions is drawn with its prior chance
//! e. Then with chance β the indels are drawn from the [bridge](crate::sub_id::locus::Bridges),
//! which has density b, and otherwise there are none. So the proposal's density is
//!
//! ```text
//! g(h | c) = e β b(h | c)    if h has indels
//! g(h | c) = e (1 − β)       if it has none
//! ```
//!
//! A bridge that draws no indel is rejected, so that no history can be proposed in both ways.

use super::primer_pair::Scratch;
use super::{LocusMoves, Move, Moves};
use crate::bits;
use crate::portable::ln;
use crate::sub_id::locus::{Indel, Skeleton};
use crate::sub_id::problem::Problem;
use crate::tree::Tree;

/// The share of node moves that go to a uniform node; the others go next to an indel.
const UNIFORM: f64 = 0.3;

/// The share of proposals for a locus of one size that look for indels. Few of those loci have any.
const DETOURS: f64 = 0.125;

impl LocusMoves<'_> {
    /// Moves the history of a locus, at one node or as a whole.
    pub(super) fn update_history(&mut self, index: usize, moves: Moves) {
        let locus = &self.loci[index];
        let indels = self.problem.model.has_indels();
        if self.random.chance(0.5) {
            if indels && moves.has(Move::NodeHistory) && bits::count(locus.cells.taxa()) > 1 {
                self.update_node(index);
            }
        } else if moves.has(Move::LocusHistory) {
            self.update_whole(index);
        }
    }

    /// Redraws the whole history, by an independence sampler (Tierney 1994, Annals of Statistics
    /// 22:1701). With the importance weight w = f / g,
    ///
    /// ```text
    /// forward:  g(h′ | c)
    /// reverse:  g(h | c)
    /// ratio = f(c, h′) g(h | c) / f(c, h) g(h′ | c) = w′ / w
    /// ```
    fn update_whole(&mut self, index: usize) {
        let before = self.log_importance(index);
        let cells = &self.loci[index].cells;
        self.scratch.skeleton.span(self.primer_pair, self.tree, cells);
        let after = self.draw_history(0, cells.markers().len());
        let accepted = self.random.accept(after - before);
        self.tally.count(Move::LocusHistory, accepted);
        if accepted {
            self.adopt_history(index);
        }
    }

    /// log w = log f(c, h) − log g(h | c), for a locus of the present state.
    pub(super) fn log_importance(&mut self, index: usize) -> f64 {
        let locus = &mut self.loci[index];
        let Scratch { skeleton, bridges, .. } = &mut *self.scratch;
        *locus.log_importance.get_or_insert_with(|| {
            let plain = locus.log_weight - self.problem.fragments.ends[locus.ends].log_probability;
            let bridging = bridging(self.problem, locus.cells.markers().len());
            if locus.indels.is_empty() || !plain.is_finite() {
                return plain - ln((1.0 - bridging).max(f64::MIN_POSITIVE));
            }
            skeleton.span(self.primer_pair, self.tree, &locus.cells);
            skeleton.attach(&locus.indels);
            plain + skeleton.log_rates(&locus.indels, &self.rates)
                - bridges.log_density(skeleton, &self.rates, self.random, &locus.indels)
                - ln(bridging)
        })
    }

    /// Draws a history from g for a fresh locus that shows so many sizes, and returns its log w.
    /// The locus's skeleton must have been spanned.
    pub(super) fn draw_history(&mut self, slot: usize, sizes: usize) -> f64 {
        let Scratch { skeleton, bridges, pruning, fresh, .. } = &mut *self.scratch;
        let locus = &mut fresh[slot];
        let ends = &self.problem.fragments.ends;
        locus.ends = usize::from(self.random.chance(ends[1].probability));
        locus.indels.clear();
        let mut proposal = ends[locus.ends].log_probability;
        let bridging = bridging(self.problem, sizes);
        if self.random.chance(bridging) {
            match bridges.draw(skeleton, &self.rates, self.random, &mut locus.indels) {
                Some(density) if !locus.indels.is_empty() => proposal += density + ln(bridging),
                _ => return f64::NEG_INFINITY,
            }
        } else {
            skeleton.attach(&[]);
            proposal += ln(1.0 - bridging);
        }
        locus.log_weight =
            pruning.log_weight(self.tables, self.problem, skeleton, locus.ends, &locus.indels);
        let log_importance =
            locus.log_weight + skeleton.log_rates(&locus.indels, &self.rates) - proposal;
        *locus.log_importance.insert(log_importance)
    }

    /// Gives a locus all of the first fresh one but its cells.
    fn adopt_history(&mut self, index: usize) {
        let locus = &mut self.loci[index];
        let fresh = &mut self.scratch.fresh[0];
        std::mem::swap(&mut locus.cells, &mut fresh.cells);
        std::mem::swap(locus, fresh);
    }

    /// Redraws the length at one inner node v of the skeleton, with the indels on the branches that
    /// meet there. The lengths at the far ends of those branches stay.
    ///
    /// The node is chosen with a [chance](chance_of_node) a(v | h) that depends on the indels. With
    /// hᵥ for the indels around v,
    ///
    /// ```text
    /// forward:  a(v | h) b(h′ᵥ)
    /// reverse:  a(v | h′) b(hᵥ)
    /// ratio = [ W(c, h′) / W(c, h) ] [ Λ(h′ᵥ) / b(h′ᵥ) ] [ b(hᵥ) / Λ(hᵥ) ] [ a(v | h′) / a(v | h) ]
    /// ```
    ///
    /// In the code, `after` and `before` are the logs of Λ / b.
    fn update_node(&mut self, index: usize) {
        let Scratch { skeleton, bridges, pruning, region, fresh: [fresh, _], nodes, .. } =
            &mut *self.scratch;
        let primer_pair = self.primer_pair;
        let tree = self.tree;
        let rates = &self.rates;
        let locus = &self.loci[index];
        skeleton.span(primer_pair, tree, &locus.cells);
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
            primer_pair,
            tree,
            locus,
            region,
            Skeleton::length_above(primer_pair, tree, locus, region),
        );
        skeleton.attach(&locus.indels);
        let before = skeleton.log_rates(&locus.indels, rates)
            - bridges.log_density(skeleton, rates, self.random, &locus.indels);
        fresh.indels.clear();
        fresh.indels.extend(locus.indels.iter().filter(|indel| !region.has_branch(indel.node)));
        let Some(proposal) = bridges.draw(skeleton, rates, self.random, &mut fresh.indels) else {
            return self.tally.count(Move::NodeHistory, false);
        };
        if fresh.indels == locus.indels {
            return;
        }
        let after = skeleton.log_rates(&fresh.indels, rates) - proposal;
        skeleton.span(primer_pair, tree, &locus.cells);
        skeleton.attach(&fresh.indels);
        fresh.ends = locus.ends;
        fresh.log_importance = None;
        fresh.log_weight =
            pruning.log_weight(self.tables, self.problem, skeleton, locus.ends, &fresh.indels);
        let choosing = |indels| chance_of_node(tree, node, nodes.len(), indels);
        let log_hastings = ln(choosing(&fresh.indels) / choosing(&locus.indels));
        let accepted =
            self.random.accept(fresh.log_weight - locus.log_weight + after - before + log_hastings);
        self.tally.count(Move::NodeHistory, accepted);
        if accepted {
            self.adopt_history(index);
        }
    }
}

/// β, for a locus that shows so many sizes.
fn bridging(problem: &Problem, sizes: usize) -> f64 {
    match sizes {
        1 if problem.model.has_indels() => DETOURS,
        1 => 0.0,
        _ => 1.0,
    }
}

/// a(v | h). The node is either uniform among the skeleton's inner nodes, or a uniform end of the
/// branch of a uniform indel.
fn chance_of_node(tree: &Tree, node: usize, nodes: usize, indels: &[Indel]) -> f64 {
    let adjacent =
        indels.iter().filter(|indel| indel.node == node || tree.parent(indel.node) == node);
    UNIFORM / nodes as f64
        + (1.0 - UNIFORM) * adjacent.count() as f64 / (2 * indels.len()).max(1) as f64
}
