//! The target whose likelihood is the proposal likelihood itself.

use super::Target;
use crate::random::Random;
use crate::tree::{Region, Tree};

pub struct Exact;

impl Target for Exact {
    const POWER: f64 = 1.0;
    const LENGTH_STEPS: usize = 2;
    const AIMED: f64 = 1.0;

    fn resize(&mut self, _: &mut Tree, _: &mut [(usize, f64)], expected_gain: f64) -> f64 {
        expected_gain
    }

    fn leave(&mut self, _: &Tree, _: &Region, _: &mut Random) {}

    fn enter(&mut self, _: &Tree, _: &Region, _: &mut Random, expected_gain: f64) -> f64 {
        expected_gain
    }

    fn resolve(&mut self, _: Option<&Region>, _: bool) {}
}
