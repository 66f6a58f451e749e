//! What the moves of a block learn during warm-up. It is frozen before the first draw.

use serde::{Deserialize, Serialize};

use super::{Move, NAMES};
use crate::model::{Parameter, Parameters, mismatch};
use crate::random::Random;
use crate::sub_id::problem::Problem;
use crate::sub_id::standin::STATES;
use crate::tree::Tree;

/// The coordinates of the parameters, in the order of `Parameter`, then the log tree length.
pub type Point = [f64; 6];

const TREE_LENGTH: usize = 5;

/// The warm-up points kept for the direction of the ridge.
const REMEMBERED: usize = 128;

#[derive(Clone, Serialize, Deserialize)]
pub struct Tuning {
    steps: [f64; NAMES.len()],
    points: Vec<Point>,
    /// The share of a full block's moves that a block makes.
    pub effort: f64,
    /// The states of M in the stand-in.
    pub states: usize,
    depth: f64,
    /// The slope of the exact density less the stand-in, by least squares.
    slope: Point,
    moments: [Point; 6],
    products: Point,
}

impl Default for Tuning {
    fn default() -> Self {
        let mut steps = [0.4; _];
        steps[Move::EdgeLength as usize] = 0.03;
        let (slope, moments, products) = Default::default();
        Self {
            steps,
            points: Vec::new(),
            effort: 1.0,
            states: 6,
            depth: 0.0,
            slope,
            moments,
            products,
        }
    }
}

pub fn point(problem: &Problem, parameters: &Parameters, tree_length: f64) -> Point {
    std::array::from_fn(|index| match Parameter::ALL.get(index) {
        Some(&parameter) => problem.model.prior(parameter).coordinate(parameters[parameter]),
        None => tree_length.ln(),
    })
}

impl Tuning {
    pub fn step(&self, kind: Move) -> f64 {
        self.steps[kind as usize]
    }

    /// Nudges a step size towards an acceptance rate of 0.3.
    pub fn adapt_step(&mut self, kind: Move, accepted: bool) {
        let gain = if kind == Move::EdgeLength { 0.002 } else { 0.03 };
        let step = &mut self.steps[kind as usize];
        *step = (*step * (1.0 + gain * (f64::from(accepted) - 0.3))).clamp(1e-6, 4.0);
    }

    /// The difference of two remembered points: symmetric, and mostly along the ridge.
    pub fn ridge(&self, random: &mut Random) -> Option<Point> {
        let count = self.points.len();
        if count < 2 {
            return None;
        }
        let first = random.below(count);
        let (a, b) =
            (self.points[first], self.points[(first + 1 + random.below(count - 1)) % count]);
        Some(std::array::from_fn(|index| a[index] - b[index]))
    }

    /// What is added to the stand-in to cancel its drift.
    pub fn correction(&self, point: &Point) -> f64 {
        point.iter().zip(self.slope).map(|(x, slope)| x * slope).sum()
    }

    pub fn tree_length_slope(&self) -> f64 {
        self.slope[TREE_LENGTH]
    }

    /// Learns from a block that went from one point to another and whose log acceptance ratio,
    /// after the correction, was `drift`.
    pub fn learn_block(&mut self, from: &Point, to: &Point, drift: f64) {
        let acceptance = if drift.is_nan() { 0.0 } else { drift.exp().min(1.0) };
        self.effort = (self.effort * (0.15 * (acceptance - 0.7)).exp()).clamp(0.03, 1.0);
        if !drift.is_finite() {
            return;
        }
        let mut change: Point = std::array::from_fn(|index| to[index] - from[index]);
        change[Parameter::EdgeMean as usize] = 0.0;
        let response = drift.clamp(-2.0, 2.0) + self.correction(&change);
        for ((moments, product), x) in self.moments.iter_mut().zip(&mut self.products).zip(change) {
            moments
                .iter_mut()
                .zip(change)
                .for_each(|(moment, y)| *moment = 0.993 * *moment + x * y);
            *product = 0.993 * *product + x * response;
        }
        // Gauss–Seidel steps on the normal equations, with a ridge penalty.
        for index in (0..6).cycle().take(30) {
            let (row, penalty) = (self.moments[index], 0.02);
            let residual =
                self.products[index] - self.correction(&row) - penalty * self.slope[index];
            self.slope[index] += residual / (row[index] + penalty);
        }
    }

    pub fn learn_state(&mut self, problem: &Problem, tree: &Tree, parameters: &Parameters) {
        if self.points.len() == REMEMBERED {
            self.points.remove(0);
        }
        self.points.push(point(problem, parameters, tree.total_length()));
        self.depth += 0.05 * (tree.depth() - self.depth);
        let (bases, markers) = (problem.fragments.usual_ends().bases, problem.markers.len() as f64);
        let enough =
            |&states: &usize| markers * mismatch::neglected(bases, states, self.depth) < 1.0;
        self.states = STATES.into_iter().find(enough).unwrap_or(STATES[3]);
    }
}
