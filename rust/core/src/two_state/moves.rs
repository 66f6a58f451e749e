//! A sweep of the two-state model: a walk over the tree, then steps in the parameters.
//!
//! Each step is a [`Shift`], and has its ratio. Even where the branches follow the band frequency,
//! the opposite step leads back.

use super::{Chain, Data};
use crate::chain::Plan;
use crate::model::Parameter;
use crate::moves::{self, Exact, Move, Point, Shift, TreeMoves, VISITS_PER_NODE};
use crate::portable::ln;

const STEPS: [Move; 8] = [
    Move::TreeScale,
    Move::BandFrequency,
    Move::RateShape,
    Move::Ridge,
    Move::TreeScale,
    Move::BandFrequency,
    Move::RateShape,
    Move::Ridge,
];

impl Chain {
    pub(super) fn sweep(&mut self, data: &Data, plan: Plan) {
        self.evaluate(data, plan);
        let visits = VISITS_PER_NODE * self.tree.nodes.len();
        TreeMoves {
            tree: &mut self.tree,
            prior: &data.prior,
            parameters: &mut self.parameters,
            markers: &data.markers,
            plan,
            mover: &mut self.mover,
            proposal: self.proposal.get_or_insert_with(|| data.proposal()),
            target: Exact,
        }
        .walk(visits, &data.shares);
        self.log_likelihood = self.evaluate(data, plan);
        for kind in STEPS.into_iter().filter(|&kind| plan.moves.has(kind) && !plan.threads.halted())
        {
            if let Some(step) = self.propose_step(data, kind) {
                self.try_step(data, plan, kind, &step);
            }
        }
        let Self { tree, parameters, mover, .. } = self;
        moves::update_tree_prior(&data.prior, tree, parameters, mover, plan.moves);
        if plan.adapting() {
            let point = moves::point(&data.prior, &self.parameters, self.tree.total_length());
            self.mover.tuning.remember(point);
        }
    }

    pub(super) fn evaluate(&mut self, data: &Data, plan: Plan) -> f64 {
        let proposal = self.proposal.get_or_insert_with(|| data.proposal());
        proposal.pruner.evaluate(&self.tree, data.process(&self.parameters), plan.threads)
    }

    fn propose_step(&mut self, data: &Data, kind: Move) -> Option<Point> {
        let size = self.mover.tuning.step(kind) * self.mover.random.bactrian();
        let sampled = |parameter| data.prior.sampled(parameter);
        match kind {
            Move::TreeScale => Some(Shift::scaling(size)),
            Move::RateShape => {
                sampled(Parameter::RateShape).map(|_| Shift::along(Parameter::RateShape, size))
            }
            Move::BandFrequency => {
                // The branches follow, so that the turnover along each stays as it is.
                let old = self.parameters[Parameter::BandFrequency];
                let new = sampled(Parameter::BandFrequency)?.shift(old, size);
                let mut step = Shift::scaling(ln(new * (1.0 - new) / (old * (1.0 - old))));
                step[Parameter::BandFrequency as usize] = size;
                Some(step)
            }
            _ => Some(self.mover.tuning.ridge(&mut self.mover.random)?.map(|part| part * size)),
        }
    }

    fn try_step(&mut self, data: &Data, plan: Plan, kind: Move, step: &Point) {
        let log_prior = |chain: &Self| data.prior.log_density(&chain.parameters, &chain.tree);
        let before = self.log_likelihood + log_prior(self);
        let log_jacobian = self.shift.take(&data.prior, &mut self.tree, &mut self.parameters, step);
        let prior = log_prior(self);
        let mut log_likelihood = f64::NEG_INFINITY;
        if prior.is_finite() {
            log_likelihood = self.evaluate(data, plan);
        }
        if self.mover.decide_step(&plan, kind, log_likelihood + prior - before + log_jacobian) {
            self.log_likelihood = log_likelihood;
        } else {
            self.shift.undo(&mut self.tree, &mut self.parameters);
        }
    }
}
