//! The Wright–Fisher diffusion of one allele's frequency p, as a birth–death chain on a grid.
//!
//! In unit time p changes with mean g θ (φ − p) / 2 and variance p (1 − p) / s. The grid's points
//! are sin²(πj / 2(K − 1)), among which drift is about equally fast everywhere. Each point has the
//! rates up and down that give that mean and that variance. Where one of the two would be negative,
//! the other alone gives the mean.

use super::counts::Count;
use crate::portable::{powi, sin};
use crate::simd::LANES;

/// The most points that a grid can have.
pub const MAX_POINTS: usize = 4 * LANES;

/// Even the slowest class of markers mutates at this multiple of the mean rate, so that it has one
/// stationary distribution.
const LEAST_MULTIPLIER: f64 = 1e-12;

/// What happens to a marker along a branch of duration t and population size s.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Exposure {
    /// θ t.
    pub mutation: f64,
    /// t / s.
    pub drift: f64,
}

/// How a sample's band follows from its population's allele frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scoring {
    pub ploidy: u32,
    pub missed: f64,
    pub spurious: f64,
}

#[derive(Clone, Debug)]
pub struct Grid {
    points: Vec<Point>,
}

#[derive(Clone, Copy, Debug)]
struct Point {
    frequency: f64,
    /// The distances to the points below and above, and the reciprocals of their sum and of each.
    gaps: [f64; 2],
    per_span: f64,
    per_gap: [f64; 2],
}

impl Grid {
    pub fn new(count: usize) -> Self {
        let angle = std::f64::consts::FRAC_PI_2 / (count - 1) as f64;
        let at = |index: f64| powi(sin(angle * index), 2);
        let point = |index: usize| {
            let index = index as f64;
            let frequency = at(index);
            // At either end the gap outwards is that inwards. No rate leads out there.
            let gaps = [index - 1.0, index + 1.0].map(|next| (at(next) - frequency).abs());
            let per_span = 1.0 / (gaps[0] + gaps[1]);
            Point { frequency, gaps, per_span, per_gap: gaps.map(f64::recip) }
        };
        Self { points: (0..count).map(point).collect() }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// Each point's rates down and up, times the branch's duration, for a marker with multiplier g.
    ///
    /// With the gaps d and u, they solve  up·u − down·d = mean  and  up·u² + down·d² = variance.
    #[inline(always)]
    pub fn rates(
        &self,
        exposure: Exposure,
        multiplier: f64,
        band_frequency: f64,
    ) -> impl Iterator<Item = [f64; 2]> {
        let pull = 0.5 * exposure.mutation * multiplier.max(LEAST_MULTIPLIER);
        self.points.iter().map(move |&Point { frequency, gaps, per_span, per_gap }| {
            let mean = pull * (band_frequency - frequency);
            let variance = exposure.drift * frequency * (1.0 - frequency);
            // The distance covered in each direction in unit time. Their difference is the mean.
            let down = ((variance - mean * gaps[1]) * per_span).max(0.0).max(-mean);
            [down * per_gap[0], (down + mean).max(0.0) * per_gap[1]]
        })
    }

    /// The chain's stationary distribution, by detailed balance: π(j + 1) down(j + 1) = π(j) up(j).
    pub fn stationary(
        &self,
        exposure: Exposure,
        multiplier: f64,
        band_frequency: f64,
    ) -> [f64; MAX_POINTS] {
        let mut weights = [0.0; MAX_POINTS];
        let mut entering = 0.0;
        for (index, [down, up]) in self.rates(exposure, multiplier, band_frequency).enumerate() {
            if index == 0 || down <= 1e-100 * entering {
                // The chain never returns to the points below.
                weights[..index].fill(0.0);
                weights[index] = 1.0;
            } else {
                weights[index] = entering / down;
            }
            if weights[index] > 1e100 {
                let largest = weights[index];
                weights.iter_mut().for_each(|weight| *weight /= largest);
            }
            entering = weights[index] * up;
        }
        let total: f64 = weights.iter().sum();
        weights.map(|weight| weight / total)
    }

    /// At each point, the chances that a sample is scored without and with a band.
    pub fn chances(&self, scoring: Scoring) -> impl Iterator<Item = [f64; 2]> {
        let Scoring { ploidy, missed, spurious } = scoring;
        self.points.iter().map(move |point| {
            let lacks = powi(1.0 - point.frequency, ploidy as i32);
            let carries = 1.0 - lacks;
            [
                carries * missed + lacks * (1.0 - spurious),
                carries * (1.0 - missed) + lacks * spurious,
            ]
        })
    }
}

impl Count {
    /// The log chance of these cells, from the logs of the chances of no band and of a band.
    #[inline]
    pub fn log_chance(self, [absent, present]: [f64; 2]) -> f64 {
        f64::from(self.scored - self.banded) * absent + f64::from(self.banded) * present
    }
}
