//! The density of one locus, by pruning (M, Z) along its skeleton.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::{Class, Tables, transform, with_chunks};
use crate::model::{Cutters, Fragments, Switching};
use crate::simd::{LANES, Lanes, level, splat_pair, swap_pairs};
use crate::sub_id::locus::{Indel, Joint, Skeleton};
use crate::sub_id::problem::Problem;

#[derive(Default)]
pub struct Pruning {
    /// For each free joint of the last skeleton, the chance of what is below it, up to a factor.
    pub(super) partials: Vec<Lanes>,
}

impl Pruning {
    /// The log density of the locus whose history is attached to `skeleton`, but for the rates of
    /// its indels.
    pub fn log_weight(
        &mut self,
        tables: &Tables,
        problem: &Problem,
        skeleton: &Skeleton,
        ends: usize,
        indels: &[Indel],
    ) -> f64 {
        let of_class = |class| self.log_weight_in(class, problem, skeleton, ends, indels);
        tables.classes.iter().map(of_class).reduce(log_sum).expect("there is a class")
    }

    /// One class's part of that.
    pub(super) fn log_weight_in(
        &mut self,
        tables: &Class,
        problem: &Problem,
        skeleton: &Skeleton,
        ends: usize,
        indels: &[Indel],
    ) -> f64 {
        let shared = &tables.shared;
        if let [tip] = skeleton.joints[..] {
            let row = (tip.length - shared.generator.first) as usize;
            return log_of(tables.ends[ends].alone(shared, tip.node, row));
        }
        self.partials.clear();
        self.partials.resize(skeleton.joints.len() * shared.chunks, Lanes([1.0; LANES]));
        with_chunks!(shared.chunks, C => dispatch!(level(), simd => {
            self.prune::<_, C>(simd, tables, problem, skeleton, ends, indels)
        }))
    }

    #[inline(always)]
    fn prune<S: Simd, const C: usize>(
        &mut self,
        simd: S,
        tables: &Class,
        problem: &Problem,
        skeleton: &Skeleton,
        ends: usize,
        indels: &[Indel],
    ) -> f64 {
        let (shared, own) = (&tables.shared, &tables.ends[ends]);
        let partials = self.partials.as_chunks_mut::<C>().0;
        // The integral of N over the skeleton, and the log of the factors taken out.
        let (mut exposure, mut log_scale) = (0.0, 0.0);
        let mut vector = [f32x16::splat(simd, 0.0); C];
        for (index, joint) in skeleton.joints.iter().enumerate().rev() {
            let row = (joint.length - shared.generator.first) as usize;
            if row >= shared.generator.len() {
                return f64::NEG_INFINITY;
            }
            if joint.bare != crate::tree::NONE {
                let seen = own.seen::<C>(shared, joint.bare);
                for (chunk, partial) in partials[index].iter_mut().enumerate() {
                    partial.store(partial.load(simd) * seen.unseen_at(simd, row, chunk));
                }
            }
            if joint.free {
                let low = &partials[index][0].0;
                let size = low[0] + low[1] + low[2];
                if size < 1e-9 {
                    log_scale += log_of(size);
                    for partial in &mut partials[index] {
                        partial.store(partial.load(simd) / size.max(1e-37));
                    }
                }
                if index == 0 {
                    break;
                }
                vector = transform(simd, own.matrix::<C>(joint.node, false), &partials[index]);
            } else {
                for (vector, column) in vector.iter_mut().zip(own.to_match::<C>(joint.node)) {
                    *vector = column.load(simd) * splat_pair(simd, [1.0, 0.0]);
                }
            }
            let (chances, bases) = along(&problem.fragments, shared.switching, joint, indels);
            switch_back(simd, &mut vector, chances);
            exposure += bases;
            for (partial, vector) in partials[joint.parent].iter_mut().zip(vector) {
                partial.store(partial.load(simd) * vector);
            }
        }
        let top = &skeleton.joints[0];
        let outside = own.outside::<C>(top.node, (top.length - shared.generator.first) as usize);
        let mut sum = f32x16::splat(simd, 0.0);
        for (outside, partial) in outside.iter().zip(&partials[0]) {
            sum = outside.load(simd).mul_add(partial.load(simd), sum);
        }
        log_of(sum.reduce_sum()) + log_scale - exposure * shared.rates.per_base()
    }
}

/// The chances that Z ends a joint's edge as 1 from 0 and as 0 from 1, and the integral of N.
#[inline(always)]
pub(super) fn along(
    fragments: &Fragments,
    switching: Switching,
    joint: &Joint,
    indels: &[Indel],
) -> ([f32; 2], f64) {
    let mut ends = joint.indels(indels).iter().rev().map(|indel| (f64::from(indel.at), indel.size));
    let (mut start, mut size) = ends.next().unwrap_or_default();
    let (mut length, time) = (joint.length, (1.0 - start) * joint.time);
    let mut chances = flips(fragments.cutters(length), switching, time);
    let mut exposure = f64::from(length) * time;
    while size != 0 {
        let end = start;
        length -= size;
        (start, size) = ends.next().unwrap_or_default();
        let time = (end - start) * joint.time;
        let ([gain, loss], kept) =
            (flips(fragments.cutters(length), switching, time), 1.0 - chances[0] - chances[1]);
        chances = [chances[0] + gain * kept, chances[1] + loss * kept];
        exposure += f64::from(length) * time;
    }
    (chances, exposure)
}

/// Equation 4, over a stretch without indels.
#[inline(always)]
fn flips(cutters: Cutters, switching: Switching, time: f64) -> [f32; 2] {
    let gain = ((cutters.gain() + switching.hiding) * time) as f32;
    let loss = ((cutters.loss() + switching.returning) * time) as f32;
    let x = gain + loss;
    let share = if x < 0.2 {
        1.0 + x * (-0.5 + x * (1.0 / 6.0 + x * (-1.0 / 24.0 + x / 120.0)))
    } else {
        (1.0 - (-x).exp()) / x
    };
    [gain * share, loss * share]
}

/// Takes a function of Z at the bottom of an edge to its expectation at the top.
#[inline(always)]
pub(super) fn switch_back<S: Simd, const C: usize>(
    simd: S,
    vector: &mut [f32x16<S>; C],
    chances: [f32; 2],
) {
    for part in vector {
        *part = (swap_pairs(*part) - *part).mul_add(splat_pair(simd, chances), *part);
    }
}

fn log_sum(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low > high - 20.0 { high + f64::from(((low - high) as f32).exp().ln_1p()) } else { high }
}

#[inline]
fn log_of(weight: f32) -> f64 {
    if weight > 0.0 { weight.ln().into() } else { f64::NEG_INFINITY }
}
