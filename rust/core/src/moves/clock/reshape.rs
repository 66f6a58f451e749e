//! Moves that change every length in a clade, or in the tree.

use crate::bits;
use crate::model::{Parameter, Parameters, RateDistribution};
use crate::moves::{Move, Target, TreeMoves};
use crate::portable::{exp, ln};
use crate::tree::{Node, Tree};

#[derive(Default)]
pub struct Reshaping {
    /// The state that the tree is not in.
    nodes: Vec<Node>,
    /// The clade, children before parents, and its proposed lengths.
    order: Vec<usize>,
    branches: Vec<(usize, f64)>,
}

impl<T: Target> TreeMoves<'_, T> {
    /// Scales all ages in a clade, and keeps the rates. Large clades are chosen more often.
    ///
    /// The choice depends on the topology alone, and the factor c is as likely as 1/c. With k inner
    /// nodes in the clade, the ratio is π(x′)/π(x) × c^k, in one stage.
    pub(super) fn scale_clade(&mut self) {
        let tree = &*self.tree;
        let random = &mut self.mover.random;
        let tip = random.below(tree.taxa());
        let height = 1 + random.below(tree.lineage(tip).count() - 1);
        let top = tree.lineage(tip).nth(height).expect("it has so many ancestors");
        let ages = (bits::count(tree.clade(top)) - 1) as f64;
        let step = self.mover.tuning.step(Move::CladeAge) * random.bactrian() / ages.sqrt();
        if tree.age(top) * exp(step) >= tree.age_above(top) {
            return;
        }
        self.reshape(Move::CladeAge, top, ages * step, |tree, _, clade| {
            let stalk = (top != tree.root).then(|| tree.length(top) / tree.duration(top));
            for &node in clade {
                tree.nodes[node].age *= exp(step);
                tree.nodes[node].length *= exp(step);
            }
            tree.nodes[top].length = stalk.map_or(0.0, |rate| rate * tree.duration(top));
        });
    }

    /// Steps in the spread of the rates. Each keeps its quantile, which is the non-centred form
    /// (Papaspiliopoulos, Roberts & Sköld 2007, Statistical Science 22:59).
    ///
    /// The step is symmetric in the coordinate of σ, and stretches the logs of all 2n − 2 rates by
    /// σ′/σ. So the ratio is π(x′)/π(x) × (σ′/σ)^(2n − 2), in one stage.
    pub(super) fn scale_spread(&mut self, old: RateDistribution) {
        let step = self.mover.tuning.step(Move::RateSpread) * self.mover.random.bactrian();
        let Some(prior) = self.prior.sampled(Parameter::RateSpread) else { return };
        let new = RateDistribution::of_mean_one(prior.shift(old.spread, step));
        let ratio = new.spread / old.spread;
        let branches = self.tree.nodes.len() - 1;
        let log_jacobian = branches as f64 * ln(ratio);
        self.reshape(Move::RateSpread, self.tree.root, log_jacobian, |tree, parameters, all| {
            parameters[Parameter::RateSpread] = new.spread;
            for &node in &all[..branches] {
                let log_rate = new.mean() + ratio * (tree.log_rate(node) - old.mean());
                tree.nodes[node].length = tree.duration(node) * exp(log_rate);
            }
        });
    }

    /// `change` is given the nodes of the clade at `top`, and may alter their ages and lengths.
    fn reshape(
        &mut self,
        kind: Move,
        top: usize,
        log_jacobian: f64,
        change: impl FnOnce(&mut Tree, &mut Parameters, &[usize]),
    ) {
        let tree = &mut *self.tree;
        let threads = self.plan.threads;
        let mut parameters = *self.parameters;
        let pruner = &mut self.proposal.pruner;
        let Reshaping { nodes, order, branches } = &mut self.proposal.reshaping;
        tree.postorder(order);
        order.retain(|&node| tree.descends(node, top));
        nodes.clone_from(&tree.nodes);
        change(tree, &mut parameters, order);
        branches.clear();
        branches.extend(order.iter().map(|&node| (node, tree.length(node))));
        let log_prior = self.prior.log_density(&parameters, tree);
        let expected_gain = pruner.evaluate_again(tree, threads);
        std::mem::swap(nodes, &mut tree.nodes);
        let expected_gain = expected_gain - pruner.evaluate_again(tree, threads);
        let log_ratio = log_prior - self.prior.log_density(self.parameters, tree)
            + log_jacobian
            + self.target.resize(tree, branches, expected_gain);
        let accepted = self.mover.decide_step(&self.plan, kind, log_ratio);
        self.target.resolve(None, accepted);
        if accepted {
            std::mem::swap(nodes, &mut tree.nodes);
            *self.parameters = parameters;
            pruner.evaluate_again(tree, threads);
        }
    }
}
