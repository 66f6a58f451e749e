//! The names of the continuous parameters other than the branch lengths, and their values.
//!
//! Which of them an analysis has, and with what priors, is for the parts of its model to
//! [declare](super::JointPrior).

use std::ops::{Index, IndexMut};

use super::JointPrior;
use crate::notes::Notes;
use crate::random::Random;

macro_rules! catalogue {
    ($($(#[$meaning:meta])* $parameter:ident $name:literal below $bound:expr,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Parameter {
            $($(#[$meaning])* $parameter),+
        }

        impl Parameter {
            pub const ALL: [Self; [$($name),+].len()] = [$(Self::$parameter),+];

            /// Stored runs know a parameter by this alone.
            pub fn name(self) -> &'static str {
                [$($name),+][self as usize]
            }

            pub fn upper_bound(self) -> f64 {
                [$($bound),+][self as usize]
            }
        }
    };
}

catalogue! {
    DeletionRate "deletion_rate" below f64::INFINITY,
    /// λ/μ or λ, whichever has the prior.
    Insertion "insertion" below f64::INFINITY,
    IndelR "indel_r" below 1.0,
    AncestorEdgeMean "ancestor_edge_mean" below f64::INFINITY,
    EdgeMean "edge_mean" below f64::INFINITY,
    RateShape "rate_shape" below f64::INFINITY,
    BandFrequency "band_frequency" below 1.0,
    SwitchingRate "switching_rate" below f64::INFINITY,
    Diversification "diversification_rate" below f64::INFINITY,
    Extinction "extinction_ratio" below 1.0,
    RateSpread "rate_spread" below f64::INFINITY,
    Theta "theta" below f64::INFINITY,
    SizeSpread "size_spread" below f64::INFINITY,
    MissedBands "missed_bands" below 1.0,
    SpuriousBands "spurious_bands" below 1.0,
}

impl Parameter {
    /// Those that step together with the tree's length. The clock's have moves of their own.
    pub const STEPPED: &[Self] = Self::ALL.split_at(Self::Diversification as usize).0;

    /// Whether the parameter can be fixed at 0, which leaves its part out of the model.
    pub fn may_be_zero(self) -> bool {
        matches!(
            self,
            Self::Extinction | Self::SizeSpread | Self::MissedBands | Self::SpuriousBands
        )
    }
}

/// A parameter that the model lacks is not a number, so that no result can depend on it unseen.
#[derive(Clone, Copy, Debug)]
pub struct Parameters([f64; Parameter::ALL.len()]);

impl Default for Parameters {
    fn default() -> Self {
        Self([f64::NAN; _])
    }
}

impl Parameters {
    /// Values at random about their prior means.
    pub fn scattered(prior: &JointPrior, random: &mut Random) -> Self {
        let mut parameters = Self::default();
        for parameter in Parameter::ALL {
            if let Some(own) = prior.of(parameter) {
                parameters[parameter] = own.shift(own.mean(), 0.4 * random.normal());
            } else if parameter as usize <= Parameter::RateSpread as usize {
                // These use up a number even when absent. Released seeds' draws depend on it.
                random.normal();
            }
        }
        parameters
    }

    /// The values that `value` knows, and the prior means of the model's other parameters.
    pub fn known(prior: &JointPrior, value: impl Fn(Parameter) -> Option<f64>) -> Self {
        let mut parameters = Self::default();
        for (parameter, own) in prior.declared() {
            parameters[parameter] = value(parameter).unwrap_or(own.mean());
        }
        parameters
    }

    pub fn store(&self, notes: &mut Notes) {
        for parameter in Parameter::ALL.into_iter().filter(|&own| !self[own].is_nan()) {
            notes.put(&format!("parameter/{}", parameter.name()), &[self[parameter]]);
        }
    }

    pub fn restore(prior: &JointPrior, notes: &Notes) -> Self {
        Self::known(prior, |parameter| {
            notes.get(&format!("parameter/{}", parameter.name())).first().copied()
        })
    }
}

impl Index<Parameter> for Parameters {
    type Output = f64;

    fn index(&self, parameter: Parameter) -> &f64 {
        &self.0[parameter as usize]
    }
}

impl IndexMut<Parameter> for Parameters {
    fn index_mut(&mut self, parameter: Parameter) -> &mut f64 {
        &mut self.0[parameter as usize]
    }
}
