//! Regrafting and rerooting.
//!
//! A locus with no indel in the region of the move has none there afterwards. Every other locus
//! has its history in the region drawn anew, and must again have an indel there.

use super::block::Affected;
use super::{Block, Move};
use crate::sub_id::locus::Skeleton;
use crate::sub_id::state::State;
use crate::tree::Cut;

/// How strongly a parsimony step counts against a place. The likelihood's own figure is nearer 3.
const STEP_PENALTY: f64 = 1.3;

/// The log weight of staying, which makes the move of a well-placed subtree cheap.
const STAYING: f64 = -0.5;
const DISTANCE_PENALTY: f64 = 0.3;

/// The chance that the root goes one node further.
const ROOT_CONTINUES: f64 = 0.7;

impl Block<'_> {
    /// Moves a subtree to a nearby edge, chosen by parsimony.
    pub(super) fn regraft(&mut self, subtree: usize) {
        let radius = if self.plan.settling || self.random.chance(0.05) { 8 } else { 3 };
        let (total, least) = self.weigh_places(subtree, radius);
        let choice = self.random.pick(self.scratch.weights.iter().copied(), total);
        let (home, place) = (self.scratch.places[0], self.scratch.places[choice]);
        let (tree, target) = (&self.state.tree, place.node);
        let joint = tree.parent(subtree);
        let (cut, jacobian) = if self.random.chance(0.7) {
            (Cut::Carry, 1.0)
        } else if joint != tree.root && target != tree.root {
            let merged = tree.length(joint) + tree.length(home.node);
            (Cut::At(self.random.uniform()), tree.length(target) / merged)
        } else {
            return;
        };
        if choice == 0 {
            return;
        }
        self.scratch.region.select_regraft(tree, subtree, target);
        let before = self.leave_region();
        let (scratch, tree) = (&mut *self.scratch, &mut self.state.tree);
        scratch.region.regraft(tree, subtree, target, cut);
        scratch.parsimony.refresh(tree, scratch.region.inner());
        let (total_back, least_back) = self.weigh_places(subtree, radius);
        let extra_steps = f64::from(place.steps) - f64::from(home.steps);
        let hastings = (jacobian * total / total_back).ln()
            + self.step_penalty() * (extra_steps + f64::from(least_back) - f64::from(least));
        self.conclude(Move::Regraft, hastings + self.plan.heat * extra_steps - before);
    }

    fn step_penalty(&self) -> f64 {
        (STEP_PENALTY - 0.5 * self.plan.heat).max(0.0)
    }

    /// Weighs the places for a subtree, relative to the one with the least steps.
    fn weigh_places(&mut self, subtree: usize, radius: u32) -> (f64, u32) {
        let (penalty, scratch) = (self.step_penalty(), &mut *self.scratch);
        scratch.parsimony.places(&self.state.tree, subtree, radius, &mut scratch.places);
        let least = scratch.places.iter().map(|place| place.steps).min().unwrap_or(0);
        scratch.weights.clear();
        scratch.weights.extend(scratch.places.iter().map(|place| {
            let way = if place.distance == 0 {
                STAYING
            } else {
                -DISTANCE_PENALTY * f64::from(place.distance)
            };
            f64::from(((way - penalty * f64::from(place.steps - least)) as f32).exp())
        }));
        (scratch.weights.iter().sum(), least)
    }

    /// Walks the root down the tree, or slides it along its own edge.
    pub(super) fn reroot(&mut self) {
        let tree = &self.state.tree;
        let first = tree.children(tree.root)[self.random.below(2)];
        let mut target = first;
        while !tree.is_tip(target) && self.random.chance(ROOT_CONTINUES) {
            target = tree.children(target)[self.random.below(2)];
        }
        let stopping = |node| if tree.is_tip(node) { 1.0 } else { 1.0 - ROOT_CONTINUES };
        let other = tree.sibling(first);
        let jacobian = tree.length(target) / (tree.length(first) + tree.length(other));
        let hastings = if target == first {
            0.0
        } else {
            (jacobian * stopping(other) / stopping(target)).ln()
        };
        self.scratch.region.select_lineage(tree, tree.parent(target), tree.root);
        let before = self.leave_region();
        self.scratch.region.reroot(&mut self.state.tree, target, self.random.uniform());
        self.conclude(Move::Reroot, hastings - before);
    }

    /// Before the change: finds the loci with indels in the region, and returns the log of those
    /// indels' rates over the density of proposing them.
    fn leave_region(&mut self) -> f64 {
        let (rates, scratch, tree) = (self.rates(), &mut *self.scratch, &self.state.tree);
        scratch.standin.focus(tree, scratch.region.top());
        scratch.affected.clear();
        for edge in scratch.region.edges() {
            scratch.affected.extend(scratch.on_edge[edge].iter().map(|&id| Affected {
                id,
                above: None,
                end: 0,
            }));
        }
        scratch.affected.sort_unstable_by_key(|affected| affected.id);
        scratch.affected.dedup_by_key(|affected| affected.id);
        let mut sum = 0.0;
        for Affected { id, above, .. } in &mut scratch.affected {
            let (plate, locus) = (&self.problem.plates[id.0], &self.state.plates[id.0].loci[id.1]);
            *above = Skeleton::length_above(plate, tree, locus, &scratch.region);
            scratch.skeleton.span_region(plate, tree, locus, &scratch.region, *above);
            scratch.skeleton.attach(&locus.indels);
            sum += scratch.skeleton.log_rates(&locus.indels, &rates)
                - scratch.bridges.log_density(
                    &mut scratch.skeleton,
                    &rates,
                    self.random,
                    &locus.indels,
                );
        }
        sum
    }

    /// After the change: draws the new indels, and returns the same ratio for them.
    fn enter_region(&mut self) -> Option<f64> {
        let (rates, scratch, tree) = (self.rates(), &mut *self.scratch, &self.state.tree);
        scratch.indels.clear();
        let mut sum = 0.0;
        for Affected { id, above, end } in &mut scratch.affected {
            let (plate, locus) = (&self.problem.plates[id.0], &self.state.plates[id.0].loci[id.1]);
            let start = scratch.indels.len();
            scratch.skeleton.span_region(plate, tree, locus, &scratch.region, *above);
            sum -= scratch.bridges.draw(
                &mut scratch.skeleton,
                &rates,
                self.random,
                &mut scratch.indels,
            )?;
            sum += scratch.skeleton.log_rates(&scratch.indels, &rates);
            *end = Some(scratch.indels.len()).filter(|&end| end > start)?;
        }
        Some(sum)
    }

    /// Accepts the change or takes it back. `log_ratio` has all but the new state's own terms.
    fn conclude(&mut self, kind: Move, log_ratio: f64) {
        let entered = if log_ratio > f64::NEG_INFINITY { self.enter_region() } else { None };
        let (scratch, tree) = (&mut *self.scratch, &self.state.tree);
        let proposed = entered
            .map(|_| scratch.standin.propose(self.problem, tree, scratch.region.changed(tree)));
        let gain = entered.zip(proposed).map_or(f64::NEG_INFINITY, |(a, b)| a + b - self.current);
        let accepted = self.decide(kind, log_ratio + gain);
        let (scratch, State { tree, plates, .. }) = (&mut *self.scratch, &mut *self.state);
        scratch.standin.settle(accepted);
        let (true, Some(proposed)) = (accepted, proposed) else {
            scratch.region.undo(tree);
            scratch.parsimony.refresh(tree, scratch.region.inner());
            return;
        };
        self.current = proposed;
        scratch.parsimony.refresh(
            tree,
            scratch.region.inner().chain(tree.lineage(scratch.region.top()).skip(1)),
        );
        scratch.region.edges().for_each(|edge| scratch.on_edge[edge].clear());
        let mut start = 0;
        for &Affected { id, end, .. } in &scratch.affected {
            let (indels, new) = (&mut plates[id.0].loci[id.1].indels, &scratch.indels[start..end]);
            indels.retain(|indel| !scratch.region.has_edge(indel.node));
            indels.extend_from_slice(new);
            new.iter().for_each(|indel| scratch.on_edge[indel.node].push(id));
            start = end;
        }
    }
}
