//! The two rates of the birth–death process, which only the ages bear on.
//!
//! Each step is a symmetric random walk in their coordinates, with the ratio p(x′)/p(x).

use crate::model::Parameter;
use crate::moves::Move;
use crate::moves::parameters::PriorMoves;
use crate::portable::powf;
use crate::random::Random;

/// The last keeps the birth rate, which is all that the ages tell when extinction is high.
const DIRECTIONS: [&[(Parameter, f64)]; 3] = [
    &[(Parameter::Diversification, 1.0)],
    &[(Parameter::Extinction, 1.0)],
    &[(Parameter::Diversification, 1.0), (Parameter::Extinction, -1.0)],
];

pub fn update_birth_death(mut own: PriorMoves) {
    // From what many ages would allow to what the prior does.
    let taxa = own.tree.taxa() as f64;
    let size = |random: &mut Random| 2.5 * powf(taxa, -0.5 * random.uniform());
    for direction in DIRECTIONS.into_iter().cycle().take(2 * DIRECTIONS.len()) {
        own.step(Move::BirthDeath, direction, 4, size);
    }
}
