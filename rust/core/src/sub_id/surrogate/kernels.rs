//! Pruning for sixteen loci at a time, one in each lane, with `K` states of M.
//!
//! A block of a *message* holds a value for each (M, Z) at the top of a branch: the likelihood of
//! the subtree, or in a lane with no band there the chance of showing one. A block of an *outside*
//! holds the affine function that takes such a message to the likelihood of the whole tree.

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::lanes::{LaneBlock, Tip};
use crate::portable::ln;
use crate::simd::{Lanes, at_least, decay, power_of_two, rescaling};

/// After the 2K states come the bands counted, the power of two taken out, and an outside's
/// constant term.
pub const BANDS: usize = 0;
pub const EXPONENT: usize = 1;
pub const CONSTANT: usize = 2;

pub const fn stride(states: usize) -> usize {
    2 * states + 3
}

/// A branch: its length, and its transitions of M by rows.
#[derive(Clone, Copy)]
pub struct Branch<'a> {
    pub time: f32,
    pub matrix: &'a [f32],
}

type States<S, const K: usize> = [[f32x16<S>; 2]; K];

/// The transitions of Z, times `scale` and the chance of surviving a branch with `bands` on one
/// side.
#[inline(always)]
fn cutter_matrix<S: Simd>(
    simd: S,
    block: &LaneBlock,
    time: f32,
    bands: f32x16<S>,
    scale: f32x16<S>,
) -> [[f32x16<S>; 2]; 2] {
    let joins = bands.simd_gt(0.0) & bands.simd_lt(block.bands.load(simd));
    let survival =
        decay(joins.select(block.joining.load(simd), block.loose.load(simd)) * time) * scale;
    let mixed = at_least(f32x16::splat(simd, 1.0) - decay(block.turnover.load(simd) * time), 0.0)
        * survival;
    let loss = mixed * block.clear.load(simd);
    let gain = mixed - loss;
    [[survival - gain, gain], [loss, survival - loss]]
}

/// With these, joining messages a and b gives `a (bare_b + sign b) + bare_a b`.
#[inline(always)]
fn joining<S: Simd>(simd: S, bands_a: f32x16<S>, bands_b: f32x16<S>) -> [f32x16<S>; 3] {
    let zero = f32x16::splat(simd, 0.0);
    let one = f32x16::splat(simd, 1.0);
    let a = bands_a.simd_eq(zero);
    let b = bands_b.simd_eq(zero);
    [a.select(one, zero), b.select(one, zero), (a | b).select(-one, one)]
}

#[inline(always)]
fn mismatches<S: Simd, const K: usize>(
    simd: S,
    matrix: &[f32],
    transposed: bool,
    states: &States<S, K>,
) -> States<S, K> {
    let matrix = &matrix[..K * K];
    let mut out = [[f32x16::splat(simd, 0.0); 2]; K];
    for j in 0..K {
        for i in 0..K {
            let entry =
                f32x16::splat(simd, if transposed { matrix[j * K + i] } else { matrix[i * K + j] });
            out[i] =
                [states[j][0].mul_add(entry, out[i][0]), states[j][1].mul_add(entry, out[i][1])];
        }
    }
    out
}

#[inline(always)]
pub fn from_tip<S: Simd, const K: usize>(
    simd: S,
    blocks: &[LaneBlock],
    branch: Branch,
    tips: &[Tip],
    out: &mut [Lanes],
) {
    let zero = f32x16::splat(simd, 0.0);
    let one = f32x16::splat(simd, 1.0);
    for ((block, tip), out) in blocks.iter().zip(tips).zip(out.chunks_exact_mut(stride(K))) {
        let bands = mask32x16::from_bitmask(simd, tip.band.into()).select(one, zero);
        let scored = mask32x16::from_bitmask(simd, tip.scored.into()).select(one, zero);
        let cutters = cutter_matrix(simd, block, branch.time, bands, scored);
        for m in 0..K {
            out[2 * m].store(cutters[0][0] * branch.matrix[m * K]);
            out[2 * m + 1].store(cutters[1][0] * branch.matrix[m * K]);
        }
        out[2 * K + BANDS].store(bands);
        out[2 * K + EXPONENT].store(zero);
    }
}

#[inline(always)]
pub fn from_children<S: Simd, const K: usize>(
    simd: S,
    blocks: &[LaneBlock],
    branch: Branch,
    [a, b]: [&[Lanes]; 2],
    out: &mut [Lanes],
) {
    let children = a.chunks_exact(stride(K)).zip(b.chunks_exact(stride(K)));
    for ((block, (a, b)), out) in blocks.iter().zip(children).zip(out.chunks_exact_mut(stride(K))) {
        let bands_a = a[2 * K + BANDS].load(simd);
        let bands_b = b[2 * K + BANDS].load(simd);
        let [bare_a, bare_b, sign] = joining(simd, bands_a, bands_b);
        let mut states = [[sign; 2]; K];
        for (index, state) in states.as_flattened_mut().iter_mut().enumerate() {
            let a = a[index].load(simd);
            let b = b[index].load(simd);
            *state = a.mul_add(b.mul_add(sign, bare_b), bare_a * b);
        }
        let bands = bands_a + bands_b;
        let size = states[0][0] + states[0][1] + states[1][0];
        let (scale, exponent) =
            rescaling(bands.simd_gt(0.0).select(size, f32x16::splat(simd, 1.0)));
        let cutters = cutter_matrix(simd, block, branch.time, bands, scale);
        for (m, [clear, cut]) in
            mismatches(simd, branch.matrix, false, &states).into_iter().enumerate()
        {
            out[2 * m].store(clear.mul_add(cutters[0][0], cut * cutters[0][1]));
            out[2 * m + 1].store(clear.mul_add(cutters[1][0], cut * cutters[1][1]));
        }
        let exponents = a[2 * K + EXPONENT].load(simd) + b[2 * K + EXPONENT].load(simd);
        out[2 * K + BANDS].store(bands);
        out[2 * K + EXPONENT].store(exponents + exponent);
    }
}

/// The outside of a node, from its parent's branch and outside and its sibling's message.
#[inline(always)]
pub fn from_above<S: Simd, const K: usize>(
    simd: S,
    blocks: &[LaneBlock],
    branch: Branch,
    [above, beside]: [&[Lanes]; 2],
    out: &mut [Lanes],
) {
    let sources = above.chunks_exact(stride(K)).zip(beside.chunks_exact(stride(K)));
    for ((block, (above, beside)), out) in
        blocks.iter().zip(sources).zip(out.chunks_exact_mut(stride(K)))
    {
        let bands_above = above[2 * K + BANDS].load(simd);
        let bands_beside = beside[2 * K + BANDS].load(simd);
        let cutters =
            cutter_matrix(simd, block, branch.time, bands_above, f32x16::splat(simd, 1.0));
        let mut states = [[bands_above; 2]; K];
        for (m, state) in states.iter_mut().enumerate() {
            let clear = above[2 * m].load(simd);
            let cut = above[2 * m + 1].load(simd);
            *state = [
                clear.mul_add(cutters[0][0], cut * cutters[1][0]),
                clear.mul_add(cutters[0][1], cut * cutters[1][1]),
            ];
        }
        let mut states = mismatches(simd, branch.matrix, true, &states);
        let bands = bands_above + bands_beside;
        let [bare, bare_beside, sign] = joining(simd, block.bands.load(simd) - bands, bands_beside);
        let mut without = f32x16::splat(simd, 0.0);
        for (state, beside) in states.as_flattened_mut().iter_mut().zip(beside) {
            without = state.mul_add(beside.load(simd), without);
            *state *= beside.load(simd).mul_add(sign, bare_beside);
        }
        let constant = without.mul_add(bare, above[2 * K + CONSTANT].load(simd));
        let (scale, exponent) =
            rescaling(constant.abs() + (states[0][0] + states[0][1] + states[1][0]).abs());
        for (out, state) in out.iter_mut().zip(states.as_flattened()) {
            out.store(*state * scale);
        }
        let exponents = above[2 * K + EXPONENT].load(simd) + beside[2 * K + EXPONENT].load(simd);
        out[2 * K + BANDS].store(bands);
        out[2 * K + EXPONENT].store(exponents + exponent);
        out[2 * K + CONSTANT].store(constant * scale);
    }
}

/// The log likelihood of the first `loci` groups, each summed over its blocks. The likelihoods of
/// the others go to `rest`.
#[inline(always)]
pub fn meet<S: Simd, const K: usize>(
    simd: S,
    outside: &[Lanes],
    partial: &[Lanes],
    [loci, classes]: [usize; 2],
    rest: &mut Vec<f64>,
) -> f64 {
    let mut product = f32x16::splat(simd, 1.0);
    let mut exponents = f32x16::splat(simd, 0.0);
    rest.clear();
    let size = classes * stride(K);
    for (group, (outside, partial)) in
        outside.chunks_exact(size).zip(partial.chunks_exact(size)).enumerate()
    {
        let (mut value, mut exponent) = meet_block::<S, K>(simd, outside, partial);
        for start in (stride(K)..size).step_by(stride(K)) {
            let (other, own) = meet_block::<S, K>(simd, &outside[start..], &partial[start..]);
            let top = at_least(exponent, own);
            value = value.mul_add(power_of_two(exponent - top), other * power_of_two(own - top));
            exponent = top;
        }
        if group < loci {
            let (scale, taken) = rescaling(product * value);
            product = product * value * scale;
            exponents = exponents + exponent + taken;
        } else {
            for (value, exponent) in value.to_array().into_iter().zip(exponent.to_array()) {
                let power = f64::from_bits(((exponent.max(-1023.0) as i64 + 1023) as u64) << 52);
                rest.push(f64::from(value) * power);
            }
        }
    }
    ln(f64::from(product.reduce_product()))
        + f64::from(exponents.reduce_sum()) * std::f64::consts::LN_2
}

/// The likelihoods of the first block, and the powers of two taken out of them.
#[inline(always)]
fn meet_block<S: Simd, const K: usize>(
    simd: S,
    outside: &[Lanes],
    partial: &[Lanes],
) -> (f32x16<S>, f32x16<S>) {
    let outside = &outside[..stride(K)];
    let partial = &partial[..stride(K)];
    let mut sums = [outside[2 * K + CONSTANT].load(simd), f32x16::splat(simd, 0.0)];
    for index in 0..2 * K {
        sums[index % 2] =
            outside[index].load(simd).mul_add(partial[index].load(simd), sums[index % 2]);
    }
    let exponent = outside[2 * K + EXPONENT].load(simd) + partial[2 * K + EXPONENT].load(simd);
    (at_least(sums[0] + sums[1], 1e-35), exponent)
}
