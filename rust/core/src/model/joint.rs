//! The joint prior of the tree and the parameters, put together from the parts of a model.
//!
//! The shared moves know a model by this alone, and never ask what kind it is.

use super::{Parameter, Parameters, Prior, TreePrior};
use crate::error::{Error, require};
use crate::tree::Tree;

/// A parameter of one part of a model, with its prior.
pub type Declaration = (Parameter, Prior);

#[derive(Clone, Debug)]
pub struct JointPrior {
    pub tree: TreePrior,
    /// None for a parameter that no part has declared.
    priors: [Option<Prior>; Parameter::ALL.len()],
}

impl JointPrior {
    /// From the tree's prior, which declares its own parameters, and those of all other parts.
    pub fn new(
        tree: TreePrior,
        others: impl IntoIterator<Item = Declaration>,
    ) -> Result<Self, Error> {
        let mut priors = [None; _];
        for (parameter, prior) in tree.parameters().iter().copied().chain(others) {
            let is_off = parameter.may_be_zero() && prior == Prior::Fixed(0.0);
            require(
                is_off || prior.is_proper_below(parameter.upper_bound()),
                &format!("the prior of {parameter:?} is impossible"),
            )?;
            priors[parameter as usize] = Some(prior);
        }
        Ok(Self { tree, priors })
    }

    pub fn of(&self, parameter: Parameter) -> Option<Prior> {
        self.priors[parameter as usize]
    }

    /// The prior of a parameter that the model has and that is not fixed.
    pub fn sampled(&self, parameter: Parameter) -> Option<Prior> {
        self.of(parameter).filter(|prior| !prior.is_fixed())
    }

    pub fn declared(&self) -> impl Iterator<Item = Declaration> {
        Parameter::ALL.into_iter().filter_map(|parameter| Some((parameter, self.of(parameter)?)))
    }

    /// Moves a parameter's coordinate on by `step`, if the parameter is sampled.
    pub fn shift(&self, parameters: &mut Parameters, parameter: Parameter, step: f64) {
        if let Some(prior) = self.sampled(parameter) {
            parameters[parameter] = prior.shift(parameters[parameter], step);
        }
    }

    /// The log density of the tree and of the parameters' coordinates.
    pub fn log_density(&self, parameters: &Parameters, tree: &Tree) -> f64 {
        let own =
            self.declared().map(|(parameter, prior)| prior.log_density(parameters[parameter]));
        self.tree.add_log_density(own.sum(), parameters, tree)
    }
}
