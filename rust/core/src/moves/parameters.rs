//! Steps in the parameters and the scale of the tree.

use super::{Move, Point, TREE_LENGTH};
use crate::chain::Mover;
use crate::model::{Model, Parameter, Parameters};
use crate::tree::Tree;

/// A step that can be taken back exactly.
#[derive(Default)]
pub struct Shift {
    parameters: Parameters,
    lengths: Vec<f64>,
}

impl Shift {
    /// The step that scales every edge, and γ with them, by `exp(size)`.
    pub fn scaling(size: f64) -> Point {
        let mut step = Self::along(Parameter::EdgeMean, size);
        step[TREE_LENGTH] = size;
        step
    }

    pub fn along(parameter: Parameter, size: f64) -> Point {
        let mut step = Point::default();
        step[parameter as usize] = size;
        step
    }

    /// Takes a step, and returns the log of its Jacobian.
    pub fn take(
        &mut self,
        model: &Model,
        tree: &mut Tree,
        parameters: &mut Parameters,
        step: &Point,
    ) -> f64 {
        self.parameters = *parameters;
        for (parameter, step) in Parameter::ALL.into_iter().zip(step) {
            parameters[parameter] = model.prior(parameter).shift(parameters[parameter], *step);
        }
        self.lengths.clear();
        self.lengths.extend(tree.nodes.iter().map(|node| node.length));
        let scale = step[TREE_LENGTH].exp();
        tree.nodes.iter_mut().for_each(|node| node.length *= scale);
        model.edges(tree.taxa()) as f64 * step[TREE_LENGTH]
    }

    pub fn undo(&self, tree: &mut Tree, parameters: &mut Parameters) {
        *parameters = self.parameters;
        tree.nodes.iter_mut().zip(&self.lengths).for_each(|(node, &length)| node.length = length);
    }
}

/// γ, which only the edge lengths bear on.
pub fn update_edge_mean(
    model: &Model,
    tree: &Tree,
    parameters: &mut Parameters,
    mover: &mut Mover,
) {
    let (prior, edges) = (model.prior(Parameter::EdgeMean), model.edges(tree.taxa()));
    let tree_length = tree.total_length();
    let log_prior = |parameters: &_| model.log_prior(parameters, tree.taxa(), tree_length);
    for _ in 0..if prior.is_fixed() { 0 } else { 6 } {
        let mut proposed = *parameters;
        let step = 2.2 * mover.random.bactrian() / (edges as f64).sqrt();
        proposed[Parameter::EdgeMean] = prior.shift(proposed[Parameter::EdgeMean], step);
        if mover.decide(Move::EdgeMean, log_prior(&proposed) - log_prior(parameters)) {
            *parameters = proposed;
        }
    }
}
