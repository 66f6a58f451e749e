//! The prior of the tree: independent exponential branches, or the ages and rates of a clock.

use super::{Clock, Dating, Declaration, Model, Parameter, Parameters, Prior, RateDistribution};
use crate::error::{Error, require};
use crate::portable::ln;
use crate::tree::{Constraints, Tree};

/// What kind of tree is sampled.
#[derive(Clone, Copy, Debug)]
pub enum TreeForm {
    /// The branches are independent, and the place of the root is not sampled.
    Unrooted,
    /// The branches are independent, the two at the root included.
    Rooted,
    /// The ages are those of a birth–death process.
    Dated { root_age: Prior, rates: BranchRates },
}

/// How the length of a dated branch follows from its duration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BranchRates {
    /// They are equal.
    Strict,
    /// Each branch has a lognormal rate, with a mean of 1 and the spread `RateSpread`.
    Relaxed,
    /// Each branch's rate is one over a lognormal size, with a median of 1 and the spread
    /// `SizeSpread`.
    PopulationSizes,
}

#[derive(Clone, Debug)]
pub struct TreePrior {
    pub tips: usize,
    pub form: TreeForm,
    /// The moves of the topology keep to these. `add_log_density` takes them as met.
    pub constraints: Constraints,
    parameters: Vec<Declaration>,
}

impl TreePrior {
    /// The prior that the model's clock calls for. `free` is the form of a tree without a clock.
    pub fn of_clock(model: &Model, tips: usize, free: TreeForm) -> Result<Self, Error> {
        match model.clock {
            Clock::None => {
                let parameters = vec![(Parameter::EdgeMean, model.priors.edge_mean)];
                let constraints = Constraints::new(&model.monophyletic, tips, false)?;
                Ok(Self { tips, form: free, constraints, parameters })
            }
            Clock::Strict => Self::dated(model, tips, BranchRates::Strict),
            Clock::Relaxed => Self::dated(model, tips, BranchRates::Relaxed),
        }
    }

    pub fn dated(model: &Model, tips: usize, rates: BranchRates) -> Result<Self, Error> {
        let priors = &model.priors;
        let root_age = priors.root_age;
        require(
            !root_age.is_fixed() && root_age.is_proper_below(f64::INFINITY),
            "the root's age needs a proper distribution",
        )?;
        let mut parameters = vec![
            (Parameter::Diversification, priors.diversification_rate),
            (Parameter::Extinction, priors.extinction_ratio),
        ];
        match rates {
            BranchRates::Strict => {}
            BranchRates::Relaxed => parameters.push((Parameter::RateSpread, priors.rate_spread)),
            BranchRates::PopulationSizes => {
                parameters.push((Parameter::SizeSpread, priors.size_spread))
            }
        }
        let constraints = Constraints::new(&model.monophyletic, tips, true)?;
        Ok(Self { tips, form: TreeForm::Dated { root_age, rates }, constraints, parameters })
    }

    /// Its parameters, in the order in which a draw keeps them.
    pub fn parameters(&self) -> &[Declaration] {
        &self.parameters
    }

    /// The prior of the ages and rates given the parameters, if the tree is dated.
    pub fn dating(&self, parameters: &Parameters) -> Option<Dating> {
        let TreeForm::Dated { root_age, rates } = self.form else { return None };
        Some(Dating {
            taxa: self.tips,
            diversification: parameters[Parameter::Diversification],
            extinction: parameters[Parameter::Extinction],
            root_age,
            rates: match rates {
                BranchRates::Strict => None,
                BranchRates::Relaxed => {
                    Some(RateDistribution::of_mean_one(parameters[Parameter::RateSpread]))
                }
                BranchRates::PopulationSizes => {
                    Some(RateDistribution::of_median_one(parameters[Parameter::SizeSpread]))
                }
            },
        })
    }

    pub fn is_dated(&self) -> bool {
        matches!(self.form, TreeForm::Dated { .. })
    }

    /// How many numbers change with the tree's scale: its branches, or under a clock its ages.
    pub fn dimensions(&self) -> usize {
        match self.form {
            TreeForm::Unrooted => 2 * self.tips - 3,
            TreeForm::Rooted => 2 * self.tips - 2,
            TreeForm::Dated { .. } => self.tips - 1,
        }
    }

    /// `sum` plus the log density of the tree given the parameters.
    pub(super) fn add_log_density(&self, sum: f64, parameters: &Parameters, tree: &Tree) -> f64 {
        if let Some(dating) = self.dating(parameters) {
            return sum + dating.log_density(tree);
        }
        let mean = parameters[Parameter::EdgeMean];
        sum - self.dimensions() as f64 * ln(mean) - tree.total_length() / mean
    }

    /// The values that a draw keeps of the tree's prior, by name.
    pub fn values(
        &self,
        parameters: &Parameters,
        root_age: f64,
    ) -> impl Iterator<Item = (&'static str, f64)> {
        let own = self.parameters.iter().map(|&(own, _)| (own.name(), parameters[own]));
        self.is_dated().then_some(("root_age", root_age)).into_iter().chain(own)
    }
}
