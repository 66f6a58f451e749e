//! What warm-up learns about the surrogate: how fine it must be, how far it drifts from the exact
//! density, and how long a subchain it can carry. It is frozen before the first draw.

use crate::model::{Parameter, Root};
use crate::moves::{Point, TREE_LENGTH, Tuning};
use crate::notes::Notes;
use crate::portable::exp;
use crate::sub_id::problem::Problem;
use crate::sub_id::process::mismatch;
use crate::sub_id::surrogate::{LUMPED, STATES};
use crate::tree::Tree;

#[derive(Clone)]
pub struct SurrogateTuning {
    /// The share of a full subchain's moves that a subchain makes.
    pub effort: f64,
    /// The states of M in the surrogate.
    pub states: usize,
    depth: f64,
    /// The slope of the exact density less the surrogate, by least squares.
    slope: Point,
    moments: [Point; TREE_LENGTH + 1],
    products: Point,
}

impl Default for SurrogateTuning {
    fn default() -> Self {
        let (slope, moments, products) = Default::default();
        Self { effort: 1.0, states: 6, depth: 0.0, slope, moments, products }
    }
}

impl SurrogateTuning {
    /// The log of the factor that is put into the surrogate to cancel its drift from the exact
    /// density. It is linear in the coordinates of the parameters and in the log of the tree's
    /// length.
    pub fn tilt(&self, point: &Point) -> f64 {
        point.iter().zip(self.slope).map(|(x, slope)| x * slope).sum()
    }

    pub fn tree_length_slope(&self) -> f64 {
        self.slope[TREE_LENGTH]
    }

    /// Learns from a subchain that went from one point to another, and from the log of its ratio in
    /// the second stage of delayed acceptance.
    pub fn learn_subchain(&mut self, from: &Point, to: &Point, log_ratio: f64) {
        let acceptance = if log_ratio.is_nan() { 0.0 } else { exp(log_ratio).min(1.0) };
        self.effort = (self.effort * exp(0.15 * (acceptance - 0.7))).clamp(0.03, 1.0);
        if !log_ratio.is_finite() {
            return;
        }
        let mut change: Point = std::array::from_fn(|index| to[index] - from[index]);
        change[Parameter::EdgeMean as usize] = 0.0;
        let response = log_ratio.clamp(-2.0, 2.0) + self.tilt(&change);
        for ((moments, product), x) in self.moments.iter_mut().zip(&mut self.products).zip(change) {
            moments
                .iter_mut()
                .zip(change)
                .for_each(|(moment, y)| *moment = 0.993 * *moment + x * y);
            *product = 0.993 * *product + x * response;
        }
        // Gauss–Seidel steps on the normal equations, with a ridge penalty.
        for index in (0..5).flat_map(|_| 0..change.len()) {
            let row = self.moments[index];
            let penalty = 0.02;
            let residual = self.products[index] - self.tilt(&row) - penalty * self.slope[index];
            self.slope[index] += residual / (row[index] + penalty);
        }
    }

    pub fn learn_depth(&mut self, problem: &Problem, tree: &Tree) {
        self.depth += 0.05 * (tree.depth() - self.depth);
        let bases = problem.fragments.usual_ends().bases;
        let markers = problem.markers.len() as f64;
        let enough = |&states: &usize| {
            let lumps = states == LUMPED && problem.model.root == Root::Stationary;
            markers * mismatch::neglected(bases, states, self.depth)
                < if lumps { 50.0 } else { 1.0 }
        };
        self.states = STATES.into_iter().find(enough).unwrap_or(STATES[STATES.len() - 1]);
    }

    pub fn store(&self, notes: &mut Notes) {
        notes.put("effort", &[self.effort]);
        notes.put("states", &[self.states as u64]);
        notes.put("depth", &[self.depth]);
        for (axis, name) in Tuning::axes() {
            notes.put(&format!("slope/{name}"), &[self.slope[axis]]);
        }
        notes.put("moments", self.moments.as_flattened());
        notes.put("products", &self.products);
    }

    pub fn restore(notes: &Notes) -> Self {
        let mut own = Self::default();
        notes.fill_one("effort", &mut own.effort);
        if let &[states] = notes.get::<u64>("states") {
            own.states = states as usize;
        }
        notes.fill_one("depth", &mut own.depth);
        for (axis, name) in Tuning::axes() {
            notes.fill_one(&format!("slope/{name}"), &mut own.slope[axis]);
        }
        notes.fill("moments", own.moments.as_flattened_mut());
        notes.fill("products", &mut own.products);
        own
    }
}
