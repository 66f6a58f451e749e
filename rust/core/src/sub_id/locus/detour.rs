//! The indels that lead from one length to another along one branch.

use super::Indel;
use crate::portable::{exp, ln, powi};
use crate::random::Random;
use crate::sub_id::process::Rates;

/// The powers of 1 - r that are tabled.
const POWERS: usize = 128;

/// The geometric sizes of indels.
#[derive(Default)]
pub struct Sizes {
    r: f64,
    powers: Vec<f64>,
    /// The weight of all the lengths on either side of a detour's two ends.
    tails: f64,
}

impl Sizes {
    #[inline]
    pub fn set(&mut self, r: f64) {
        if std::mem::replace(&mut self.r, r) != r {
            self.powers.clear();
            self.powers.extend(
                std::iter::successors(Some(1.0), |power| Some(power * (1.0 - r))).take(POWERS),
            );
            self.tails = 2.0 * self.powers[2] / (r * (2.0 - r));
        }
    }

    /// `(1 - r)^exponent`.
    #[inline]
    pub fn power(&self, exponent: i32) -> f64 {
        self.powers.get(exponent as usize).copied().unwrap_or_else(|| powi(1.0 - self.r, exponent))
    }

    /// The chance that an indel has this size, whatever its sign.
    #[inline]
    pub fn probability(&self, size: i32) -> f64 {
        self.r * self.power(size.abs() - 1)
    }

    /// It is never `from`, and `to` only if `may_arrive`.
    #[inline]
    pub fn detour(&self, from: i32, to: i32, may_arrive: bool) -> Detour<'_> {
        let arrives = i32::from(may_arrive);
        let first = if to > from { from + 1 } else { to + 1 - arrives };
        let flat = ((to - from).abs() - 1 + arrives).max(0);
        Detour { sizes: self, low: from.min(to), high: from.max(to), first, flat }
    }
}

/// The length at which a fragment rests between two indels that lead from one length to another.
/// It is uniform between the two, and falls by (1 - r)² with each base outside them.
#[derive(Clone, Copy)]
pub struct Detour<'a> {
    sizes: &'a Sizes,
    low: i32,
    high: i32,
    /// The first of the equally likely lengths, and their number.
    first: i32,
    flat: i32,
}

impl Detour<'_> {
    #[inline]
    pub fn draw(self, random: &mut Random) -> i32 {
        let point = random.uniform() * (f64::from(self.flat) + self.sizes.tails);
        if point < f64::from(self.flat) {
            return self.first + point as i32;
        }
        let beyond = 1 + random.successes(self.sizes.power(2)).min(100_000) as i32;
        if random.chance(0.5) { self.high + beyond } else { self.low - beyond }
    }

    #[inline]
    pub fn probability(self, length: i32) -> f64 {
        let beyond = (length - self.high).max(self.low - length);
        let weight = if beyond > 0 {
            self.sizes.power(2 * beyond)
        } else {
            f64::from((self.first..self.first + self.flat).contains(&length))
        };
        weight / (f64::from(self.flat) + self.sizes.tails)
    }
}

/// Proposes the indels on one branch, given the lengths at its top and its foot.
#[derive(Clone, Copy)]
pub struct BranchBridge<'a> {
    pub from: i32,
    pub to: i32,
    pub time: f64,
    pub rates: &'a Rates,
    pub sizes: &'a Sizes,
}

impl BranchBridge<'_> {
    /// The chance of each indel beyond the second.
    fn further(self) -> f64 {
        (0.15 * self.rates.per_base() * f64::from(self.from + self.to + 2) * self.time).min(0.7)
    }

    /// Appends one indel, or with `several` two or more. Gives nothing if a length goes below zero.
    pub fn draw(
        self,
        node: usize,
        several: bool,
        random: &mut Random,
        indels: &mut Vec<Indel>,
    ) -> Option<()> {
        let count = if several { 2 + random.successes(self.further()) } else { 1 };
        let mut length = self.from;
        let mut ahead = 1.0;
        for left in (1..=count).rev() {
            // The earliest of the uniform times that are left.
            let (next, share) = match left {
                1 => (self.to, random.uniform()),
                _ => (
                    self.sizes.detour(length, self.to, left > 2).draw(random),
                    exp(ln(random.uniform()) / left as f64),
                ),
            };
            if next < 0 {
                return None;
            }
            ahead *= share;
            indels.push(Indel { node, at: (1.0 - ahead) as f32, size: next - length });
            length = next;
        }
        Some(())
    }

    /// The density of n ≥ 2 indels, given that there are several. With q for the chance of one
    /// more, it is
    ///
    /// ```text
    /// q^(n − 2) (1 − q) n! ∏ over the n − 1 lengths in between P(length)
    /// ```
    ///
    /// where n! is the density of n ordered uniform times, and P is that of a [`Detour`].
    pub fn density(self, indels: &[Indel]) -> f64 {
        let further = self.further();
        let mut density = powi(further, indels.len() as i32 - 2) * (1.0 - further);
        let mut length = self.from;
        for (indel, left) in indels.iter().zip((2..=indels.len()).rev()) {
            let detour = self.sizes.detour(length, self.to, left > 2);
            length += indel.size;
            density *= left as f64 * detour.probability(length);
        }
        density
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_follow_the_stated_probabilities() {
        let mut random = Random::new(1, 0);
        let mut sizes = Sizes::default();
        sizes.set(0.3);
        for (from, to, may_arrive) in
            [(20, 24, false), (24, 20, true), (20, 21, true), (20, 20, true)]
        {
            let detour = sizes.detour(from, to, may_arrive);
            let draws: Vec<i32> = (0..40_000).map(|_| detour.draw(&mut random)).collect();
            for length in 10..35 {
                let share = draws.iter().filter(|&&draw| draw == length).count() as f64 / 40_000.0;
                assert!((share - detour.probability(length)).abs() < 0.009, "{from} {to} {length}");
            }
            assert!(!draws.contains(&from) && (may_arrive || !draws.contains(&to)));
        }
    }
}
