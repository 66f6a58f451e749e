//! The length at which a fragment rests between two indels that lead from one length to another.
//!
//! Under geometric indel sizes it is uniform between the two, and falls by (1 - r)² with each
//! base outside them.

use crate::random::Random;

#[derive(Clone, Copy)]
pub struct Detour {
    from: i32,
    to: i32,
    /// The first of the equally likely lengths, and their number.
    first: i32,
    flat: i32,
    ratio: f64,
}

impl Detour {
    /// Never `from`, and `to` only if `may_arrive`.
    #[inline]
    pub fn new(from: i32, to: i32, r: f64, may_arrive: bool) -> Self {
        let arrives = i32::from(may_arrive);
        let first = if to > from { from + 1 } else { to + 1 - arrives };
        let flat = ((to - from).abs() - 1 + arrives).max(0);
        Self { from, to, first, flat, ratio: (1.0 - r).powi(2).max(0.01) }
    }

    #[inline]
    fn total(self) -> f64 {
        f64::from(self.flat) + 2.0 * self.ratio / (1.0 - self.ratio)
    }

    #[inline]
    pub fn draw(self, random: &mut Random) -> i32 {
        let point = random.uniform() * self.total();
        if point < f64::from(self.flat) {
            return self.first + point as i32;
        }
        let beyond = 1 + random.successes(self.ratio).min(100_000) as i32;
        if random.chance(0.5) {
            self.from.max(self.to) + beyond
        } else {
            self.from.min(self.to) - beyond
        }
    }

    #[inline]
    pub fn probability(self, length: i32) -> f64 {
        let beyond = (length - self.from.max(self.to)).max(self.from.min(self.to) - length);
        let weight = if beyond > 0 {
            self.ratio.powi(beyond)
        } else {
            f64::from((self.first..self.first + self.flat).contains(&length))
        };
        weight / self.total()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_follow_the_stated_probabilities() {
        let mut random = Random::new(1, 0);
        for (from, to, may_arrive) in
            [(20, 24, false), (24, 20, true), (20, 21, true), (20, 20, true)]
        {
            let detour = Detour::new(from, to, 0.3, may_arrive);
            let draws: Vec<i32> = (0..40_000).map(|_| detour.draw(&mut random)).collect();
            for length in 10..35 {
                let share = draws.iter().filter(|&&draw| draw == length).count() as f64 / 40_000.0;
                assert!((share - detour.probability(length)).abs() < 0.009, "{from} {to} {length}");
            }
            assert!(!draws.contains(&from) && (may_arrive || !draws.contains(&to)));
        }
    }
}
