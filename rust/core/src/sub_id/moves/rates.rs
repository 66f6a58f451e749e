//! The rates and the scale of the tree, singly and along their ridge.

use super::{Move, Subchain};
use crate::model::Parameter;
use crate::moves::{Point, Shift};
use crate::sub_id::process::Rates;
use crate::sub_id::state::State;

#[derive(Clone, Copy)]
pub enum RateMove {
    /// A random step in one parameter.
    Single(Move, Parameter),
    /// To the far side of the parameter's conditional mode.
    OverRelaxation(Parameter),
    TreeScale,
    /// The tree's scale against ω, which keeps the switches along each branch, and perhaps against
    /// μ.
    SwitchingScale {
        keeps_indels: bool,
    },
    Ridge,
}

/// The steps of a full subchain, each with its chance of being made. Random steps in μ and r are
/// few because they undo the over-relaxations.
const RATE_MOVES: &[(RateMove, f64)] = &[
    (RateMove::OverRelaxation(Parameter::DeletionRate), 1.0),
    (RateMove::OverRelaxation(Parameter::IndelR), 1.0),
    (RateMove::Single(Move::DeletionRate, Parameter::DeletionRate), 0.4),
    (RateMove::Single(Move::IndelR, Parameter::IndelR), 0.4),
    (RateMove::Single(Move::Insertion, Parameter::Insertion), 1.0),
    (RateMove::Single(Move::Insertion, Parameter::Insertion), 1.0),
    (RateMove::Single(Move::Insertion, Parameter::Insertion), 1.0),
    (RateMove::Single(Move::AncestorEdgeMean, Parameter::AncestorEdgeMean), 1.0),
    (RateMove::Single(Move::AncestorEdgeMean, Parameter::AncestorEdgeMean), 1.0),
    (RateMove::Single(Move::AncestorEdgeMean, Parameter::AncestorEdgeMean), 1.0),
    (RateMove::TreeScale, 1.0),
    (RateMove::TreeScale, 1.0),
    (RateMove::TreeScale, 1.0),
    (RateMove::Ridge, 0.8),
];

/// The steps that switching adds.
const SWITCHING_MOVES: &[(RateMove, f64)] = &[
    (RateMove::Single(Move::SwitchingRate, Parameter::SwitchingRate), 1.0),
    (RateMove::Single(Move::SwitchingRate, Parameter::SwitchingRate), 1.0),
    (RateMove::Single(Move::BandFrequency, Parameter::BandFrequency), 1.0),
    (RateMove::Single(Move::BandFrequency, Parameter::BandFrequency), 1.0),
    (RateMove::Single(Move::RateShape, Parameter::RateShape), 1.0),
    (RateMove::Single(Move::RateShape, Parameter::RateShape), 1.0),
    (RateMove::SwitchingScale { keeps_indels: false }, 1.0),
    (RateMove::SwitchingScale { keeps_indels: false }, 1.0),
    (RateMove::SwitchingScale { keeps_indels: true }, 1.0),
    (RateMove::Ridge, 1.0),
    (RateMove::Ridge, 1.0),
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

impl Subchain<'_> {
    pub(super) fn move_rates(&mut self, effort: f64) {
        let mut counts = IndelCounts::default();
        for indel in self.state.loci().flat_map(|locus| &locus.indels) {
            *(if indel.size > 0 { &mut counts.insertions } else { &mut counts.deletions }) += 1.0;
            counts.bases += f64::from(indel.size.abs());
        }
        let exposure = self.exposure();
        self.scratch.steps.splice(.., RATE_MOVES.iter().copied());
        if self.problem.model.switching {
            self.scratch.steps.extend(SWITCHING_MOVES);
        }
        while !self.scratch.steps.is_empty() {
            let choice = self.mover.random.below(self.scratch.steps.len());
            let (step, chance) = self.scratch.steps.swap_remove(choice);
            if self.mover.random.chance(chance * effort.sqrt())
                && let Some((kind, step)) = self.propose_step(step, counts, exposure)
                && self.plan.moves.has(kind)
                && !self.plan.threads.halted()
            {
                self.try_step(kind, &step, counts);
            }
        }
    }

    /// The lengths of the loci times the share of the tree that joins their bands, summed.
    fn exposure(&mut self) -> f64 {
        let mut sum = 0.0;
        let skeleton = &mut self.scratch.histories.skeleton;
        for (primer_pair, own) in self.problem.primer_pairs.iter().zip(&self.state.primer_pairs) {
            for cells in own.loci.iter().map(|locus| &locus.cells) {
                skeleton.span_taxa(&self.state.tree, cells.taxa(), |_| 0);
                let time: f64 = skeleton.joints[1..].iter().map(|joint| joint.time).sum();
                sum += time * f64::from(primer_pair.lengths[cells.markers()[0]] + 1);
            }
        }
        sum / self.current.tree_length
    }

    fn propose_step(
        &mut self,
        step: RateMove,
        counts: IndelCounts,
        exposure: f64,
    ) -> Option<(Move, Point)> {
        let along = |parameter: Parameter| {
            self.problem.prior.sampled(parameter).map(|_| Shift::along(parameter, 1.0))
        };
        let (kind, direction): (_, Point) = match step {
            RateMove::TreeScale => (Move::TreeScale, Shift::scaling(1.0)),
            RateMove::SwitchingScale { keeps_indels } => {
                let mut direction = Shift::scaling(1.0);
                direction[Parameter::SwitchingRate as usize] = -1.0;
                direction[Parameter::DeletionRate as usize] = -f64::from(keeps_indels);
                (Move::SwitchingScale, direction)
            }
            RateMove::Ridge => (Move::Ridge, self.mover.tuning.ridge(&mut self.mover.random)?),
            RateMove::Single(kind, parameter) => (kind, along(parameter)?),
            RateMove::OverRelaxation(parameter) => {
                let direction: Point = along(parameter)?;
                let mode = self.conditional_mode(parameter, counts, exposure)?;
                let size = 2.0 * (mode - self.point()[parameter as usize]);
                return Some((Move::Reflection, direction.map(|part| part * size)));
            }
        };
        let size = self.mover.random.bactrian() * self.mover.tuning.step(kind);
        Some((kind, direction.map(|part| part * size)))
    }

    /// Roughly the coordinate that the prior and the indels favour. It does not depend on the
    /// parameter's value, so the over-relaxation is its own inverse. The loci then follow it to the
    /// far side, which keeps the chain from doubling back along the ridge.
    fn conditional_mode(
        &self,
        parameter: Parameter,
        counts: IndelCounts,
        exposure: f64,
    ) -> Option<f64> {
        let model = &self.problem.model;
        let mut parameters = self.state.parameters;
        let prior = self.problem.prior.sampled(parameter)?;
        let mut log_density = |offset: f64| {
            parameters[parameter] = prior.shift(prior.mean(), offset);
            let rates = model.rates(&parameters);
            prior.log_density(parameters[parameter]) + counts.log_density(&rates, 1.0)
                - rates.per_base() * exposure * self.current.tree_length
        };
        let mut offset = 0.0;
        for halvings in 0..11 {
            let rising = log_density(offset + 1e-3) > log_density(offset - 1e-3);
            offset += if rising { 4.0 } else { -4.0 } / f64::from(1 << halvings);
        }
        Some(prior.coordinate(prior.mean()) + offset)
    }

    fn try_step(&mut self, kind: Move, step: &Point, counts: IndelCounts) {
        let before = self.log_target(counts);
        let old = self.current;
        let State { tree, parameters, .. } = &mut *self.state;
        let jacobian = self.scratch.shift.take(&self.problem.prior, tree, parameters, step);
        self.evaluate(false);
        let after = self.log_target(counts);
        let log_ratio =
            if after.is_finite() { after - before + jacobian } else { f64::NEG_INFINITY };
        if !self.mover.decide_step(&self.plan, kind, log_ratio) {
            self.scratch.shift.undo(&mut self.state.tree, &mut self.state.parameters);
            self.current = old;
        }
    }

    fn log_target(&self, counts: IndelCounts) -> f64 {
        self.current.log_density
            + self.surrogate_tuning.tilt(&self.point())
            + counts.log_density(&self.rates(), self.current.tree_length)
            + self.problem.prior.log_density(&self.state.parameters, &self.state.tree)
    }
}
