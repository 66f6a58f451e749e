//! The rates and the scale of the tree, singly and along their ridge.

use super::tuning::Point;
use super::{Block, Move, Tally};
use crate::model::{Parameter, Rates};
use crate::problem::Problem;
use crate::random::Random;
use crate::state::State;

const SINGLE: [(Move, Parameter); 4] = [
    (Move::DeletionRate, Parameter::DeletionRate),
    (Move::Insertion, Parameter::Insertion),
    (Move::IndelR, Parameter::IndelR),
    (Move::AncestorEdgeMean, Parameter::AncestorEdgeMean),
];

/// All that the rates need to know of the indels.
#[derive(Clone, Copy, Default)]
struct IndelCounts {
    insertions: f64,
    deletions: f64,
    bases: f64,
}

impl IndelCounts {
    fn log_density(self, rates: &Rates, tree_length: f64) -> f64 {
        let count = self.insertions + self.deletions;
        if count == 0.0 {
            return 0.0;
        }
        self.insertions * rates.insertion.ln()
            + self.deletions * rates.deletion.ln()
            + count * (rates.r * tree_length).ln()
            + (self.bases - count) * (1.0 - rates.r).ln()
    }
}

impl Block<'_> {
    pub(super) fn move_rates(&mut self, count: usize) {
        let mut counts = IndelCounts::default();
        for indel in self.state.loci().flat_map(|locus| &locus.indels) {
            *(if indel.size > 0 { &mut counts.insertions } else { &mut counts.deletions }) += 1.0;
            counts.bases += f64::from(indel.size.abs());
        }
        for _ in 0..count {
            if let Some((kind, step)) =
                self.propose_step().filter(|(kind, _)| self.plan.moves.has(*kind))
            {
                self.try_step(kind, &step, counts);
            }
        }
    }

    fn propose_step(&mut self) -> Option<(Move, Point)> {
        let size = self.random.bactrian();
        let (kind, direction) = match self.random.below(SINGLE.len() + 2) {
            0 => (Move::TreeScale, [0.0, 0.0, 0.0, 0.0, 1.0, 1.0]),
            1 => (Move::Ridge, self.tuning.ridge(self.random)?),
            choice => {
                let (kind, parameter) = SINGLE[choice - 2];
                if self.problem.model.prior(parameter).is_fixed() {
                    return None;
                }
                (kind, std::array::from_fn(|index| f64::from(index == parameter as usize)))
            }
        };
        Some((kind, direction.map(|part| part * size * self.tuning.step(kind))))
    }

    fn try_step(&mut self, kind: Move, step: &Point, counts: IndelCounts) {
        let (before, old) =
            (self.log_target(counts), (self.state.parameters, self.current, self.tree_length));
        let parameters = &mut self.state.parameters;
        for (parameter, step) in Parameter::ALL.into_iter().zip(step) {
            parameters[parameter] =
                self.problem.model.prior(parameter).shift(parameters[parameter], *step);
        }
        let (nodes, scale) = (&mut self.state.tree.nodes, step[5].exp());
        self.scratch.lengths.clear();
        self.scratch.lengths.extend(nodes.iter().map(|node| node.length));
        nodes.iter_mut().for_each(|node| node.length *= scale);
        self.evaluate(false);
        let jacobian = self.state.tree.edges() as f64 * step[5];
        let after = self.log_target(counts);
        let log_ratio =
            if after.is_finite() { after - before + jacobian } else { f64::NEG_INFINITY };
        if !self.decide(kind, log_ratio) {
            (self.state.parameters, self.current, self.tree_length) = old;
            let nodes = self.state.tree.nodes.iter_mut();
            nodes.zip(&self.scratch.lengths).for_each(|(node, &length)| node.length = length);
        }
    }

    fn log_target(&self, counts: IndelCounts) -> f64 {
        self.current
            + self.tuning.correction(&self.point())
            + counts.log_density(&self.rates(), self.tree_length)
            + self.problem.model.log_prior(
                &self.state.parameters,
                self.state.tree.edges(),
                self.tree_length,
            )
    }
}

/// γ, which only the edge lengths bear on.
pub fn update_edge_mean(
    problem: &Problem,
    state: &mut State,
    tally: &mut Tally,
    random: &mut Random,
) {
    let (prior, edges) = (problem.model.prior(Parameter::EdgeMean), state.tree.edges());
    let tree_length = state.tree.total_length();
    let log_prior = |parameters: &_| problem.model.log_prior(parameters, edges, tree_length);
    for _ in 0..if prior.is_fixed() { 0 } else { 6 } {
        let mut proposed = state.parameters;
        let step = 2.2 * random.bactrian() / (edges as f64).sqrt();
        proposed[Parameter::EdgeMean] = prior.shift(proposed[Parameter::EdgeMean], step);
        let accepted = random.accept(log_prior(&proposed) - log_prior(&state.parameters));
        tally.count(Move::EdgeMean, accepted);
        if accepted {
            state.parameters = proposed;
        }
    }
}
