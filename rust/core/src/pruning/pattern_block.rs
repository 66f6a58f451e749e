//! The vector kernels, on a share of the patterns that is small enough to stay in the cache.
//!
//! A pattern block's blocks of sixteen lanes hold its patterns, then the pattern without a band for
//! each of its ascertainments, and under variable coding the one with every band. A partial
//! likelihood or a set of weights has those blocks once for each class. A tip's partial likelihood
//! has them once for all classes.

use std::ops::Range;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::process::Process;
use super::{Patterns, Table};
use crate::bits;
use crate::simd::{LANES, Lanes, at_least, level, logarithm, power_of_two, rescaling};

/// The odds at a tip with a band are 2 to this power, which is as good as infinite.
const BAND_EXPONENT: i32 = 46;

/// The least chance that a marker is kept by the coding. Rounding errors are near this.
const LEAST_KEPT: f32 = 1e-6;

/// A partial likelihood, and the length of the branch that it has yet to travel.
#[derive(Clone, Copy)]
pub struct Leg {
    pub slot: usize,
    pub time: f32,
}

/// The only part of the likelihood that a local change alters.
#[derive(Clone, Copy)]
pub enum Factor {
    /// A branch, with the partial likelihood at its other end.
    Branch(Leg, usize),
    /// The point between two partial likelihoods at which the lifted subtree hangs.
    Graft([Leg; 2]),
    /// The same for a subtree, given last, that was not lifted because its own branch changes too.
    Star([Leg; 2], Leg),
}

#[derive(Clone, Copy)]
pub enum Step {
    /// Writes the partial likelihood of a node into a slot.
    Join(usize, [Leg; 2]),
    /// Begins the likelihood of the whole tree.
    Start,
    /// A `Join` that also counts what the odds leave out.
    Count(usize, [Leg; 2]),
    /// Sets the weights from the root's partial likelihood, and scores the whole tree.
    Finish(usize),
    /// Divides the weights by the factor as it is, with the subtree of a graft. Scores it.
    Lift(Factor, Option<Leg>),
    /// Takes the lifted subtree as it is seen from another of its points. Its own likelihood is the
    /// same from all, so later scores can be compared with earlier ones.
    Rehang(Leg),
    /// Scores another factor in the place of the lifted one.
    Score(Factor),
    /// Multiplies the weights by another factor in the place of the lifted one.
    Keep(Factor),
}

#[derive(Default)]
pub struct PatternBlock {
    /// The blocks of patterns, and of ascertainments.
    patterns: usize,
    ascertainments: usize,
    classes: usize,
    /// For each block, how often each lane counts, and its number of bands.
    counts: Vec<Lanes>,
    bands: Vec<Lanes>,
    slots: Vec<Vec<Lanes>>,
    /// Of a pattern, the posterior of the classes. Of a ascertainment, each class's part of the
    /// likelihood.
    weights: Vec<Lanes>,
    /// The weights without the lifted factor, given absence and presence at a graft. From `Start`
    /// to `Finish`, the likelihood's mantissa and exponent.
    rest: [Vec<Lanes>; 2],
    terms: Vec<Lanes>,
    pub scores: Vec<f64>,
}

fn refill(buffer: &mut Vec<Lanes>, length: usize, value: f32) {
    buffer.clear();
    buffer.resize(length, Lanes([value; LANES]));
}

impl PatternBlock {
    /// Takes on some patterns and ascertainments. Slot 2t is taxon t, and `phantom` a tip with no
    /// cells.
    pub fn load(
        &mut self,
        table: &Table,
        (list, classes): (&Patterns, usize),
        [patterns, ascertainments]: [Range<usize>; 2],
        phantom: usize,
    ) {
        self.patterns = patterns.len().div_ceil(LANES);
        self.ascertainments = ascertainments.len().div_ceil(LANES);
        self.classes = classes;
        let blocks = self.patterns + self.ascertainments * (1 + usize::from(table.variable));
        self.slots.resize(self.slots.len().max(phantom + 1), Vec::new());
        (0..table.taxa).for_each(|taxon| refill(&mut self.slots[2 * taxon], blocks, 0.0));
        refill(&mut self.slots[phantom], blocks, 1.0);
        refill(&mut self.counts, blocks, 0.0);
        refill(&mut self.bands, blocks, 0.0);
        let [first, second] = &mut self.rest;
        for buffer in [&mut self.weights, &mut self.terms, first, second] {
            refill(buffer, blocks * self.classes, 0.0);
        }
        for (lane, pattern) in patterns.enumerate() {
            let (bands, unknown, count) = list.get(pattern);
            self.fill_lane(lane, bits::members(bands), unknown, count);
        }
        for (lane, ascertainment) in (self.patterns * LANES..).zip(ascertainments) {
            let (_, unknown, count) = table.ascertainments.get(ascertainment);
            self.fill_lane(lane, std::iter::empty(), unknown, count);
            if table.variable {
                let scored = (0..table.taxa).filter(|&taxon| !bits::contains(unknown, taxon));
                self.fill_lane(lane + self.ascertainments * LANES, scored, unknown, count);
            }
        }
    }

    fn fill_lane(
        &mut self,
        lane: usize,
        bands: impl Iterator<Item = usize>,
        unknown: &[u64],
        count: f32,
    ) {
        let block = lane / LANES;
        let lane = lane % LANES;
        self.counts[block].0[lane] = count;
        for taxon in bands {
            self.slots[2 * taxon][block].0[lane] = (1u64 << BAND_EXPONENT) as f32;
            self.bands[block].0[lane] += 1.0;
        }
        bits::members(unknown).for_each(|taxon| self.slots[2 * taxon][block].0[lane] = 1.0);
    }

    pub fn run(&mut self, process: &Process, steps: &[Step]) {
        self.scores.clear();
        if self.counts.is_empty() {
            return;
        }
        dispatch!(level(), simd => for &step in steps {
            match step {
                Step::Join(slot, legs) => self.join::<_, false>(simd, process, slot, legs),
                Step::Start => self.start(simd, process),
                Step::Count(slot, legs) => self.join::<_, true>(simd, process, slot, legs),
                Step::Finish(root) => self.finish(simd, process, root),
                Step::Lift(factor, subtree) => self.lift(simd, process, factor, subtree),
                Step::Rehang(subtree) => self.rehang(simd, process, subtree),
                Step::Score(factor) => {
                    self.multiply(simd, process, factor);
                    self.scores.push(self.score(simd, &self.terms));
                }
                Step::Keep(factor) => {
                    self.multiply(simd, process, factor);
                    std::mem::swap(&mut self.weights, &mut self.terms);
                    self.normalise(simd);
                }
            }
        });
    }

    #[inline(always)]
    fn join<S: Simd, const COUNT: bool>(
        &mut self,
        simd: S,
        process: &Process,
        slot: usize,
        [a, b]: [Leg; 2],
    ) {
        if slot >= self.slots.len() {
            self.slots.resize(slot + 1, Vec::new());
        }
        let mut out = std::mem::take(&mut self.slots[slot]);
        let blocks = self.counts.len();
        out.resize(self.weights.len(), Lanes::ZERO);
        let changes = [process.along(simd, a.time), process.along(simd, b.time)];
        for class in 0..self.classes {
            let from_a = changes[0].matrix(simd, class);
            let from_b = changes[1].matrix(simd, class);
            let a = row(&self.slots[a.slot], class, blocks);
            let b = row(&self.slots[b.slot], class, blocks);
            let out = &mut out[class * blocks..][..blocks];
            let [mantissas, exponents] = &mut self.rest;
            for block in 0..blocks {
                let [a0, a1] = from_a.carry(a[block].load(simd));
                let [b0, b1] = from_b.carry(b[block].load(simd));
                out[block].store(a1 * b1 / (a0 * b0));
                if COUNT {
                    let at = class * blocks + block;
                    accumulate(a0 * b0, &mut mantissas[at], &mut exponents[at]);
                }
            }
        }
        self.slots[slot] = out;
    }

    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, process: &Process) {
        for (class, share) in self.rest[0].chunks_mut(self.counts.len()).zip(process.shares.0) {
            class.fill(Lanes([share; LANES]));
        }
        for (exponent, bands) in self.rest[1].iter_mut().zip(self.bands.iter().cycle()) {
            exponent.store(bands.load(simd) * -BAND_EXPONENT as f32);
        }
    }

    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, process: &Process, root: usize) {
        let [mantissas, exponents] = &mut self.rest;
        let blocks = self.counts.len();
        for (at, odds) in self.slots[root].iter().enumerate() {
            let [absent, present] = process.frequencies(at / blocks);
            let factor = odds.load(simd).mul_add(present, absent);
            accumulate(factor, &mut mantissas[at], &mut exponents[at]);
        }
        let mut taken = 0.0;
        for block in 0..blocks {
            let mut top = f32x16::splat(simd, 0.0);
            if block < self.patterns {
                top = exponents[block].load(simd);
                for class in 1..self.classes {
                    top = at_least(top, exponents[class * blocks + block].load(simd));
                }
                taken += f64::from((top * self.counts[block].load(simd)).reduce_sum());
            }
            for at in (block..mantissas.len()).step_by(blocks) {
                let scale = power_of_two(exponents[at].load(simd) - top);
                self.weights[at].store(mantissas[at].load(simd) * scale);
            }
        }
        self.scores.push(taken * std::f64::consts::LN_2 + self.score(simd, &self.weights));
        self.normalise(simd);
    }

    #[inline(always)]
    fn lift<S: Simd>(&mut self, simd: S, process: &Process, factor: Factor, subtree: Option<Leg>) {
        let blocks = self.counts.len();
        if let Some(Leg { slot, time }) = subtree {
            let changes = process.along(simd, time);
            for class in 0..self.classes {
                let matrix = changes.matrix(simd, class);
                for (at, odds) in (class * blocks..).zip(row(&self.slots[slot], class, blocks)) {
                    let [absent, present] = matrix.carry(odds.load(simd));
                    // Unscaled, three sides that all have the band would overflow.
                    let scale = (absent + present).recip();
                    self.rest[0][at].store(absent * scale);
                    self.rest[1][at].store(present * scale);
                }
            }
        } else {
            self.rest[0].fill(Lanes([1.0; LANES]));
        }
        self.multiply(simd, process, factor);
        let [absent, present] = &mut self.rest;
        for (((absent, present), weight), term) in
            absent.iter_mut().zip(present).zip(&self.weights).zip(&self.terms)
        {
            let share = weight.load(simd) / term.load(simd);
            absent.store(absent.load(simd) * share);
            present.store(present.load(simd) * share);
        }
        self.scores.push(self.score(simd, &self.weights));
    }

    #[inline(always)]
    fn rehang<S: Simd>(&mut self, simd: S, process: &Process, Leg { slot, time }: Leg) {
        let blocks = self.counts.len();
        let changes = process.along(simd, time);
        let [absent, present] = &mut self.rest;
        for class in 0..self.classes {
            let matrix = changes.matrix(simd, class);
            let [off, on] = process.frequencies(class);
            for (at, odds) in (class * blocks..).zip(row(&self.slots[slot], class, blocks)) {
                let old = absent[at].load(simd).mul_add(off, present[at].load(simd) * on);
                let [a, b] = matrix.carry(odds.load(simd));
                let scale = a.mul_add(off, b * on).recip();
                absent[at].store(a * scale * old);
                present[at].store(b * scale * old);
            }
        }
    }

    /// Sets the terms to the rest times a factor.
    #[inline(always)]
    fn multiply<S: Simd>(&mut self, simd: S, process: &Process, factor: Factor) {
        let blocks = self.counts.len();
        let (a, b) = match factor {
            Factor::Branch(leg, slot) => (leg, Leg { slot, time: 0.0 }),
            Factor::Graft([a, b]) | Factor::Star([a, b], _) => (a, b),
        };
        let changes = [process.along(simd, a.time), process.along(simd, b.time)];
        let stalk = match factor {
            Factor::Star(_, leg) => Some((leg.slot, process.along(simd, leg.time))),
            _ => None,
        };
        for (class, terms) in self.terms.chunks_exact_mut(blocks).enumerate() {
            let from_a = changes[0].matrix(simd, class).weighted(process.frequencies(class));
            let a = row(&self.slots[a.slot], class, blocks);
            let b = row(&self.slots[b.slot], class, blocks);
            let absent = &self.rest[0][class * blocks..][..blocks];
            if let Factor::Branch(..) = factor {
                for block in 0..blocks {
                    let [a0, a1] = from_a.carry(a[block].load(simd));
                    terms[block]
                        .store(a1.mul_add(b[block].load(simd), a0) * absent[block].load(simd));
                }
                continue;
            }
            let from_b = changes[1].matrix(simd, class);
            let present = &self.rest[1][class * blocks..][..blocks];
            if let Some((slot, changes)) = &stalk {
                let from_c = changes.matrix(simd, class);
                let c = row(&self.slots[*slot], class, blocks);
                for block in 0..blocks {
                    let [a0, a1] = from_a.carry(a[block].load(simd));
                    let [b0, b1] = from_b.carry(b[block].load(simd));
                    let [c0, c1] = from_c.carry(c[block].load(simd));
                    let off = a0 * b0;
                    let on = a1 * b1;
                    let scale = (off + on).recip();
                    let sum = (off * scale).mul_add(c0, on * scale * c1);
                    terms[block].store(sum * absent[block].load(simd));
                }
                continue;
            }
            for block in 0..blocks {
                let [a0, a1] = from_a.carry(a[block].load(simd));
                let [b0, b1] = from_b.carry(b[block].load(simd));
                let off = a0 * b0;
                let on = a1 * b1;
                // The pair is at most 10^28 and the rest 10^7, so the sum does not overflow.
                let sum = off.mul_add(absent[block].load(simd), on * present[block].load(simd));
                terms[block].store(sum / (off + on));
            }
        }
    }

    /// The log likelihood of the patterns given the coding, from each class's part.
    #[inline(always)]
    fn score<S: Simd>(&self, simd: S, parts: &[Lanes]) -> f64 {
        let blocks = self.counts.len();
        let mut sum = f32x16::splat(simd, 0.0);
        for block in 0..self.patterns {
            let likelihood = total(simd, parts, block, blocks);
            sum = logarithm(likelihood).mul_add(self.counts[block].load(simd), sum);
        }
        for block in self.patterns..self.patterns + self.ascertainments {
            let mut kept = f32x16::splat(simd, 1.0) - total(simd, parts, block, blocks);
            if block + self.ascertainments < blocks {
                kept -= total(simd, parts, block + self.ascertainments, blocks);
            }
            sum -= logarithm(at_least(kept, LEAST_KEPT)) * self.counts[block].load(simd);
        }
        sum.reduce_sum().into()
    }

    #[inline(always)]
    fn normalise<S: Simd>(&mut self, simd: S) {
        let blocks = self.counts.len();
        for block in 0..self.patterns {
            let scale = at_least(total(simd, &self.weights, block, blocks), 1e-36).recip();
            for weight in self.weights[block..].iter_mut().step_by(blocks) {
                weight.store(weight.load(simd) * scale);
            }
        }
    }
}

#[inline(always)]
fn row(partial: &[Lanes], class: usize, blocks: usize) -> &[Lanes] {
    &partial[if partial.len() == blocks { 0 } else { class * blocks }..][..blocks]
}

/// A block's sum over the classes.
#[inline(always)]
fn total<S: Simd>(simd: S, parts: &[Lanes], block: usize, blocks: usize) -> f32x16<S> {
    let mut sum = parts[block].load(simd);
    let mut at = block + blocks;
    while let Some(part) = parts.get(at) {
        sum += part.load(simd);
        at += blocks;
    }
    sum
}

#[inline(always)]
fn accumulate<S: Simd>(factor: f32x16<S>, mantissa: &mut Lanes, exponent: &mut Lanes) {
    let product = mantissa.load(factor.token()) * factor;
    let (scale, taken) = rescaling(product);
    mantissa.store(product * scale);
    exponent.store(exponent.load(factor.token()) + taken);
}
