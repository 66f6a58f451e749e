//! The density of one locus, by pruning (M, Z) along its skeleton.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::{Tables, transform, with_chunks};
use crate::model::Cutters;
use crate::simd::{LANES, Lanes, level, splat_pair, swap_pairs};
use crate::sub_id::locus::{Indel, Skeleton};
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
        tables: &Tables,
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
            let (mut length, mut end) = (joint.length, 1.0);
            for indel in joint.indels(indels).iter().rev() {
                let time = (end - f64::from(indel.at)) * joint.time;
                switch_cutters(simd, &mut vector, problem.fragments.cutters(length), time);
                exposure += f64::from(length) * time;
                (length, end) = (length - indel.size, indel.at.into());
            }
            switch_cutters(simd, &mut vector, problem.fragments.cutters(length), end * joint.time);
            exposure += f64::from(length) * end * joint.time;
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

/// Equation 4, applied backwards over a stretch without indels.
#[inline(always)]
fn switch_cutters<S: Simd, const C: usize>(
    simd: S,
    vector: &mut [f32x16<S>; C],
    cutters: Cutters,
    time: f64,
) {
    let x = (cutters.turnover * time) as f32;
    let mixed = if x < 0.2 {
        x * (1.0 + x * (-0.5 + x * (1.0 / 6.0 + x * (-1.0 / 24.0 + x / 120.0))))
    } else {
        -(-x).exp_m1()
    };
    let clear = cutters.clear as f32;
    let chances = splat_pair(simd, [(1.0 - clear) * mixed, clear * mixed]);
    for part in vector {
        *part = (swap_pairs(*part) - *part).mul_add(chances, *part);
    }
}

#[inline]
fn log_of(weight: f32) -> f64 {
    if weight > 0.0 { weight.ln().into() } else { f64::NEG_INFINITY }
}
