//! Switching: any reversible way for a locus to hide other than a cutter. It adds to the rates of Z.

use super::{Cutters, Model, Parameter, Parameters, class_rates};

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
    /// The equally likely classes of markers or loci.
    pub(crate) fn classes(&self) -> usize {
        if self.has_band_frequency() { self.rate_classes } else { 1 }
    }

    /// That of a locus whose rate is `multiplier` times the mean.
    pub(crate) fn switching_at(&self, parameters: &Parameters, multiplier: f64) -> Switching {
        let rate = f64::from(self.switching) * parameters[Parameter::SwitchingRate] * multiplier;
        let frequency = parameters[Parameter::BandFrequency];
        Switching { hiding: rate * (1.0 - frequency), returning: rate * frequency }
    }

    /// g, for each class.
    pub(crate) fn multipliers(&self, parameters: &Parameters) -> impl Iterator<Item = f64> + use<> {
        class_rates(parameters[Parameter::RateShape], self.classes())
    }

    pub(crate) fn switchings(&self, parameters: &Parameters) -> impl Iterator<Item = Switching> {
        self.multipliers(parameters).map(|multiplier| self.switching_at(parameters, multiplier))
    }
}
