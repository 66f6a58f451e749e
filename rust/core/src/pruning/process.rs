//! The gain and loss of a band, in classes of rate.

use fearless_simd::{f32x16, prelude::*};

use crate::model::MAX_CLASSES;
use crate::simd::{LANES, Lanes, at_least, decay};

// Each class of rate has a lane.
const _: () = assert!(MAX_CLASSES <= LANES);

/// No change is less likely than this, which keeps the odds at a node within 10^±14.
const LEAST_CHANCE: f32 = 1e-7;

/// Each lane is a class.
#[derive(Clone, Copy, Default)]
pub struct Process {
    /// The equilibrium frequencies of absence and of presence.
    frequencies: [Lanes; 2],
    /// The rate of gain plus the rate of loss.
    turnover: Lanes,
    /// Of all patterns.
    pub(super) shares: Lanes,
}

/// The chances of gaining and of losing a band along a branch, by class.
pub struct Changes {
    gain: Lanes,
    loss: Lanes,
}

/// The transition matrix of one class, in every lane.
#[derive(Clone, Copy)]
pub struct Matrix<S: Simd>([[f32x16<S>; 2]; 2]);

impl Process {
    /// Classes that are equally likely, and differ in their turnovers alone.
    pub fn new(band_frequency: f64, turnovers: impl IntoIterator<Item = f64>) -> Self {
        Self::of_classes(turnovers.into_iter().map(|turnover| (band_frequency, turnover)))
    }

    /// From each class's band frequency and turnover. All classes give equally many bands.
    pub fn of_classes(classes: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut process = Self::default();
        for (lane, (frequency, turnover)) in classes.enumerate() {
            process.frequencies[0].0[lane] = (1.0 - frequency) as f32;
            process.frequencies[1].0[lane] = frequency as f32;
            process.turnover.0[lane] = turnover as f32;
            process.shares.0[lane] = frequency.max(1e-30).recip() as f32;
        }
        let total: f32 = process.shares.0.iter().sum();
        process.shares.0.iter_mut().for_each(|share| *share /= total);
        process
    }

    #[inline(always)]
    pub fn frequencies(&self, class: usize) -> [f32; 2] {
        [self.frequencies[0].0[class], self.frequencies[1].0[class]]
    }

    #[inline(always)]
    pub fn along<S: Simd>(&self, simd: S, time: f32) -> Changes {
        let x = self.turnover.load(simd) * time;
        let mut series = x.mul_add(-1.0 / 720.0, 1.0 / 120.0);
        for coefficient in [-1.0 / 24.0, 1.0 / 6.0, -0.5, 1.0] {
            series = series.mul_add(x, coefficient);
        }
        let mixed = x.simd_lt(0.25).select(series * x, f32x16::splat(simd, 1.0) - decay(x));
        let mut changes = Changes { gain: Lanes::ZERO, loss: Lanes::ZERO };
        changes.gain.store(at_least(mixed * self.frequencies[1].load(simd), LEAST_CHANCE));
        changes.loss.store(at_least(mixed * self.frequencies[0].load(simd), LEAST_CHANCE));
        changes
    }
}

impl Changes {
    #[inline(always)]
    pub fn matrix<S: Simd>(&self, simd: S, class: usize) -> Matrix<S> {
        let one = f32x16::splat(simd, 1.0);
        let gain = f32x16::splat(simd, self.gain.0[class]);
        let loss = f32x16::splat(simd, self.loss.0[class]);
        Matrix([[one - gain, gain], [loss, one - loss]])
    }
}

impl<S: Simd> Matrix<S> {
    /// The likelihoods of absence and of presence at one end, from the odds at the other.
    #[inline(always)]
    pub fn carry(self, odds: f32x16<S>) -> [f32x16<S>; 2] {
        let [absent, present] = self.0;
        [odds.mul_add(absent[1], absent[0]), odds.mul_add(present[1], present[0])]
    }

    /// The same, times the frequency of each state.
    #[inline(always)]
    pub fn weighted(self, [absent, present]: [f32; 2]) -> Self {
        let [a, b] = self.0;
        Self([[a[0] * absent, a[1] * absent], [b[0] * present, b[1] * present]])
    }
}
