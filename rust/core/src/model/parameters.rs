//! The continuous parameters other than the edge lengths.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::{Insertion, Model, Prior, Rates, Root};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    DeletionRate,
    /// λ/μ or λ, whichever has the prior.
    Insertion,
    IndelR,
    AncestorEdgeMean,
    EdgeMean,
}

impl Parameter {
    pub const ALL: [Self; 5] =
        [Self::DeletionRate, Self::Insertion, Self::IndelR, Self::AncestorEdgeMean, Self::EdgeMean];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Parameters([f64; 5]);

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
        match parameter {
            Parameter::EdgeMean => priors.edge_mean,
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

    /// The log prior of the parameters' coordinates and of `edges` lengths with the given sum.
    pub(crate) fn log_prior(&self, parameters: &Parameters, edges: usize, tree_length: f64) -> f64 {
        let own: f64 =
            Parameter::ALL.iter().map(|&p| self.prior(p).log_density(parameters[p])).sum();
        let edge_mean = parameters[Parameter::EdgeMean];
        own - edges as f64 * edge_mean.ln() - tree_length / edge_mean
    }
}
