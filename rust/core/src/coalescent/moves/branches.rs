//! The sizes of the populations and the ages of the nodes.

use super::Sweep;
use crate::model::Parameter;
use crate::moves::{Move, reflect};
use crate::portable::{exp, powf, powi};

/// A wide step in an age, as a share of the room between the neighbouring ages.
const WIDE_AGE_STEP: f64 = 0.15;

/// The share of the steps in a size that are wide.
const WIDE_SIZE_STEPS: f64 = 0.25;

impl Sweep<'_> {
    /// What the prior and the data each tell of the log of a branch's size, as precisions. The data
    /// tell more the longer the branch is, at a rate that warm-up learns.
    fn precisions(&self, spread: f64, duration: f64) -> [f64; 2] {
        [powi(spread, -2), duration / powi(self.mover.tuning.step(Move::PopulationSize), 2)]
    }

    /// A random walk in the log of one size. The step does not depend on that size, so the proposal
    /// is symmetric and the ratio is π(x′)/π(x).
    ///
    /// Once drift has fixed every allele along a branch, the data tell no more of its size. So some
    /// steps are as wide as the prior.
    pub(super) fn resize_population(&mut self, node: usize) {
        let Some(spread) = self.size_spread() else { return };
        if node == self.state.tree.root {
            let step = self.mover.tuning.step(Move::RootSize).min(2.5 * spread);
            let factor = exp(step * self.mover.random.bactrian());
            self.copy().root_size *= factor;
            return self.judge_step(Move::RootSize, 0.0);
        }
        let [prior, data] = self.precisions(spread, self.state.tree.duration(node));
        let is_wide = self.mover.random.chance(WIDE_SIZE_STEPS);
        let precision = if is_wide { 2.0 * prior } else { prior + data };
        let step = 2.3 * self.mover.random.bactrian() / precision.sqrt();
        self.copy().tree.nodes[node].length *= exp(step);
        let accepted = self.judge(Move::PopulationSize, 0.0);
        if self.plan.adapting() && !is_wide {
            self.mover.tuning.adapt_step(Move::PopulationSize, accepted);
        }
    }

    /// Shares out the drift of two sister branches anew. The data fix its sum better than its
    /// parts, above all at the root.
    ///
    /// It is a symmetric step in log(a/b) at a fixed a + b. The map from (log a, log b) to
    /// (log(a + b), log(a/b)) has the Jacobian 1, so the ratio is π(x′)/π(x).
    pub(super) fn share_drift(&mut self, node: usize) {
        let Some(spread) = self.size_spread() else { return };
        if self.state.tree.is_tip(node) {
            return;
        }
        let sisters = self.state.tree.children(node);
        let [a, b] = sisters.map(|sister| self.state.tree.length(sister));
        let size = self.mover.tuning.step(Move::SisterSizes) * 3.0 * spread;
        let tilted = a * exp(size * self.mover.random.bactrian());
        let scale = (a + b) / (tilted + b);
        self.copy().tree.swap_lengths(&mut [(sisters[0], tilted * scale), (sisters[1], b * scale)]);
        self.judge_step(Move::SisterSizes, 0.0);
    }

    /// A random walk in the age of a node, reflected at the ages of its parent and its elder child.
    /// The three branches around it [follow](Self::follow). The step is symmetric, and following
    /// has the Jacobian 1, so the ratio is π(x′)/π(x).
    ///
    /// The data hardly fix the age of a node between long branches. So the step is often in
    /// proportion to the room between its neighbours, which the move leaves as it is.
    pub(super) fn move_age(&mut self, node: usize) {
        let tree = &self.state.tree;
        if tree.is_tip(node) {
            return;
        }
        let lower = tree.age_below(node);
        let upper = tree.age_above(node);
        let room = if node == tree.root { lower } else { upper - lower };
        let wide = WIDE_AGE_STEP * room;
        let is_wide = wide > self.age_step() && self.mover.random.chance(0.6);
        let step = if is_wide { wide } else { self.age_step() }
            * self.mover.random.bactrian()
            * powf(3f64, 2.0 * self.mover.random.uniform() - 1.0);
        let free = tree.age(node) + step;
        let age = reflect(free, lower, upper);
        let [a, b] = tree.children(node);
        let is_root = node == tree.root;
        self.copy().tree.nodes[node].age = age;
        [a, b].into_iter().chain((!is_root).then_some(node)).for_each(|branch| self.follow(branch));
        let accepted = self.judge(Move::NodeAge, 0.0);
        // A reflected step stays within the branch however long it is, and so would teach nothing.
        if self.plan.adapting() && !is_wide && (lower..upper).contains(&free) {
            self.mover.tuning.adapt_step(Move::NodeAge, accepted);
        }
    }

    /// Multiplies by c the time from the root down to its elder child. The two branches keep their
    /// sizes. Where those branches are long the data hardly bound them, and an age's usual step is
    /// far too small.
    ///
    /// The factor c is as likely as 1/c, and the change in the drifts is a shear. So the ratio is
    /// π(x′)/π(x) × c.
    pub(super) fn scale_root_branches(&mut self) {
        let step = self.mover.tuning.step(Move::RootAge) * self.mover.random.bactrian();
        let tree = &mut self.copy().tree;
        let root = tree.root;
        let children = tree.children(root);
        let rates = children.map(|child| tree.length(child) / tree.duration(child));
        let below = tree.age_below(root);
        tree.nodes[root].age = below + (tree.age(root) - below) * exp(step);
        for (child, rate) in children.into_iter().zip(rates) {
            tree.nodes[child].length = rate * tree.duration(child);
        }
        self.judge_step(Move::RootAge, step);
    }

    /// The usual step in an age. The data fix θ times an age better than the age itself.
    pub(super) fn age_step(&self) -> f64 {
        self.mover.tuning.step(Move::NodeAge) / self.state.parameters[Parameter::Theta]
    }

    /// Gives a branch of the copy the drift that suits its new duration t′:
    ///
    /// ```text
    /// log drift′ = log drift + w log(t′/t)
    /// ```
    ///
    /// Here w is the prior's share of what is known of the branch's size. So a short branch keeps
    /// its size, and a long one its drift. As w is symmetric in t and t′, the reverse move takes
    /// the change back, and as a shear it has the Jacobian 1.
    pub(super) fn follow(&mut self, node: usize) {
        let before = self.state.tree.duration(node);
        let after = self.workspace.proposed.tree.duration(node);
        let length = self.size_spread().map_or(after, |spread| {
            let [prior, data] = self.precisions(spread, 0.5 * (before + after));
            self.state.tree.length(node) * powf(after / before, prior / (prior + data))
        });
        self.workspace.proposed.tree.nodes[node].length = length;
    }
}
