//! The continuous parameters other than the edge lengths.

use std::ops::{Index, IndexMut};

use super::{Insertion, Kind, Model, Prior, Rates, Root};
use crate::random::Random;
use crate::stored::Notes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    DeletionRate,
    /// λ/μ or λ, whichever has the prior.
    Insertion,
    IndelR,
    AncestorEdgeMean,
    EdgeMean,
    RateShape,
    BandFrequency,
    SwitchingRate,
}

impl Parameter {
    pub const ALL: [Self; 8] = [
        Self::DeletionRate,
        Self::Insertion,
        Self::IndelR,
        Self::AncestorEdgeMean,
        Self::EdgeMean,
        Self::RateShape,
        Self::BandFrequency,
        Self::SwitchingRate,
    ];

    /// Stored runs know a parameter by this alone.
    pub fn name(self) -> &'static str {
        match self {
            Self::DeletionRate => "deletion_rate",
            Self::Insertion => "insertion",
            Self::IndelR => "indel_r",
            Self::AncestorEdgeMean => "ancestor_edge_mean",
            Self::EdgeMean => "edge_mean",
            Self::RateShape => "rate_shape",
            Self::BandFrequency => "band_frequency",
            Self::SwitchingRate => "switching_rate",
        }
    }

    pub fn upper_bound(self) -> f64 {
        if matches!(self, Self::IndelR | Self::BandFrequency) { 1.0 } else { f64::INFINITY }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Parameters([f64; Parameter::ALL.len()]);

impl Parameters {
    /// Values at random about their prior means.
    pub fn scattered(model: &Model, random: &mut Random) -> Self {
        let priors = Parameter::ALL.map(|parameter| model.prior(parameter));
        Self(priors.map(|prior| prior.shift(prior.mean(), 0.4 * random.normal())))
    }

    /// From values by the names of a draw's columns.
    pub fn named(model: &Model, value: impl Fn(&str) -> Option<f64>) -> Self {
        Self(Parameter::ALL.map(|parameter| {
            let name = match (parameter, model.priors.insertion) {
                (Parameter::Insertion, Insertion::Ratio(_)) => "insertion_ratio",
                (Parameter::Insertion, Insertion::Rate(_)) => "insertion_rate",
                _ => parameter.name(),
            };
            value(name).unwrap_or(model.prior(parameter).mean())
        }))
    }

    pub fn store(&self, notes: &mut Notes) {
        for parameter in Parameter::ALL {
            notes.put(&format!("parameter/{}", parameter.name()), &[self[parameter]]);
        }
    }

    pub fn restore(model: &Model, notes: &Notes) -> Self {
        Self(Parameter::ALL.map(|parameter| {
            let mut value = model.prior(parameter).mean();
            notes.fill_one(&format!("parameter/{}", parameter.name()), &mut value);
            value
        }))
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

impl Model {
    /// The prior of a parameter. One that the model lacks is fixed, at a value without meaning.
    pub(crate) fn prior(&self, parameter: Parameter) -> Prior {
        let priors = &self.priors;
        let (Insertion::Ratio(insertion) | Insertion::Rate(insertion)) = priors.insertion;
        let two_state = self.kind == Kind::TwoState;
        match parameter {
            Parameter::EdgeMean => priors.edge_mean,
            Parameter::RateShape if self.classes() > 1 => priors.rate_shape,
            Parameter::BandFrequency if self.has_band_frequency() => priors.band_frequency,
            Parameter::SwitchingRate if self.switching => priors.switching_rate,
            _ if two_state => Prior::Fixed(0.5),
            Parameter::AncestorEdgeMean if self.root == Root::Ancestor => priors.ancestor_edge_mean,
            Parameter::DeletionRate if self.has_indels() => priors.deletion_rate,
            Parameter::Insertion if self.has_indels() => insertion,
            Parameter::IndelR if self.has_indels() => priors.indel_r,
            _ => Prior::Fixed(0.5),
        }
    }

    pub(crate) fn rates(&self, parameters: &Parameters) -> Rates {
        let (deletion, insertion) = match self.priors.insertion {
            _ if !self.has_indels() => (0.0, 0.0),
            Insertion::Ratio(_) => {
                let deletion = parameters[Parameter::DeletionRate];
                (deletion, deletion * parameters[Parameter::Insertion])
            }
            Insertion::Rate(_) => {
                (parameters[Parameter::DeletionRate], parameters[Parameter::Insertion])
            }
        };
        Rates { insertion, deletion, r: parameters[Parameter::IndelR] }
    }

    /// The edges of a tree. The two-state model's has no root.
    pub(crate) fn edges(&self, taxa: usize) -> usize {
        2 * taxa - 2 - usize::from(self.kind == Kind::TwoState)
    }

    /// The log prior of the parameters' coordinates and of edges with the given sum.
    pub(crate) fn log_prior(&self, parameters: &Parameters, taxa: usize, tree_length: f64) -> f64 {
        let own: f64 =
            Parameter::ALL.iter().map(|&p| self.prior(p).log_density(parameters[p])).sum();
        let edge_mean = parameters[Parameter::EdgeMean];
        own - self.edges(taxa) as f64 * edge_mean.ln() - tree_length / edge_mean
    }
}
