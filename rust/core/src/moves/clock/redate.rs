//! Under the relaxed clock the data fix the unrooted tree, and leave its root and ages to the
//! prior.
//!
//! Those two hold each other in place, so they take many small steps in turn, on a draft of the
//! tree and on the prior alone. The steps come in random order, and the target judges only their
//! end.
//!
//! Together they are reversible with respect to the prior p, and L̃ is the same at both ends. So
//! the [second stage](crate::moves) has the ratio L(x′)/L(x) × H, which differs from 1 only under a
//! model whose likelihood depends on the root.

use super::slide::reflect;
use crate::model::{Dating, JointPrior, Parameter, Parameters, RateDistribution};
use crate::moves::{Move, Target, TreeMoves};
use crate::portable::{exp, ln};
use crate::random::Random;
use crate::tree::{Region, Tree};

/// The fewest and the most steps for each taxon. Between them, they cost a small share of a sweep.
const STEPS: [usize; 2] = [12, 48];
const MARKERS_PER_STEP: usize = 8;

#[derive(Default)]
pub struct Draft {
    tree: Tree,
    region: Region,
}

/// Its densities are of the ages and the logs of the lengths, as the prior's are.
struct Steps<'a> {
    prior: &'a JointPrior,
    parameters: Parameters,
    dating: Dating,
    rates: RateDistribution,
    tree: &'a mut Tree,
    region: &'a mut Region,
    random: &'a mut Random,
}

impl<T: Target> TreeMoves<'_, T> {
    pub(super) fn redate(&mut self, dating: Dating, rates: RateDistribution) {
        let Draft { tree, region } = &mut self.proposal.draft;
        let random = &mut self.mover.random;
        tree.assign(self.tree);
        let count = (self.markers.len() / MARKERS_PER_STEP).clamp(STEPS[0], STEPS[1]) * tree.taxa();
        let prior = self.prior;
        let parameters = *self.parameters;
        let mut steps = Steps { prior, parameters, dating, rates, tree, region, random };
        self.plan.threads.times(count).for_each(|_| steps.take_one());
        let Steps { parameters, tree: draft, .. } = steps;
        // Every other node is the same fork of the unrooted tree as it was.
        let [a, b] = draft.children(draft.root);
        let target = if self.tree.parent(b) == a { b } else { a };
        let fraction = draft.length(target) / (draft.length(a) + draft.length(b));
        let root = self.tree.root;
        self.proposal.region.select_reroot(self.tree, root, target);
        let accepted =
            self.rearrange(0.0, 0.0, |region, tree| region.reroot(tree, root, target, fraction));
        self.mover.tally.count(Move::Redate, accepted);
        if accepted {
            let nodes = self.tree.nodes.iter_mut().zip(&self.proposal.draft.tree.nodes);
            nodes.for_each(|(node, drafted)| node.age = drafted.age);
            *self.parameters = parameters;
        }
    }
}

impl Steps<'_> {
    fn take_one(&mut self) {
        let taxa = self.tree.taxa();
        match self.random.below(10) {
            0 if self.random.below(taxa) < 3 => self.scale(),
            0 => self.slide_root(),
            1 | 2 => self.turn_root(),
            3 | 4 => {
                let mut node = self.tree.root;
                while !self.tree.is_tip(node) && self.random.chance(0.6) {
                    node = self.tree.children(node)[self.random.below(2)];
                }
                self.move_age(if self.tree.is_tip(node) { self.tree.root } else { node });
            }
            _ => {
                let node = taxa + self.random.below(taxa - 1);
                self.move_age(node);
            }
        }
    }

    fn of_branches(&self, nodes: &[usize]) -> f64 {
        nodes.iter().map(|&node| self.rates.log_density(self.tree.log_rate(node))).sum()
    }

    /// The terms of a node and of the branches below it.
    fn of_fork(&self, node: usize) -> f64 {
        self.dating.node(self.tree.age(node)) + self.of_branches(&self.tree.children(node))
    }

    /// A reflected random walk in one age, at fixed lengths. Its size depends on those lengths
    /// alone, so the ratio is p(x′)/p(x).
    fn move_age(&mut self, node: usize) {
        let [a, b] = self.tree.children(node);
        let is_root = node == self.tree.root;
        let log_density = |own: &Self| {
            own.of_fork(node)
                + if is_root {
                    own.dating.root(own.tree.age(node))
                } else {
                    own.of_branches(&[node])
                }
        };
        let lengths = [a, b, if is_root { a } else { node }].map(|branch| self.tree.length(branch));
        let size = 2.0 * self.rates.spread * lengths.into_iter().fold(f64::INFINITY, f64::min);
        let old = self.tree.age(node);
        let before = log_density(self);
        let free = old + size * self.random.bactrian();
        self.tree.nodes[node].age =
            reflect(free, self.tree.age_below(node), self.tree.age_above(node));
        if !self.random.accept(log_density(self) - before) {
            self.tree.nodes[node].age = old;
        }
    }

    /// Shares the root's branch out anew between its two sides.
    ///
    /// It is a symmetric step in log(a/b) at a fixed a + b. The map from (log a, log b) to
    /// (log(a + b), log(a/b)) has the Jacobian 1, so the ratio is p(x′)/p(x).
    fn slide_root(&mut self) {
        let sides = self.tree.children(self.tree.root);
        let [a, b] = sides.map(|side| self.tree.length(side));
        let before = self.of_branches(&sides);
        let tilted = a * exp(3.0 * self.rates.spread * self.random.bactrian());
        let scale = (a + b) / (tilted + b);
        let mut branches = [(sides[0], tilted * scale), (sides[1], b * scale)];
        self.tree.swap_lengths(&mut branches);
        if !self.random.accept(self.of_branches(&sides) - before) {
            self.tree.swap_lengths(&mut branches);
        }
    }

    /// Moves the root past one of its children, which may get a new age. The root's two branches
    /// keep the ratio of their rates.
    ///
    /// Half of the time the node that is passed keeps its age, and the ratio is p(x′)/p(x).
    /// Otherwise its age is uniform over the room that it will have, and the ratio is that times
    /// (new room)/(old room).
    fn turn_root(&mut self) {
        let tree = &*self.tree;
        let root = self.tree.root;
        let passed = tree.children(root)[self.random.below(2)];
        if tree.is_tip(passed) {
            return;
        }
        let target = tree.children(passed)[self.random.below(2)];
        let left = tree.sibling(passed);
        let top = tree.age(root);
        let room = top - tree.age(left).max(tree.age(tree.sibling(target)));
        let (duration, hastings) = if self.random.chance(0.5) {
            (tree.duration(passed), 0.0)
        } else {
            (room * self.random.inside(), ln(room / (top - tree.age_below(passed))))
        };
        if duration >= room {
            return;
        }
        let tilted = (top - tree.age(target)) * exp(tree.log_rate(left) - tree.log_rate(passed));
        let before = self.of_fork(passed) + self.of_branches(&[left, passed]);
        self.region.select_reroot(tree, root, target);
        self.region.reroot(self.tree, root, target, tilted / (tilted + duration));
        self.tree.nodes[passed].age = top - duration;
        let after = self.of_fork(passed) + self.of_branches(&[target, passed]);
        let allowed = self.prior.tree.constraints.allow(self.tree);
        if !(allowed && self.random.accept(after - before + hastings)) {
            self.region.undo(self.tree);
        }
    }

    /// Scales all ages, or else the spread of the rates.
    ///
    /// Both steps are symmetric in the log. With n − 1 ages scaled by c, the ratio is
    /// p(x′)/p(x) × c^(n − 1).
    fn scale(&mut self) {
        let ages = (self.tree.taxa() - 1) as f64;
        let mut parameters = self.parameters;
        let before = self.prior.log_density(&parameters, self.tree);
        let step = self.random.bactrian() / ages.sqrt();
        let mut growth = 0.0;
        if self.random.chance(0.5) {
            growth = 1.5 * self.rates.spread * step;
        } else {
            self.prior.shift(&mut parameters, Parameter::RateSpread, 1.1 * step);
        }
        let scale = |tree: &mut Tree, factor: f64| {
            tree.nodes.iter_mut().for_each(|node| node.age *= factor)
        };
        scale(self.tree, exp(growth));
        if self
            .random
            .accept(self.prior.log_density(&parameters, self.tree) - before + ages * growth)
        {
            self.parameters = parameters;
            self.rates.spread = parameters[Parameter::RateSpread];
        } else {
            scale(self.tree, exp(-growth));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::invariance;
    use crate::marker::Marker;
    use crate::model::{Clock, Model};

    /// Among the other steps, a wrong ratio in this one would be too slight to see.
    #[test]
    fn turning_the_root_alone_keeps_the_prior() {
        let mut model = Model::default();
        let mut random = Random::new(1, 0);
        invariance::set_clock(&mut model, Clock::Relaxed, 1.0);
        model.priors.rate_spread = crate::model::Prior::Fixed(1.5);
        let markers = [Marker { plate: 0, size: 0, bands: vec![None; 5] }];
        let prior = &crate::sub_id::process::joint_prior(&model, 5).unwrap();
        invariance::assert_no_drift(&[Move::Redate], 60_000, || {
            let (parameters, tree) = invariance::from_prior(prior, &mut random);
            let tree = &mut tree?;
            let dating = prior.tree.dating(&parameters)?;
            let before = invariance::of_tree(tree, &markers);
            let region = &mut Region::default();
            let random = &mut random;
            let mut steps =
                Steps { prior, parameters, dating, rates: dating.rates?, tree, region, random };
            (0..12).for_each(|_| steps.turn_root());
            Some([before, invariance::of_tree(tree, &markers)])
        });
    }
}
