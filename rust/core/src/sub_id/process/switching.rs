//! Switching: any reversible way for a locus to hide other than a cutter. It adds to the rates of
//! Z.

use super::Cutters;
use crate::error::{Error, require};
use crate::model::{self, Declaration, Model, Parameter, Parameters, Root};

/// The tables take time in proportion to ω, and long before this no branch keeps any signal.
const MAX_SWITCHING: f64 = 1e4;

pub fn check(model: &Model) -> Result<(), Error> {
    if !model.switching {
        return Ok(());
    }
    require(model.root == Root::Stationary, "switching needs loci and the stationary root")?;
    require(
        model.priors.switching_rate.mean() <= MAX_SWITCHING,
        "the mean of switching_rate cannot exceed 10,000",
    )
}

/// The parameters of switching, if the model has it.
pub fn declare(model: &Model) -> Vec<Declaration> {
    if !model.switching {
        return Vec::new();
    }
    let mut declared = vec![
        (Parameter::SwitchingRate, model.priors.switching_rate),
        (Parameter::BandFrequency, model.priors.band_frequency),
    ];
    declared.extend(model.declare_rate_classes());
    declared
}

/// What switching adds to the rates of Z in one class of loci.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Switching {
    /// ω g (1 - φ).
    pub hiding: f64,
    /// ω g φ.
    pub returning: f64,
}

impl Cutters {
    /// Z as the sum of both processes.
    #[inline]
    pub fn with(self, Switching { hiding, returning }: Switching) -> Self {
        let turnover = self.turnover + hiding + returning;
        Self { clear: (self.loss() + returning) / turnover, turnover }
    }
}

impl Model {
    /// The equally likely classes of loci.
    pub(in crate::sub_id) fn classes(&self) -> usize {
        if self.switching { self.rate_classes } else { 1 }
    }

    /// g, for each class.
    pub(in crate::sub_id) fn multipliers(
        &self,
        parameters: &Parameters,
    ) -> impl Iterator<Item = f64> + use<> {
        model::multipliers(parameters, self.classes())
    }

    /// What switching adds in each class. Without switching, that is nothing in a single class.
    pub(in crate::sub_id) fn switchings(
        &self,
        parameters: &Parameters,
    ) -> impl Iterator<Item = Switching> {
        self.multipliers(parameters).map(|multiplier| {
            if !self.switching {
                return Switching::default();
            }
            let rate = parameters[Parameter::SwitchingRate] * multiplier;
            let frequency = parameters[Parameter::BandFrequency];
            Switching { hiding: rate * (1.0 - frequency), returning: rate * frequency }
        })
    }
}
