//! The density of one locus, by pruning (M, Z) along its skeleton.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::{Class, HALF, PAIRS, Tables, transform, with_chunks};
use crate::portable::{exp, ln, ln_1p};
use crate::simd::{LANES, Lanes, decay, level, splat_pair, swap_pairs};
use crate::sub_id::locus::{Indel, Joint, Skeleton};
use crate::sub_id::problem::Problem;
use crate::sub_id::process::{Cutters, Fragments};

#[derive(Default)]
pub struct Pruning {
    /// For each free joint of the last skeleton and each class, the chance of what is below it, up
    /// to a factor.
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
        let of_some = |classes| self.log_weight_in(classes, problem, skeleton, ends, indels);
        tables.classes.chunks(PAIRS).map(of_some).reduce(log_sum).expect("there is a class")
    }

    /// The part of that in some classes, no more than a vector has pairs.
    pub(super) fn log_weight_in(
        &mut self,
        classes: &[Class],
        problem: &Problem,
        skeleton: &Skeleton,
        ends: usize,
        indels: &[Indel],
    ) -> f64 {
        let shared = &classes[0].shared;
        if let [tip] = skeleton.joints[..] {
            let row = (tip.length - shared.generator.first) as usize;
            let alone = |class: &Class| class.alone(ends, tip.node, row);
            return log_of(classes.iter().map(alone).sum());
        }
        self.partials.clear();
        let size = skeleton.joints.len() * classes.len() * shared.chunks;
        self.partials.resize(size, Lanes([1.0; LANES]));
        if shared.packed {
            // Both kinds are pruned side by side, and the other is left out at the top.
            for top in &mut self.partials[..classes.len()] {
                top.0[(1 - ends) * 2 * HALF..][..2 * HALF].fill(0.0);
            }
        }
        with_chunks!(shared.chunks, C => dispatch!(level(), simd => {
            self.prune::<_, C>(simd, classes, problem, skeleton, ends, indels)
        }))
    }

    #[inline(always)]
    fn prune<S: Simd, const C: usize>(
        &mut self,
        simd: S,
        classes: &[Class],
        problem: &Problem,
        skeleton: &Skeleton,
        ends: usize,
        indels: &[Indel],
    ) -> f64 {
        let shared = &classes[0].shared;
        let count = classes.len();
        let switching = switching(classes);
        let partials = self.partials.as_chunks_mut::<C>().0;
        // The integral of N over the skeleton, and each class's log of the factors taken out.
        let mut exposure = 0.0;
        let mut log_scales = [0.0; PAIRS];
        for (index, joint) in skeleton.joints.iter().enumerate().rev() {
            let row = (joint.length - shared.generator.first) as usize;
            if row >= shared.generator.len() {
                return f64::NEG_INFINITY;
            }
            let (above, own) = partials.split_at_mut(index * count);
            let own = &mut own[..count];
            if joint.bare != crate::tree::NONE {
                for (class, own) in classes.iter().zip(&mut *own) {
                    let seen = class.tables(ends).seen::<C>(&class.shared, joint.bare);
                    for (chunk, partial) in own.iter_mut().enumerate() {
                        partial.store(partial.load(simd) * seen.unseen_at(simd, row, chunk));
                    }
                }
            }
            if index == 0 {
                break;
            }
            let (chances, bases) = along(simd, &problem.fragments, &switching, joint, indels);
            exposure += bases;
            // M changes alike in all classes.
            let tables = classes[0].tables(ends);
            let above = &mut above[joint.parent * count..];
            for (class, (own, above)) in own.iter_mut().zip(above).enumerate() {
                let mut vector = [f32x16::splat(simd, 0.0); C];
                if joint.free {
                    let size = own[0].0[0] + own[0].0[1] + own[0].0[2];
                    if size < 1e-9 {
                        log_scales[class] += log_of(size);
                        for partial in &mut *own {
                            partial.store(partial.load(simd) / size.max(1e-37));
                        }
                    }
                    vector = transform(simd, tables.matrix::<C>(joint.node, false), own);
                } else {
                    for (vector, column) in vector.iter_mut().zip(tables.to_match::<C>(joint.node))
                    {
                        *vector = column.load(simd) * splat_pair(simd, [1.0, 0.0]);
                    }
                }
                switch_back(simd, &mut vector, chances.pairs()[class]);
                for (partial, vector) in above.iter_mut().zip(vector) {
                    partial.store(partial.load(simd) * vector);
                }
            }
        }
        let top = &skeleton.joints[0];
        let mut total = f64::NEG_INFINITY;
        let row = (top.length - shared.generator.first) as usize;
        for ((class, own), log_scale) in classes.iter().zip(partials).zip(log_scales) {
            let mut sum = f32x16::splat(simd, 0.0);
            for (outside, partial) in class.tables(ends).outside::<C>(top.node, row).iter().zip(own)
            {
                sum = outside.load(simd).mul_add(partial.load(simd), sum);
            }
            total = log_sum(total, log_of(sum.reduce_sum()) + log_scale);
        }
        total - exposure * shared.rates.per_base()
    }
}

/// The rates of hiding and of returning, in a pair of lanes for each class.
#[inline(always)]
pub(super) fn switching(classes: &[Class]) -> Lanes {
    let mut rates = Lanes::ZERO;
    for (pair, Class { shared, .. }) in rates.0.as_chunks_mut().0.iter_mut().zip(classes) {
        *pair = [shared.switching.hiding as f32, shared.switching.returning as f32];
    }
    rates
}

/// For each class, the chances that Z ends a joint's branch as 1 from 0 and as 0 from 1. Then the
/// integral of N.
#[inline(always)]
pub(super) fn along<S: Simd>(
    simd: S,
    fragments: &Fragments,
    switching: &Lanes,
    joint: &Joint,
    indels: &[Indel],
) -> (Lanes, f64) {
    let mut ends = joint.indels(indels).iter().rev().map(|indel| (f64::from(indel.at), indel.size));
    let (mut start, mut size) = ends.next().unwrap_or_default();
    let mut length = joint.length;
    let time = (1.0 - start) * joint.time;
    let mut chances = flips(switching.load(simd), fragments.cutters(length), time);
    let mut exposure = f64::from(length) * time;
    while size != 0 {
        let end = start;
        length -= size;
        (start, size) = ends.next().unwrap_or_default();
        let time = (end - start) * joint.time;
        let kept = -(chances + swap_pairs(chances)) + 1.0;
        chances += flips(switching.load(simd), fragments.cutters(length), time) * kept;
        exposure += f64::from(length) * time;
    }
    let mut stored = Lanes::ZERO;
    stored.store(chances);
    (stored, exposure)
}

/// Equation 4, over a stretch without indels.
#[inline(always)]
fn flips<S: Simd>(switching: f32x16<S>, cutters: Cutters, time: f64) -> f32x16<S> {
    let own = splat_pair(switching.token(), [cutters.gain() as f32, cutters.loss() as f32]);
    let expected = (switching + own) * time as f32;
    let x = expected + swap_pairs(expected);
    let mut series = x.mul_add(1.0 / 120.0, -1.0 / 24.0);
    for coefficient in [1.0 / 6.0, -0.5, 1.0] {
        series = series.mul_add(x, coefficient);
    }
    let small = x.simd_lt(0.2);
    if small.all_true() {
        return expected * series;
    }
    expected * small.select(series, (-decay(x) + 1.0) / x)
}

/// Takes a function of Z at the bottom of a branch to its expectation at the top.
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

pub(super) fn log_sum(a: f64, b: f64) -> f64 {
    let low = a.min(b);
    let high = a.max(b);
    if low > high - 20.0 { high + f64::from(ln_1p(exp((low - high) as f32))) } else { high }
}

#[inline]
fn log_of(weight: f32) -> f64 {
    if weight > 0.0 { ln(weight).into() } else { f64::NEG_INFINITY }
}
