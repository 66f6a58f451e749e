//! The length of one edge.

use super::{Move, Target, TreeMoves};
use crate::pruning::{Factor, Leg, Step};
use crate::tree::Side;

impl<T: Target> TreeMoves<'_, T> {
    /// The guide's factor of the edge above a node, as a function of its length.
    pub(super) fn edge_factor(&mut self, node: usize) -> impl Fn(f64) -> Factor + use<T> {
        let [slot, above] = [Side::below(node), Side::above(node)]
            .map(|side| self.guide.pruner.message(self.tree, side));
        move |length| Factor::Edge(Leg { slot, time: length as f32 }, above)
    }

    /// A step in the square root of a length, on which scale all edges are about as well known.
    /// Gives the new length, and the log of the prior's and the proposal's ratios.
    pub(super) fn step_length(&mut self, old: f64) -> (f64, f64) {
        let step = self.mover.tuning.step(Move::EdgeLength) * self.mover.random.bactrian();
        let new = (old.sqrt() + step).powi(2);
        (new, (old - new) / self.edge_mean + 0.5 * (new / old).ln())
    }

    pub(super) fn resize_edge(&mut self, node: usize) {
        let (factor, old) = (self.edge_factor(node), self.tree.length(node));
        self.guide.pruner.add(Step::Lift(factor(old), None));
        let (mut length, mut guided, mut first) = (old, 0.0, None);
        for _ in 0..T::EDGE_STEPS {
            let (new, log_ratio) = self.step_length(length);
            self.guide.pruner.add(Step::Score(factor(new)));
            let scores = self.guide.pruner.run(self.plan.threads);
            let gain = scores[scores.len() - 1] - *first.get_or_insert(scores[0]);
            let accepted = self.mover.random.accept(T::TRUST * (gain - guided) + log_ratio);
            if self.plan.adapting() {
                self.mover.tuning.adapt_step(Move::EdgeLength, accepted);
            }
            if accepted {
                (length, guided) = (new, gain);
            }
        }
        if length == old {
            return self.mover.tally.count(Move::EdgeLength, false);
        }
        let gain = self.target.resize(self.tree, node, length, guided);
        let accepted = self.mover.decide(Move::EdgeLength, gain - T::TRUST * guided);
        self.target.settle(None, accepted);
        self.tree.nodes[node].length = if accepted { length } else { old };
        if accepted {
            self.guide.pruner.add(Step::Keep(factor(length)));
            self.guide.pruner.spoil_edge(self.tree, node);
        }
    }
}
