//! Moves of the parameters and of the tree's scale.
//!
//! The target is π* of [delayed acceptance](super::delayed_acceptance). The moves work on a point
//! y. It holds the *coordinate* of each parameter, which is its log or its logit, and the log of
//! the tree's length. The prior p is taken as a density of the coordinates, so it already includes
//! the Jacobians of the logs and logits.
//!
//! Each [move](RateMove) adds a vector to y, and is as likely to be proposed as its reverse. If it
//! adds s to the log of the tree's length, it multiplies each of the D branch lengths by e^s, or
//! under a clock each of the D ages. Indels keep their fractions of their branches. So for every
//! move here
//!
//! ```text
//! q(x | x′) / q(x′ | x) = 1,    |J| = e^(D s)
//! ratio = e^(D s) p(T′, θ′) S(x′) Λ′ / p(T, θ) S(x) Λ
//! ```
//!
//! where Λ is the product of Λ(h) over all loci. With I insertions and K deletions of B bases in
//! all, on a tree of length L, the part of it that these moves change is
//!
//! ```text
//! Λ ∝ λ^I μ^K (r L)^(I + K) (1 − r)^(B − I − K)
//! ```

use super::{Move, Subchain};
use crate::model::Parameter;
use crate::moves::{Point, Shift};
use crate::portable::ln;
use crate::sub_id::process::Rates;
use crate::sub_id::state::State;

/// All but over-relaxation are random-walk Metropolis steps y′ = y + ε d along a direction d. The
/// size ε is drawn from a symmetric Bactrian distribution (Yang & Rodríguez 2013, PNAS 110:19307),
/// whose scale warm-up tunes.
#[derive(Clone, Copy)]
pub enum RateMove {
    /// A step in one parameter's coordinate.
    Single(Move, Parameter),
    /// Over-relaxation (Adler 1981, Physical Review D 23:2901), with a Metropolis test (Creutz
    /// 1987, Physical Review D 36:515). One coordinate goes from y to 2m − y, where m is near its
    /// conditional mode. As m does not depend on y, the move is its own inverse, and |J| = 1.
    OverRelaxation(Parameter),
    /// Multiplies every branch length and γ by one factor. Under a clock it multiplies every age,
    /// and divides the rate of diversification.
    TreeScale,
    /// Scales the tree likewise and ω inversely, which keeps the expected switches on each branch.
    /// With `keeps_indels`, μ is scaled inversely too.
    SwitchingScale { keeps_indels: bool },
    /// A step in all coordinates, where d is the difference of two points of warm-up. This is
    /// differential evolution from past states (ter Braak & Vrugt 2008, Statistics and Computing
    /// 18:435), with the past frozen after warm-up.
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
    /// log Λ, but for a constant.
    fn log_density(self, rates: &Rates, tree_length: f64) -> f64 {
        let count = self.insertions + self.deletions;
        if count == 0.0 {
            return 0.0;
        }
        self.insertions * ln(rates.insertion)
            + self.deletions * ln(rates.deletion)
            + count * ln(rates.r * tree_length)
            + (self.bases - count) * ln(1.0 - rates.r)
    }
}

impl Subchain<'_> {
    /// Makes a random selection of the moves, in a uniformly random order.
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
                return Some((Move::OverRelaxation, direction.map(|part| part * size)));
            }
        };
        let size = self.mover.random.bactrian() * self.mover.tuning.step(kind);
        Some((kind, direction.map(|part| part * size)))
    }

    /// Roughly the coordinate m that the prior and the indels favour, found by bisection. It does
    /// not depend on the parameter's present value.
    ///
    /// After over-relaxation about m, the loci follow the parameter to the far side. That keeps the
    /// chain from doubling back along the ridge of the loci, μ and r.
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

    /// Adds `step` to y, and accepts or rejects that by the ratio at the head of this file.
    fn try_step(&mut self, kind: Move, step: &Point, counts: IndelCounts) {
        let before = self.log_target(counts);
        let old = self.current;
        let State { tree, parameters, .. } = &mut *self.state;
        let log_jacobian = self.scratch.shift.take(&self.problem.prior, tree, parameters, step);
        self.evaluate(false);
        let after = self.log_target(counts);
        let log_ratio =
            if after.is_finite() { after - before + log_jacobian } else { f64::NEG_INFINITY };
        if !self.mover.decide_step(&self.plan, kind, log_ratio) {
            self.scratch.shift.undo(&mut self.state.tree, &mut self.state.parameters);
            self.current = old;
        }
    }

    /// log π*(x), but for a constant.
    fn log_target(&self, counts: IndelCounts) -> f64 {
        self.current.log_density
            + self.surrogate_tuning.tilt(&self.point())
            + counts.log_density(&self.rates(), self.current.tree_length)
            + self.problem.prior.log_density(&self.state.parameters, &self.state.tree)
    }
}
