//! Proposes the indels on a skeleton, given its fixed lengths, and gives the proposal's density.
//!
//! The free nodes take their lengths from a few candidates, by pruning: the fixed lengths, and one
//! stranger drawn at random. Each edge is then bridged between its two lengths. The stranger is an
//! auxiliary variable. A history that uses it determines it, and its probability is then part of
//! the density; for any other history it is drawn afresh and cancels. A history with two strangers
//! has density zero here, and is reached one node at a time.

use super::detour::Detour;
use super::{Indel, Skeleton};
use crate::model::Rates;
use crate::random::Random;

/// The weight of going between two lengths in time t is about `[0] + [1] t + [2] t²`, for no
/// indel, one, and several.
type Series = [f64; 3];

#[derive(Default)]
pub struct Bridges {
    rates: Rates,
    /// The distinct fixed lengths, then the stranger if there is one.
    candidates: Vec<i32>,
    fixed: usize,
    /// One over the chance of drawing the stranger.
    boost: f64,
    series: Vec<Series>,
    /// For each joint and candidate, the weight of everything below.
    below: Vec<f64>,
    chosen: Vec<usize>,
    weights: Vec<f64>,
}

/// A product too small for one float.
struct Product {
    value: f64,
    log: f64,
}

impl Product {
    #[inline]
    fn times(&mut self, factor: f64) {
        self.value *= factor;
        if self.value < 1e-100 {
            (self.log, self.value) = (self.log + self.value.ln(), 1.0);
        }
    }
}

/// Either makes a history or follows one that is given.
enum Source<'a> {
    Draw(&'a mut Random, &'a mut Vec<Indel>),
    Given(&'a [Indel]),
}

impl Bridges {
    /// Appends a new history to `indels` and attaches it. Returns its log density, or nothing if a
    /// length went below zero.
    pub fn draw(
        &mut self,
        skeleton: &mut Skeleton,
        rates: &Rates,
        random: &mut Random,
        indels: &mut Vec<Indel>,
    ) -> Option<f64> {
        if skeleton.joints.len() == 1 {
            return Some(0.0);
        }
        self.collect(skeleton, rates);
        self.draw_stranger(random);
        self.prune(skeleton);
        self.descend(skeleton, Source::Draw(random, indels))
    }

    /// The log density of proposing the history that is attached.
    pub fn log_density(
        &mut self,
        skeleton: &mut Skeleton,
        rates: &Rates,
        random: &mut Random,
        indels: &[Indel],
    ) -> f64 {
        if skeleton.joints.len() == 1 {
            return 0.0;
        }
        self.collect(skeleton, rates);
        skeleton.joints.iter().for_each(|joint| self.add(joint.length));
        match self.candidates.len() - self.fixed {
            0 => self.draw_stranger(random),
            1 => {}
            _ => return f64::NEG_INFINITY,
        }
        self.prune(skeleton);
        self.descend(skeleton, Source::Given(indels)).unwrap_or(f64::NEG_INFINITY)
    }

    #[inline]
    fn add(&mut self, length: i32) {
        if self.candidates.iter().all(|&known| known != length) {
            self.candidates.push(length);
        }
    }

    #[inline]
    fn position(&self, length: i32) -> usize {
        self.candidates.iter().position(|&known| known == length).expect("it is a candidate")
    }

    fn collect(&mut self, skeleton: &Skeleton, rates: &Rates) {
        self.rates = *rates;
        self.candidates.clear();
        skeleton.joints.iter().filter(|joint| !joint.free).for_each(|joint| self.add(joint.length));
        self.fixed = self.candidates.len();
    }

    fn detour(&self, from: usize, to: usize) -> Detour {
        Detour::new(self.candidates[from], self.candidates[to], self.rates.r, false)
    }

    fn draw_stranger(&mut self, random: &mut Random) {
        let pair = random.below(self.fixed * self.fixed);
        let length = self.detour(pair / self.fixed, pair % self.fixed).draw(random);
        if length >= 0 {
            self.add(length);
        }
    }

    fn series(&self, from: i32, to: i32) -> Series {
        let Rates { insertion, deletion, r } = self.rates;
        if from == to {
            return [1.0, 0.0, self.rates.round_trip(from)];
        }
        let (along, against) =
            if to > from { (insertion, deletion) } else { (deletion, insertion) };
        let (one, q) = (self.rates.jump(from, to), 1.0 - r);
        let between = along * f64::from((to - from).abs() - 1) * r / q;
        let beyond = against * 2.0 * q / (2.0 - r);
        [0.0, one, one * 0.25 * f64::from(from + to + 2) * (between + beyond)]
    }

    fn prune(&mut self, skeleton: &Skeleton) {
        let (count, fixed) = (self.candidates.len(), self.fixed);
        self.boost = 1.0;
        if let Some(&stranger) = self.candidates.get(fixed) {
            let pairs = (0..fixed).flat_map(|from| (0..fixed).map(move |to| (from, to)));
            let sum: f64 =
                pairs.map(|(from, to)| self.detour(from, to).probability(stranger)).sum();
            self.boost = (fixed * fixed) as f64 / sum;
        }
        self.series.clear();
        for from in 0..count {
            for to in 0..count {
                // Entering the stranger stands for entering any length that was not drawn.
                let boost = if to == fixed && from != to { self.boost } else { 1.0 };
                let series = self.series(self.candidates[from], self.candidates[to]);
                self.series.push(series.map(|term| term * boost));
            }
        }
        self.below.clear();
        self.below.resize(skeleton.joints.len() * count, 1.0);
        self.chosen.resize(skeleton.joints.len(), 0);
        for (index, joint) in skeleton.joints.iter().enumerate().rev() {
            if !joint.free {
                self.chosen[index] = self.position(joint.length);
            }
            if index == 0 {
                break;
            }
            let (above, own) = self.below.split_at_mut(index * count);
            let (above, own) = (&mut above[joint.parent * count..][..count], &own[..count]);
            let mut sum = 0.0;
            for (weight, row) in above.iter_mut().zip(self.series.chunks_exact(count)) {
                *weight *= if joint.free {
                    row.iter().zip(own).map(|(series, own)| value(series, joint.time) * own).sum()
                } else {
                    value(&row[self.chosen[index]], joint.time)
                };
                sum += *weight;
            }
            if !(1e-50..1e50).contains(&sum) {
                above.iter_mut().for_each(|weight| *weight /= sum);
            }
        }
    }

    /// Chooses lengths and bridges from the top down, and returns the log density.
    fn descend(&mut self, skeleton: &mut Skeleton, mut source: Source) -> Option<f64> {
        let count = self.candidates.len();
        let (mut density, mut stranger) = (Product { value: 1.0, log: 0.0 }, false);
        self.weights.resize(count, 0.0);
        for (index, joint) in skeleton.joints.iter_mut().enumerate() {
            let from = if index == 0 { 0 } else { self.chosen[joint.parent] };
            if joint.free {
                let row = &self.series[from * count..][..count];
                let (own, mut total) = (&self.below[index * count..][..count], 0.0);
                for (to, weight) in self.weights.iter_mut().enumerate() {
                    let entry = if to == self.fixed { self.boost } else { 1.0 };
                    *weight =
                        own[to] * if index == 0 { entry } else { value(&row[to], joint.time) };
                    total += *weight;
                }
                let to = match &mut source {
                    Source::Draw(random, _) => random.pick(self.weights.iter().copied(), total),
                    Source::Given(_) => self.position(joint.length),
                };
                density.times(self.weights[to] / total);
                (self.chosen[index], joint.length) = (to, self.candidates[to]);
                stranger |= to == self.fixed;
            }
            if index > 0 {
                let series = &self.series[from * count + self.chosen[index]];
                let several = series[2] * joint.time * joint.time / value(series, joint.time);
                let edge = Edge {
                    from: self.candidates[from],
                    to: joint.length,
                    time: joint.time,
                    several,
                };
                let indels = match &mut source {
                    Source::Draw(random, indels) => {
                        let start = indels.len() as u32;
                        edge.draw(joint.node, &self.rates, random, indels)?;
                        joint.indels = [start, indels.len() as u32];
                        joint.indels(indels)
                    }
                    Source::Given(indels) => joint.indels(indels),
                };
                density.times(edge.density(indels, &self.rates));
            }
        }
        density.times(if stranger { 1.0 / self.boost } else { 1.0 });
        Some(density.log + density.value.ln()).filter(|log| log.is_finite())
    }
}

#[inline]
fn value(series: &Series, time: f64) -> f64 {
    series[0] + time * (series[1] + time * series[2])
}

/// The bridge of one edge: the fewest indels that will do, or with chance `several` two or more.
#[derive(Clone, Copy)]
struct Edge {
    from: i32,
    to: i32,
    time: f64,
    several: f64,
}

impl Edge {
    /// The chance of each indel beyond the second.
    fn further(self, rates: &Rates) -> f64 {
        (0.15 * rates.per_base() * f64::from(self.from + self.to + 2) * self.time).min(0.7)
    }

    #[inline]
    fn draw(
        self,
        node: usize,
        rates: &Rates,
        random: &mut Random,
        indels: &mut Vec<Indel>,
    ) -> Option<()> {
        let count = if random.chance(self.several) {
            2 + random.successes(self.further(rates))
        } else {
            usize::from(self.from != self.to)
        };
        let (mut length, mut ahead) = (self.from, 1.0);
        for left in (1..=count).rev() {
            let next = if left == 1 {
                self.to
            } else {
                Detour::new(length, self.to, rates.r, left > 2).draw(random)
            };
            if next < 0 {
                return None;
            }
            // The earliest of the uniform times that are left.
            ahead *= (-random.exponential() / left as f64).exp();
            indels.push(Indel { node, at: (1.0 - ahead) as f32, size: next - length });
            length = next;
        }
        Some(())
    }

    #[inline]
    fn density(self, indels: &[Indel], rates: &Rates) -> f64 {
        let count = indels.len();
        if count < 2 {
            return 1.0 - self.several;
        }
        let further = self.further(rates);
        let mut density = self.several * further.powi(count as i32 - 2) * (1.0 - further);
        let mut length = self.from;
        for (indel, left) in indels.iter().zip((2..=count).rev()) {
            let detour = Detour::new(length, self.to, rates.r, left > 2);
            length += indel.size;
            density *= left as f64 * detour.probability(length);
        }
        density
    }
}
