//! The length of one edge.

use super::{Block, Move};
use crate::model::Parameter;

impl Block<'_> {
    /// A step in the square root of the length, on which scale all edges are about as well known.
    /// Indels keep their fractions of the edge.
    pub(super) fn resize_edge(&mut self, node: usize) {
        let old = self.state.tree.length(node);
        let new =
            (old.sqrt() + self.tuning.step(Move::EdgeLength) * self.random.bactrian()).powi(2);
        self.scratch.standin.focus(&self.state.tree, node);
        self.state.tree.nodes[node].length = new;
        let proposed =
            self.scratch.standin.propose(self.problem, &self.state.tree, [node].into_iter());
        let tree_length = self.tree_length + new - old;
        let jacobian = 0.5 * (new / old).ln();
        let indels = self.scratch.on_edge[node].len() as f64 * (new / old).ln();
        let prior = (old - new) / self.state.parameters[Parameter::EdgeMean];
        let correction = self.tuning.tree_length_slope() * (tree_length / self.tree_length).ln();
        let log_ratio = proposed - self.current + indels + prior + correction + jacobian;
        let accepted = self.decide(Move::EdgeLength, log_ratio);
        self.scratch.standin.settle(accepted);
        if accepted {
            (self.current, self.tree_length) = (proposed, tree_length);
        } else {
            self.state.tree.nodes[node].length = old;
        }
    }
}
