//! Changes of a few lengths, made of several steps on the proposal likelihood.
//!
//! The first stage is a short chain of Metropolis–Hastings steps, as in the surrogate transition
//! method of Liu (2001, Monte Carlo Strategies in Scientific Computing). The [second stage](super)
//! judges its end. With the proposal density q and the Jacobian J, each step has
//!
//! ```text
//! ratio = (L̃(x′)/L̃(x))^β × p(x′)/p(x) × q(x | x′)/q(x′ | x) × J
//! ```

use super::{Move, Target, TreeMoves};
use crate::chain::Mover;
use crate::model::Parameter;
use crate::portable::{ln, powi};
use crate::pruning::{Factor, Leg, Step};
use crate::tree::Side;

/// One step on the proposal likelihood.
pub(super) struct Stride<X> {
    pub to: X,
    /// The log of all factors of the ratio but the first.
    pub log_ratio: f64,
    /// Whether its fate tells if the move's step size is right.
    pub teaches: bool,
}

impl<T: Target> TreeMoves<'_, T> {
    /// The proposal likelihood's factor of the branch above a node, as a function of its length.
    pub(super) fn branch_factor(&mut self, node: usize) -> impl Fn(f64) -> Factor + use<T> {
        let [slot, above] = [Side::below(node), Side::above(node)]
            .map(|side| self.proposal.pruner.partial(self.tree, side));
        move |length| Factor::Branch(Leg { slot, time: length as f32 }, above)
    }

    /// Steps in the square root of a length, on which scale all branches are about as well known.
    ///
    /// The step is symmetric in √ℓ, and dℓ = 2√ℓ d√ℓ. The prior is exponential with mean γ, so
    ///
    /// ```text
    /// ratio = (L̃(x′)/L̃(x))^β × exp((ℓ − ℓ′)/γ) × √(ℓ′/ℓ)
    /// ```
    pub(super) fn resize_branch(&mut self, node: usize) {
        let factor = self.branch_factor(node);
        let edge_mean = self.parameters[Parameter::EdgeMean];
        let stride = |mover: &mut Mover, old: f64| {
            let step = mover.tuning.step(Move::BranchLength) * mover.random.bactrian();
            let to = powi(old.sqrt() + step, 2);
            Stride { to, log_ratio: (old - to) / edge_mean + 0.5 * ln(to / old), teaches: true }
        };
        self.resize(Move::BranchLength, self.tree.length(node), stride, factor, |to| [(node, to)]);
    }

    /// Strides from `start` on the proposal likelihood, and has the target judge the end, which it
    /// returns if that is accepted. `branches` gives the lengths there, as `Target::resize` takes
    /// them.
    pub(super) fn resize<X: Copy, const N: usize>(
        &mut self,
        kind: Move,
        start: X,
        stride: impl Fn(&mut Mover, X) -> Stride<X>,
        factor: impl Fn(X) -> Factor,
        branches: impl Fn(X) -> [(usize, f64); N],
    ) -> Option<X> {
        self.proposal.pruner.add(Step::Lift(factor(start), None));
        let mut end = None;
        let mut expected_gain = 0.0;
        let mut first = None;
        for _ in 0..T::LENGTH_STEPS {
            let Stride { to, log_ratio, teaches } = stride(self.mover, end.unwrap_or(start));
            self.proposal.pruner.add(Step::Score(factor(to)));
            let scores = self.proposal.pruner.run(self.plan.threads);
            let gain = scores[scores.len() - 1] - *first.get_or_insert(scores[0]);
            let accepted = self.mover.random.accept(T::POWER * (gain - expected_gain) + log_ratio);
            if teaches && self.plan.adapting() {
                self.mover.tuning.adapt_step(kind, accepted);
            }
            if accepted {
                end = Some(to);
                expected_gain = gain;
            }
        }
        let end = end.filter(|&end| {
            let gain = self.target.resize(self.tree, &mut branches(end), expected_gain);
            let accepted = self.mover.random.accept(gain - T::POWER * expected_gain);
            self.target.resolve(None, accepted);
            accepted
        });
        self.mover.tally.count(kind, end.is_some());
        end.inspect(|&end| {
            self.proposal.pruner.add(Step::Keep(factor(end)));
            for (node, length) in branches(end) {
                self.tree.nodes[node].length = length;
                self.proposal.pruner.invalidate_branch(self.tree, node);
            }
        })
    }
}
