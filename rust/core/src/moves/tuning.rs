//! What the shared moves learn during warm-up. It is frozen before the first draw.

use super::{Move, NAMES, Trail};
use crate::model::{JointPrior, Parameter, Parameters};
use crate::notes::Notes;
use crate::portable::ln;
use crate::random::Random;

/// The coordinates of `Parameter::STEPPED`, then the log tree length.
pub type Point = [f64; TREE_LENGTH + 1];

pub const TREE_LENGTH: usize = Parameter::STEPPED.len();

#[derive(Clone)]
pub struct Tuning {
    steps: [f64; NAMES.len()],
    far_chance: f64,
    points: Trail<{ TREE_LENGTH + 1 }>,
}

impl Default for Tuning {
    fn default() -> Self {
        let mut steps = [0.4; _];
        steps[Move::BranchLength as usize] = 0.03;
        steps[Move::NodeAge as usize] = 0.03;
        Self { steps, far_chance: 0.4, points: Trail::default() }
    }
}

/// A parameter that the model lacks has the coordinate 0.
pub fn point(prior: &JointPrior, parameters: &Parameters, tree_length: f64) -> Point {
    std::array::from_fn(|index| match Parameter::STEPPED.get(index) {
        Some(&parameter) => {
            prior.of(parameter).map_or(0.0, |own| own.coordinate(parameters[parameter]))
        }
        None => ln(tree_length),
    })
}

impl Tuning {
    /// The name of each coordinate of a point.
    pub fn axes() -> impl Iterator<Item = (usize, &'static str)> {
        Parameter::STEPPED
            .iter()
            .map(|parameter| parameter.name())
            .chain(["tree_length"])
            .enumerate()
    }

    pub fn step(&self, kind: Move) -> f64 {
        self.steps[kind as usize]
    }

    /// Nudges a step size towards an acceptance rate of 0.3.
    pub fn adapt_step(&mut self, kind: Move, accepted: bool) {
        let gain = if matches!(kind, Move::BranchLength | Move::NodeAge) { 0.002 } else { 0.03 };
        let step = &mut self.steps[kind as usize];
        *step = (*step * (1.0 + gain * (f64::from(accepted) - 0.3))).clamp(1e-6, 4.0);
    }

    /// The chance that a far SPR of a tree of species is tried. That move is dear, and of no use
    /// in a well-resolved tree.
    pub fn far_chance(&self) -> f64 {
        self.far_chance
    }

    /// The chance falls while fewer than one try in 200 is accepted.
    pub fn adapt_far_chance(&mut self, accepted: bool) {
        let factor = 1.0 + 0.3 * (f64::from(accepted) - 0.005);
        self.far_chance = (self.far_chance * factor).clamp(0.05, 1.0);
    }

    pub fn remember(&mut self, point: Point) {
        self.points.remember(point);
    }

    /// The difference of two remembered points: symmetric, and mostly along the ridge.
    pub fn ridge(&self, random: &mut Random) -> Option<Point> {
        self.points.difference(random)
    }

    pub fn store(&self, notes: &mut Notes) {
        for (name, step) in NAMES.iter().zip(self.steps) {
            notes.put(&format!("step/{name}"), &[step]);
        }
        notes.put("far_chance", &[self.far_chance]);
        self.points.store(notes, Self::axes());
    }

    pub fn restore(notes: &Notes) -> Self {
        let mut tuning = Self::default();
        for (name, step) in NAMES.iter().zip(&mut tuning.steps) {
            notes.fill_one(&format!("step/{name}"), step);
        }
        notes.fill_one("far_chance", &mut tuning.far_chance);
        tuning.points = Trail::restore(notes, Self::axes());
        tuning
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_that_was_not_stored_has_its_default_and_one_unknown_is_passed_over() {
        let mut notes = Notes::default();
        notes.put("step/ridge", &[0.125]);
        notes.put("step/a_later_move", &[7.0]);
        notes.put("step/tree_scale", &[1.0, 2.0]);
        let notes = postcard::from_bytes(&postcard::to_stdvec(&notes).unwrap()).unwrap();
        let read = Tuning::restore(&notes);
        let default = Tuning::default();
        assert_eq!(read.step(Move::Ridge), 0.125);
        for kind in [Move::BranchLength, Move::TreeScale] {
            assert_eq!(read.step(kind), default.step(kind));
        }
    }
}
