//! One branch's rate, under the relaxed clock.

use crate::chain::Mover;
use crate::model::RateDistribution;
use crate::moves::lengths::Stride;
use crate::moves::{Move, Target, TreeMoves};
use crate::portable::{exp, ln, powi};

impl<T: Target> TreeMoves<'_, T> {
    /// A random walk in the log of the rate ρ, whose size does not depend on ρ. The prior n is a
    /// density of that log, so each step has
    ///
    /// ```text
    /// ratio = (L̃(x′)/L̃(x))^β × n(log ρ′)/n(log ρ)
    /// ```
    pub(super) fn change_rate(&mut self, node: usize, rates: RateDistribution) {
        let factor = self.branch_factor(node);
        let duration = self.tree.duration(node);
        // The prior and the data both narrow the rate down. Ages' steps measure what the data do.
        let precision =
            powi(rates.spread, -2) + duration / powi(self.mover.tuning.step(Move::NodeAge), 2);
        let stride = |mover: &mut Mover, old: f64| {
            let from = ln(old / duration);
            let step = 2.0 * mover.random.bactrian() / precision.sqrt();
            let log_ratio = rates.log_density(from + step) - rates.log_density(from);
            Stride { to: old * exp(step), log_ratio, teaches: false }
        };
        self.resize(Move::BranchRate, self.tree.length(node), stride, factor, |to| [(node, to)]);
    }
}
