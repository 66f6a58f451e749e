//! The process of (N, Z), with the part of killing that depends on N, applied to whole tables.
//!
//! Geometric indel sizes make the generator two running sums, one up the lengths and one down,
//! and swapping λ with μ transposes it.

use fearless_simd::{f32x16, prelude::*};

use super::room;
use crate::portable::powi;
use crate::simd::{Lanes, splat_pair, swap_pairs};
use crate::sub_id::process::{Fragments, Rates, Switching};

/// The largest product of rate and time that one Taylor series covers.
const REACH: f32 = 4.0;

/// The rates at one length, each for Z = 0 and Z = 1.
#[derive(Clone, Copy)]
pub struct Row {
    /// N + 1.
    pub links: f32,
    /// Minus the rate of leaving.
    pub diagonal: [f32; 2],
    /// The rate of changing Z, then the rate of the change that leads here.
    pub switch: [[f32; 2]; 2],
}

#[derive(Default)]
pub struct Generator {
    pub first: i32,
    pub rows: Vec<Row>,
    /// λr and μr.
    pub jumps: [f32; 2],
    /// 1 - r.
    pub ratio: f32,
    speed: f32,
}

impl Generator {
    pub fn set(
        &mut self,
        fragments: &Fragments,
        rates: &Rates,
        switching: Switching,
        first: i32,
        last: i32,
    ) {
        let cutters = |length| fragments.cutters(length).with(switching);
        self.rows.clear();
        self.rows.extend((first..=last).map(|length| {
            let cutters = cutters(length);
            let indels = f64::from(length) * rates.per_base();
            let [gain, loss] = [cutters.gain() as f32, cutters.loss() as f32];
            let diagonal = [gain, loss].map(|rate| -rate - indels as f32);
            Row { links: (length + 1) as f32, diagonal, switch: [[gain, loss], [loss, gain]] }
        }));
        self.jumps = [rates.insertion, rates.deletion].map(|rate| (rate * rates.r) as f32);
        self.first = first;
        self.ratio = (1.0 - rates.r) as f32;
        let turnover = cutters(last).turnover.max(cutters(first).turnover);
        self.speed = ((1.0 + rates.r) * f64::from(last + 1) * rates.per_base() + turnover) as f32;
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Takes a function of the state at the bottom of a branch to its expectation at the top.
    #[inline(always)]
    pub fn backward<S: Simd, const C: usize>(
        &self,
        simd: S,
        table: &mut [Lanes],
        times: &Lanes,
        scratch: &mut Vec<Lanes>,
    ) {
        self.propagate::<S, C>(simd, 0, table, times, scratch);
    }

    /// Takes weights of the state at the top of a branch to those at the bottom.
    #[inline(always)]
    pub fn forward<S: Simd, const C: usize>(
        &self,
        simd: S,
        table: &mut [Lanes],
        times: &Lanes,
        scratch: &mut Vec<Lanes>,
    ) {
        self.propagate::<S, C>(simd, 1, table, times, scratch);
    }

    /// `out += time Q table`, with Q transposed if `forward`.
    #[inline(always)]
    pub fn add_change<S: Simd, const C: usize>(
        &self,
        simd: S,
        forward: bool,
        time: f32,
        table: &[[Lanes; C]],
        out: &mut [[Lanes; C]],
    ) {
        let time = f32x16::splat(simd, time);
        let mut half = out.to_vec();
        self.descend(simd, forward.into(), time, [table, out], &mut half);
        self.ascend(simd, forward.into(), time, Some(table), &half, out);
    }

    #[inline(always)]
    fn propagate<S: Simd, const C: usize>(
        &self,
        simd: S,
        direction: usize,
        table: &mut [Lanes],
        times: &Lanes,
        scratch: &mut Vec<Lanes>,
    ) {
        let extent = times.load(simd).reduce_max() * self.speed;
        let steps = (extent / REACH).ceil().max(1.0);
        let terms = terms(extent / steps);
        let (sum, half) = room(scratch, 2 * table.len()).split_at_mut(table.len());
        let table = table.as_chunks_mut::<C>().0;
        let sum = sum.as_chunks_mut::<C>().0;
        let half = half.as_chunks_mut::<C>().0;
        for _ in 0..steps as usize {
            // Horner's rule: sum = table + (t / k) Q sum, for k down to 1.
            for term in (1..=terms).rev() {
                let time = times.load(simd) * (1.0 / (steps * term as f32));
                let source = if term == terms { &*table } else { &*sum };
                self.descend(simd, direction, time, [source, table], half);
                match term {
                    1 => self.ascend(simd, direction, time, Some(sum), half, table),
                    _ if term == terms => {
                        self.ascend(simd, direction, time, Some(table), half, sum)
                    }
                    _ => self.ascend(simd, direction, time, None, half, sum),
                }
            }
        }
    }

    /// `half = start + time Q source`, but for the part of Q that reads shorter lengths.
    #[inline(always)]
    fn descend<S: Simd, const C: usize>(
        &self,
        simd: S,
        direction: usize,
        time: f32x16<S>,
        [source, start]: [&[[Lanes; C]]; 2],
        half: &mut [[Lanes; C]],
    ) {
        let mut longer = [f32x16::splat(simd, 0.0); C];
        let jump = self.jumps[direction];
        let ratio = f32x16::splat(simd, self.ratio);
        for (((row, source), start), half) in
            self.rows.iter().zip(source).zip(start).zip(half).rev()
        {
            let diagonal = splat_pair(simd, row.diagonal);
            let switch = splat_pair(simd, row.switch[direction]);
            for chunk in 0..C {
                let here = source[chunk].load(simd);
                let change = swap_pairs(here).mul_add(switch, here * diagonal);
                let change = longer[chunk].mul_add(row.links, change);
                half[chunk].store(change.mul_add(time, start[chunk].load(simd)));
                longer[chunk] = longer[chunk].mul_add(ratio, here * jump);
            }
        }
    }

    /// Adds the rest of Q. The source is `out` itself unless another is given.
    #[inline(always)]
    fn ascend<S: Simd, const C: usize>(
        &self,
        simd: S,
        direction: usize,
        time: f32x16<S>,
        source: Option<&[[Lanes; C]]>,
        half: &[[Lanes; C]],
        out: &mut [[Lanes; C]],
    ) {
        let mut shorter = [f32x16::splat(simd, 0.0); C];
        let jump = time * self.jumps[1 - direction];
        let ratio = f32x16::splat(simd, self.ratio);
        for (index, ((row, half), out)) in self.rows.iter().zip(half).zip(out).enumerate() {
            for chunk in 0..C {
                let here = match source {
                    Some(source) => source[index][chunk].load(simd),
                    None => out[chunk].load(simd),
                };
                out[chunk].store(shorter[chunk].mul_add(jump, half[chunk].load(simd)));
                shorter[chunk] = shorter[chunk].mul_add(ratio, here * row.links);
            }
        }
    }
}

/// The terms after which the exponential series of `extent` errs by under 2e-5, and at least two.
fn terms(extent: f32) -> usize {
    let mut terms = 2;
    let mut next = powi(extent, 3) / 6.0;
    while next > 2e-5 {
        terms += 1;
        next *= extent / (terms + 1) as f32;
    }
    terms
}
