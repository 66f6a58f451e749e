//! Random numbers: one seed, and a separate stream for everything that can run on its own thread.

use crate::bits;
use crate::notes::Notes;
use crate::portable::ln;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Open01};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The stream of run `index`, 2^192 draws after that of the run before.
    pub fn new(seed: u64, index: u32) -> Self {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        (0..index).for_each(|_| generator.long_jump());
        Self(generator)
    }

    /// Hands over the next 2^128 draws. Only a run's first stream may be forked.
    pub fn fork(&mut self) -> Self {
        let stream = self.clone();
        self.0.jump();
        stream
    }

    /// The generator shows its four words only to serde.
    pub fn store(&self, notes: &mut Notes, name: &str) {
        let bytes = postcard::to_stdvec(&self.0).expect("plain data can be packed");
        notes.put(name, &postcard::from_bytes::<[u64; 4]>(&bytes).expect("they are four words"));
    }

    pub fn restore(notes: &Notes, name: &str) -> Self {
        let mut words = [0u64; 4];
        notes.fill(name, &mut words);
        let bytes = words.map(u64::to_le_bytes);
        Self(Xoshiro256PlusPlus::from_seed(std::array::from_fn(|at| bytes[at / 8][at % 8])))
    }

    /// Uniform on (0, 1).
    #[inline]
    pub fn inside(&mut self) -> f64 {
        self.sample(Open01)
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    pub fn word(&mut self) -> u64 {
        self.0.random()
    }

    #[inline]
    pub fn sample<T>(&mut self, distribution: impl Distribution<T>) -> T {
        self.0.sample(distribution)
    }

    /// This and [`Self::normal`] are not `rand_distr`'s. Those call the system's logarithm as soon
    /// as any crate in a program turns on the feature `std` of `num-traits`, as `numpy` does.
    pub fn exponential(&mut self) -> f64 {
        -ln(self.inside())
    }

    /// By Marsaglia's polar method.
    pub fn normal(&mut self) -> f64 {
        loop {
            let [x, y] = [(); 2].map(|()| 2.0 * self.inside() - 1.0);
            let square = x * x + y * y;
            if square > 0.0 && square < 1.0 {
                return x * (-2.0 * ln(square) / square).sqrt();
            }
        }
    }

    /// A symmetric step of unit variance that avoids zero, where a step achieves nothing.
    pub fn bactrian(&mut self) -> f64 {
        let size = 0.95 + 0.31 * self.normal();
        if self.chance(0.5) { size } else { -size }
    }

    /// The number of successes before the first failure.
    #[inline]
    pub fn successes(&mut self, probability: f64) -> usize {
        (self.exponential() / -ln(probability)) as usize
    }

    /// A uniform member of a set, unless it is empty.
    #[inline]
    pub fn member(&mut self, set: &[u64]) -> Option<usize> {
        let count = bits::count(set);
        if count == 0 { None } else { bits::members(set).nth(self.below(count)) }
    }

    /// An index in proportion to its weight. The weights add up to `total`.
    #[inline]
    pub fn pick(&mut self, weights: impl Iterator<Item = f64>, total: f64) -> usize {
        let mut rest = self.uniform() * total;
        let mut last = 0;
        for (index, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
            rest -= weight;
            last = index;
            if rest < 0.0 {
                break;
            }
        }
        last
    }

    /// Metropolised Gibbs sampling from the first of some weighted states: another, or none to
    /// stay.
    pub fn leave_first(&mut self, weights: &[f64]) -> Option<usize> {
        let others: f64 = weights[1..].iter().sum();
        if others <= 0.0 {
            return None;
        }
        let choice = 1 + self.pick(weights[1..].iter().copied(), others);
        let back = (others - weights[choice]).max(0.0) + weights[0];
        (self.uniform() * back < others).then_some(choice)
    }

    /// The Metropolis–Hastings decision. A ratio that is not a number is rejected.
    #[inline]
    pub fn accept(&mut self, log_ratio: f64) -> bool {
        log_ratio >= 0.0 || -self.exponential() < log_ratio
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Exp, Normal};

    use super::*;

    /// The Kolmogorov–Smirnov statistic times √n, which exceeds 2 once in 1,500 samples.
    fn distance(draw: fn(&mut Random) -> f64, law: impl ContinuousCDF<f64, f64>) -> f64 {
        let mut random = Random::new(1, 0);
        let count = 100_000.0f64;
        let mut places: Vec<_> = (0..count as usize).map(|_| law.cdf(draw(&mut random))).collect();
        places.sort_by(f64::total_cmp);
        let gaps = places.iter().enumerate().map(|(rank, place)| place - rank as f64 / count);
        gaps.map(f64::abs).fold(0.0, f64::max) * count.sqrt()
    }

    #[test]
    fn exponential_and_normal_draws_have_their_distributions() {
        assert!(distance(Random::exponential, Exp::new(1.0).unwrap()) < 2.0);
        assert!(distance(Random::normal, Normal::standard()) < 2.0);
    }
}
