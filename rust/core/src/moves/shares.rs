//! How often each move of the tree is made. Each form of tree has its own moves.

use super::Move;
use crate::model::{BranchRates, TreeForm, TreePrior};
use crate::random::Random;

/// SPRs alone change the topology of a dated tree.
const DATED_SPRS: f64 = 6.0;

/// Moves, each with a weight.
#[derive(Clone, Debug)]
pub struct Shares {
    weights: Vec<(Move, f64)>,
    total: f64,
}

impl Shares {
    pub fn new(weights: Vec<(Move, f64)>) -> Self {
        Self { total: weights.iter().map(|(_, weight)| weight).sum(), weights }
    }

    /// `sprs` is the model's own share of them without a clock.
    pub fn of(prior: &TreePrior, sprs: f64) -> Self {
        // Moves of the whole tree keep to one small share of the time, whatever its size.
        let whole = (2.0 / prior.tips as f64).min(1.0);
        let free =
            [(Move::BranchLength, 1.0), (Move::Nni, 1.0), (Move::Spr, sprs), (Move::FarSpr, whole)];
        let dated = [
            (Move::Spr, DATED_SPRS),
            (Move::FarSpr, whole),
            (Move::NodeAge, 1.2),
            (Move::CladeAge, 1.5 * whole),
        ];
        let relaxed =
            [(Move::BranchRate, 1.2), (Move::RateSpread, 1.5 * whole), (Move::Redate, 1.3 * whole)];
        Self::new(match prior.form {
            TreeForm::Unrooted => free.into(),
            TreeForm::Rooted => [&free[..], &[(Move::Reroot, 0.1)]].concat(),
            TreeForm::Dated { rates: BranchRates::Strict, .. } => dated.into(),
            TreeForm::Dated { .. } => [&dated[..], &relaxed].concat(),
        })
    }

    #[cfg(test)]
    pub fn moves(&self) -> impl Iterator<Item = Move> {
        self.weights.iter().map(|(kind, _)| *kind)
    }

    /// A move, in proportion to its weight.
    pub fn pick(&self, random: &mut Random) -> Move {
        self.weights[random.pick(self.weights.iter().map(|(_, weight)| *weight), self.total)].0
    }
}
