//! The weights of (N, M, Z) at the root, including those of the class and the kind of end regions.

use fearless_simd::{f32x16, prelude::*};

use super::{PAIRS, Shared, fill_matrix, room, transform};
use crate::simd::{Lanes, splat_pair, swap_pairs};
use crate::sub_id::process::{Ends, Fragments, mismatch};

/// The most events followed on the attached branch.
const MAX_EVENTS: usize = 20_000;

#[inline(always)]
pub fn stationary<S: Simd, const C: usize>(
    simd: S,
    shared: &Shared,
    fragments: &Fragments,
    kinds: &[Ends],
    table: &mut [[Lanes; C]],
) {
    let mut weights = [Lanes::ZERO; C];
    let pairs = weights.iter_mut().flat_map(|lanes| lanes.0.as_chunks_mut().0);
    let states = kinds.iter().flat_map(|ends| {
        let own = mismatch::stationary_weights(ends.bases).take(C * PAIRS / kinds.len());
        own.map(|weight| weight * ends.probability * shared.share)
    });
    pairs.zip(states).for_each(|(pair, weight)| *pair = [weight as f32; 2]);
    for (length, row) in (shared.generator.first..).zip(table) {
        let prior = fragments.prior(length);
        let cutters = fragments.cutters(length);
        let pair = [prior as f32, (prior * cutters.with(shared.switching).odds()) as f32];
        for chunk in 0..C {
            row[chunk].store(weights[chunk].load(simd) * splat_pair(simd, pair));
        }
    }
}

/// The state after an exponential branch of mean `edge_mean` from a perfect marker: the resolvent
/// of the whole generator, summed over the number of events on the branch.
#[inline(always)]
pub fn ancestor<S: Simd, const C: usize>(
    simd: S,
    shared: &Shared,
    fragments: &Fragments,
    ends: Ends,
    edge_mean: f64,
    table: &mut [[Lanes; C]],
    scratch: &mut Vec<Lanes>,
) {
    let generator = &shared.generator;
    let (matrix, rest) =
        room(scratch, C * (C * PAIRS + 3 * table.len())).split_at_mut(C * C * PAIRS);
    let (holding, rest) = rest.as_chunks_mut::<C>().0.split_at_mut(table.len());
    let (term, partial) = rest.split_at_mut(table.len());
    fill_matrix(matrix, C, |to, from| {
        let (gain, lose) = mismatch::rates(ends.bases, from);
        if to == from + 1 {
            gain
        } else if to + 1 == from {
            lose
        } else {
            0.0
        }
    });
    let mut leaving = [Lanes::ZERO; C];
    for (state, pair) in leaving.iter_mut().flat_map(|lanes| lanes.0.as_chunks_mut().0).enumerate()
    {
        let (gain, lose) = mismatch::rates(ends.bases, state);
        *pair = [(1.0 / edge_mean + shared.rates.constant(ends.bases) + gain + lose) as f32; 2];
    }
    let mut first_mass = 0.0;
    for (index, row) in generator.rows.iter().enumerate() {
        for chunk in 0..C {
            let rate = leaving[chunk].load(simd) - splat_pair(simd, row.diagonal);
            holding[index][chunk].store(rate.recip());
        }
        let start =
            shared.share * ends.probability * fragments.prior(generator.first + index as i32)
                / edge_mean;
        term[index] = [Lanes::ZERO; C];
        term[index][0].0[0] = start as f32 * holding[index][0].0[0];
        first_mass += term[index][0].0[0];
    }
    table.copy_from_slice(term);
    let zero = f32x16::splat(simd, 0.0);
    let [insertion, deletion] = generator.jumps;
    for _ in 0..MAX_EVENTS {
        let mut longer = [zero; C];
        let mut shorter = [zero; C];
        let mut mass = zero;
        for ((row, term), partial) in generator.rows.iter().zip(&*term).zip(&mut *partial).rev() {
            let inflow = transform(simd, matrix, term);
            let switch = splat_pair(simd, row.switch[1]);
            for chunk in 0..C {
                let here = term[chunk].load(simd);
                let inflow = swap_pairs(here).mul_add(switch, inflow[chunk]);
                partial[chunk].store(longer[chunk].mul_add(row.links, inflow));
                longer[chunk] = longer[chunk].mul_add(generator.ratio, here * deletion);
            }
        }
        for (index, row) in generator.rows.iter().enumerate() {
            for chunk in 0..C {
                let inflow = shorter[chunk].mul_add(insertion, partial[index][chunk].load(simd));
                let next = inflow * holding[index][chunk].load(simd);
                let here = term[index][chunk].load(simd);
                shorter[chunk] = shorter[chunk].mul_add(generator.ratio, here * row.links);
                term[index][chunk].store(next);
                let sum = table[index][chunk].load(simd) + next;
                table[index][chunk].store(sum);
                mass += next;
            }
        }
        if mass.reduce_sum() <= 3e-6 * first_mass {
            break;
        }
    }
}
