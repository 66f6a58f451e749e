//! Steps in the parameters and the scale of the tree.
//!
//! Each is a random walk in the parameters' coordinates and in log c, where c multiplies all k
//! lengths or ages of the tree. A step is as likely as its opposite, so the proposal densities
//! cancel:
//!
//! ```text
//! ratio = π(x′)/π(x) × c^k
//! ```
//!
//! The size of a step is Bactrian (Yang & Rodríguez 2013, PNAS 110:19307). Along a ridge, its
//! direction is the difference of two states of warm-up, as in differential evolution (ter Braak &
//! Vrugt 2008, Statistics and Computing 18:435).

use super::{Move, Moves, Point, TREE_LENGTH, clock};
use crate::chain::Mover;
use crate::model::{JointPrior, Parameter, Parameters};
use crate::portable::exp;
use crate::random::Random;
use crate::tree::{Node, Tree};

/// A step that can be taken back exactly.
#[derive(Default)]
pub struct Shift {
    parameters: Parameters,
    nodes: Vec<Node>,
}

impl Shift {
    /// The step that scales every branch, and γ with them, by `exp(size)`.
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

    /// Takes a step, and returns the log of its Jacobian. Ages and the rate of diversification
    /// follow the scale of the tree.
    pub fn take(
        &mut self,
        prior: &JointPrior,
        tree: &mut Tree,
        parameters: &mut Parameters,
        step: &Point,
    ) -> f64 {
        self.parameters = *parameters;
        let steps = Parameter::STEPPED.iter().copied().zip(*step);
        for (parameter, step) in steps.chain([(Parameter::Diversification, -step[TREE_LENGTH])]) {
            prior.shift(parameters, parameter, step);
        }
        self.nodes.clone_from(&tree.nodes);
        let scale = exp(step[TREE_LENGTH]);
        for node in &mut tree.nodes {
            node.length *= scale;
            node.age *= scale;
        }
        prior.tree.dimensions() as f64 * step[TREE_LENGTH]
    }

    pub fn undo(&self, tree: &mut Tree, parameters: &mut Parameters) {
        *parameters = self.parameters;
        tree.nodes.copy_from_slice(&self.nodes);
    }
}

/// The parameters of the tree's prior, in which the data have no say.
pub fn update_tree_prior(
    prior: &JointPrior,
    tree: &Tree,
    parameters: &mut Parameters,
    mover: &mut Mover,
    moves: Moves,
) {
    let mut own = PriorMoves { prior, tree, parameters, mover };
    if prior.tree.is_dated() && moves.has(Move::BirthDeath) {
        clock::update_birth_death(own);
    } else if moves.has(Move::EdgeMean) {
        let size = 2.2 / (prior.tree.dimensions() as f64).sqrt();
        own.step(Move::EdgeMean, &[(Parameter::EdgeMean, 1.0)], 6, |_| size);
    }
}

pub struct PriorMoves<'a> {
    pub prior: &'a JointPrior,
    pub tree: &'a Tree,
    pub parameters: &'a mut Parameters,
    pub mover: &'a mut Mover,
}

impl PriorMoves<'_> {
    /// Random steps along a direction, each with a size of its own. The likelihood does not change,
    /// so the ratio is p(x′)/p(x).
    pub fn step(
        &mut self,
        kind: Move,
        direction: &[(Parameter, f64)],
        times: usize,
        size: impl Fn(&mut Random) -> f64,
    ) {
        if direction.iter().any(|&(parameter, _)| self.prior.sampled(parameter).is_none()) {
            return;
        }
        let mut current = self.prior.log_density(self.parameters, self.tree);
        for _ in 0..times {
            let random = &mut self.mover.random;
            let mut proposed = *self.parameters;
            let step = size(random) * random.bactrian();
            for &(own, part) in direction {
                self.prior.shift(&mut proposed, own, part * step);
            }
            let log_prior = self.prior.log_density(&proposed, self.tree);
            if log_prior.is_finite() && self.mover.decide(kind, log_prior - current) {
                *self.parameters = proposed;
                current = log_prior;
            }
        }
    }
}
