//! The bridge: a proposal of the indels on a skeleton, given the lengths at its fixed nodes.
//!
//! It approximates stochastic mapping (Nielsen 2002, Systematic Biology 51:729). The free nodes
//! take their lengths from a few candidates, by pruning. The candidates are the fixed lengths, and
//! one other length u, the *stranger*, which is drawn with a chance ψ(u) that depends only on the
//! fixed lengths. Each branch is then [bridged](BranchBridge) between the lengths at its ends.
//! Given u, the density is
//!
//! ```text
//! b(h | u) = ∏ over the branches a(branch) d(branch) / Y(u)
//! ```
//!
//! - a is the [approximate weight](Series) of the branch's two lengths with no indel, one, or
//!   several, whichever it has.
//! - d is the density of the branch's indels given that. It is 1 unless there are several.
//! - Y is the sum of the products of a over all the choices. Both a and Y count the stranger 1 /
//!   ψ(u) times wherever a history enters it, because it stands for all the lengths that were not
//!   drawn.
//!
//! The stranger is an auxiliary variable, and the b of the acceptance ratios allows for it:
//!
//! - A history that uses the stranger determines it, so b(h) = ψ(u) b(h | u).
//! - For any other history, u is added to the target with the distribution ψ. That cancels against
//!   the proposal's ψ, so b(h) = b(h | u), with u drawn from ψ.
//! - A history with two lengths that no fixed node has cannot be drawn, so b(h) = 0. The chain
//!   reaches it, and leaves it, by moves of smaller regions.

use super::detour::{BranchBridge, Sizes};
use super::{Indel, Skeleton};
use crate::portable::ln;
use crate::random::Random;
use crate::sub_id::process::Rates;

/// The weight of going between two lengths in time t is about `[0] + [1] t + [2] t²`, for no
/// indel, one, and several.
type Series = [f64; 3];

#[derive(Default)]
pub struct Bridges {
    rates: Rates,
    sizes: Sizes,
    /// The distinct fixed lengths, then the stranger if there is one.
    candidates: Vec<i32>,
    fixed: usize,
    /// One over the chance of drawing the stranger.
    boost: f64,
    series: Vec<Series>,
    /// For each joint and candidate, the weight of everything below.
    below: Vec<f64>,
    chosen: Vec<usize>,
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
            self.log += ln(self.value);
            self.value = 1.0;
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
        self.follow(skeleton, Source::Draw(random, indels))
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
        self.follow(skeleton, Source::Given(indels)).unwrap_or(f64::NEG_INFINITY)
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
        self.sizes.set(rates.r);
        self.candidates.clear();
        skeleton.joints.iter().filter(|joint| !joint.free).for_each(|joint| self.add(joint.length));
        self.fixed = self.candidates.len();
    }

    fn draw_stranger(&mut self, random: &mut Random) {
        let [from, to] = [(); 2].map(|()| self.candidates[random.below(self.fixed)]);
        let length = self.sizes.detour(from, to, false).draw(random);
        if length >= 0 {
            self.add(length);
        }
    }

    /// Works out the weights of going between the candidates.
    fn connect(&mut self) {
        let candidates = &self.candidates;
        let sizes = &self.sizes;
        let fixed = self.fixed;
        self.boost = 1.0;
        if let Some(&stranger) = candidates.get(fixed) {
            let mut sum = 0.0;
            for (index, &from) in candidates[..fixed].iter().enumerate() {
                let chance = |&to: &i32| sizes.detour(from, to, false).probability(stranger);
                sum += chance(&from) + 2.0 * candidates[..index].iter().map(chance).sum::<f64>();
            }
            self.boost = (fixed * fixed) as f64 / sum;
        }
        let Rates { insertion, deletion, r } = self.rates;
        let between = r / (1.0 - r);
        let beyond = 2.0 * (1.0 - r) / (2.0 - r);
        let round_trip = self.rates.round_trip(0);
        self.series.clear();
        for &from in candidates {
            self.series.extend(candidates.iter().enumerate().map(|(index, &to)| {
                let links = f64::from(from.min(to) + 1);
                let gap = (to - from).abs() - 1;
                if from == to {
                    return [1.0, 0.0, links * links * round_trip];
                }
                let (along, against) =
                    if to > from { (insertion, deletion) } else { (deletion, insertion) };
                // Entering the stranger stands for entering any length that was not drawn.
                let one = links
                    * along
                    * r
                    * sizes.power(gap)
                    * if index == fixed { self.boost } else { 1.0 };
                let second = along * f64::from(gap) * between + against * beyond;
                [0.0, one, one * 0.25 * f64::from(from + to + 2) * second]
            }));
        }
    }

    /// The log density of the history that `source` makes or gives.
    fn follow(&mut self, skeleton: &mut Skeleton, source: Source) -> Option<f64> {
        self.connect();
        // The usual counts are constants, so that their loops unroll.
        match self.candidates.len() {
            2 => self.follow_among(2, skeleton, source),
            3 => self.follow_among(3, skeleton, source),
            4 => self.follow_among(4, skeleton, source),
            count => self.follow_among(count, skeleton, source),
        }
    }

    #[inline(always)]
    fn follow_among(
        &mut self,
        count: usize,
        skeleton: &mut Skeleton,
        mut source: Source,
    ) -> Option<f64> {
        let log_total = self.prune(count, skeleton);
        let mut density = Product { value: 1.0, log: -log_total };
        let mut stranger = false;
        for (index, joint) in skeleton.joints.iter_mut().enumerate() {
            let from = if index == 0 { 0 } else { self.chosen[joint.parent] };
            let row = &self.series[from * count..][..count];
            if joint.free {
                let own = &self.below[index * count..][..count];
                let weight = |to: usize| {
                    own[to] * if index == 0 { 1.0 } else { value(&row[to], joint.time) }
                };
                let to = match &mut source {
                    Source::Draw(random, _) => {
                        let point = random.uniform() * (0..count).map(weight).sum::<f64>();
                        let mut sum = 0.0;
                        let mut to = 0;
                        for candidate in 0..count - 1 {
                            sum += weight(candidate);
                            to += usize::from(sum <= point);
                        }
                        to
                    }
                    Source::Given(_) => self.position(joint.length),
                };
                self.chosen[index] = to;
                joint.length = self.candidates[to];
                stranger |= to == self.fixed;
            }
            if index == 0 {
                density.times(if stranger { self.boost } else { 1.0 });
                continue;
            }
            let [none, one, several] = row[self.chosen[index]];
            let fewest = none + one * joint.time;
            let several = several * joint.time * joint.time;
            let branch = BranchBridge {
                from: self.candidates[from],
                to: joint.length,
                time: joint.time,
                rates: &self.rates,
                sizes: &self.sizes,
            };
            if let Source::Draw(random, indels) = &mut source {
                let start = indels.len() as u32;
                let many = random.uniform() * (fewest + several) < several;
                if many || branch.from != branch.to {
                    branch.draw(joint.node, many, random, indels)?;
                }
                joint.indels = [start, indels.len() as u32];
            }
            density.times(match (joint.indels[1] - joint.indels[0], &source) {
                (..2, _) => fewest,
                (_, Source::Draw(_, indels)) => several * branch.density(joint.indels(indels)),
                (_, Source::Given(indels)) => several * branch.density(joint.indels(indels)),
            });
        }
        density.times(if stranger { 1.0 / self.boost } else { 1.0 });
        Some(density.log + ln(density.value)).filter(|log| log.is_finite())
    }

    /// Fills `below`, and returns the log of the total weight of all histories.
    #[inline(always)]
    fn prune(&mut self, count: usize, skeleton: &Skeleton) -> f64 {
        self.below.clear();
        self.below.resize(skeleton.joints.len() * count, 1.0);
        self.chosen.resize(self.chosen.len().max(skeleton.joints.len()), 0);
        let mut log_scale = 0.0;
        for (index, joint) in skeleton.joints.iter().enumerate().skip(1).rev() {
            let (above, own) = self.below.split_at_mut(index * count);
            let above = &mut above[joint.parent * count..][..count];
            let own = &own[..count];
            let rows = above.iter_mut().zip(self.series[..count * count].chunks_exact(count));
            if joint.free {
                for (weight, row) in rows {
                    *weight *= row
                        .iter()
                        .zip(own)
                        .map(|(series, own)| value(series, joint.time) * own)
                        .sum::<f64>();
                }
            } else {
                let to = self.candidates[..count]
                    .iter()
                    .rposition(|&known| known == joint.length)
                    .unwrap_or(0);
                rows.for_each(|(weight, row)| *weight *= value(&row[to], joint.time));
                self.chosen[index] = to;
            }
            let sum: f64 = above.iter().sum();
            if !(1e-50..1e50).contains(&sum) {
                above.iter_mut().for_each(|weight| *weight /= sum);
                log_scale += ln(sum);
            }
        }
        let top = &skeleton.joints[0];
        if !top.free {
            self.chosen[0] = self.position(top.length);
            return log_scale + ln(self.below[self.chosen[0]]);
        }
        self.below[self.fixed..count].iter_mut().for_each(|weight| *weight *= self.boost);
        log_scale + ln(self.below[..count].iter().sum::<f64>())
    }
}

#[inline(always)]
fn value(series: &Series, time: f64) -> f64 {
    series[0] + time * (series[1] + time * series[2])
}
