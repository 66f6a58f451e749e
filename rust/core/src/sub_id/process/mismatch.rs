//! M, the number of mismatches in the end regions.

use crate::portable::{exp, exp_m1, powi};

/// The most states that M can have.
pub const MAX_STATES: usize = 32;

/// The chance that a matching base is a mismatch after `time`.
fn mismatch_probability(time: f64) -> f64 {
    -0.75 * exp_m1(-4.0 / 3.0 * time)
}

/// Equation 1 for the first `W` states: `[i][j]` is the chance of going from i mismatches to j.
#[inline]
pub fn transitions<const W: usize>(end_bases: usize, time: f64) -> [[f64; W]; W] {
    let lose = mismatch_probability(time);
    let keep = 1.0 - lose;
    let regain = lose / 3.0;
    let mut matrix = [[0.0; W]; W];
    let last = end_bases.min(W - 1);
    // Row i holds the coefficients of (keep + lose z)^(R - i) (regain + (1 - regain) z)^i. They
    // are built by multiplication alone, so that the smallest keep their precision.
    let mut matching = [0.0; W];
    let bases = end_bases - last;
    matching[0] = powi(keep, bases as i32);
    for j in 1..W.min(bases + 1) {
        matching[j] = matching[j - 1] * (lose / keep * (bases + 1 - j) as f64 / j as f64);
    }
    for i in (0..=last).rev() {
        matrix[i] = matching;
        matching = times_linear(&matching, keep, lose);
    }
    for first in 1..=last {
        for row in &mut matrix[first..=last] {
            *row = times_linear(row, regain, 1.0 - regain);
        }
    }
    matrix
}

/// The transitions of a chain that gains no mismatch beyond its last state.
///
/// It is reversible with the first `W` [stationary weights](stationary_weights), so it loses no
/// band of any one tip. It errs only for a locus that passes the last state and comes all the way
/// back. The series is that of uniformisation, in which no term is negative.
pub fn capped<const W: usize>(end_bases: usize, time: f64) -> [[f64; W]; W] {
    let pace = end_bases as f64;
    let jumps: [_; W] = std::array::from_fn(|state| {
        let (gain, lose) = rates(end_bases, state);
        [lose / pace, if state + 1 < W { gain / pace } else { 0.0 }]
    });
    let mut term = [[0.0; W]; W];
    (0..W).for_each(|state| term[state][state] = exp(-pace * time));
    let mut sum = term;
    // The share of the next term, among those that can cross all the states.
    let mut share = 1.0;
    for count in 1.. {
        let factor = pace * time / count as f64;
        for (row, sums) in term.iter_mut().zip(&mut sum) {
            *row = std::array::from_fn(|to| {
                let rising = if to > 0 { row[to - 1] * jumps[to - 1][1] } else { 0.0 };
                let falling = if to + 1 < W { row[to + 1] * jumps[to + 1][0] } else { 0.0 };
                factor * (rising + falling + row[to] * (1.0 - jumps[to][0] - jumps[to][1]))
            });
            sums.iter_mut().zip(*row).for_each(|(sum, own)| *sum += own);
        }
        if count >= W {
            share *= pace * time / (count + 1 - W) as f64;
        }
        if share < 1e-8 {
            break;
        }
    }
    sum
}

/// The relative error of a [capped] chain, in the chance that two tips so far apart share a band.
pub fn error_of_cap<const W: usize>(end_bases: usize, distance: f64) -> f64 {
    // So far apart the error is great, and the series would be long.
    if distance.is_nan() || distance > 1.0 {
        return f64::INFINITY;
    }
    capped::<W>(end_bases, distance)[0][0] / transitions::<1>(end_bases, distance)[0][0] - 1.0
}

/// Between no mismatch and some. The way back is as likely as if there were always just one.
#[inline]
pub fn lumped(end_bases: usize, time: f64) -> [[f64; 2]; 2] {
    let kept = transitions::<2>(end_bases, time)[0][0];
    let regained = (1.0 - kept) / (3 * end_bases) as f64;
    [[kept, 1.0 - kept], [regained, 1.0 - regained]]
}

#[inline(always)]
fn times_linear<const W: usize>(series: &[f64; W], constant: f64, slope: f64) -> [f64; W] {
    std::array::from_fn(|j| constant * series[j] + if j > 0 { slope * series[j - 1] } else { 0.0 })
}

/// The weights `C(R, M) 3^M` of M = 0, 1, ... at a stationary root, and zeros past R.
pub fn stationary_weights(end_bases: usize) -> impl Iterator<Item = f64> {
    (0..).scan(1.0, move |weight, m: usize| {
        let current = *weight;
        *weight *= 3.0 * end_bases.saturating_sub(m) as f64 / (m + 1) as f64;
        Some(current)
    })
}

/// The rates of gaining and of losing a mismatch.
pub fn rates(end_bases: usize, mismatches: usize) -> (f64, f64) {
    let lose = if mismatches > end_bases { 0.0 } else { mismatches as f64 / 3.0 };
    (end_bases.saturating_sub(mismatches) as f64, lose)
}

/// The share of the bands of a tip at `depth` whose locus had `states` or more mismatches at a
/// stationary root: what is neglected by keeping fewer.
pub fn neglected(end_bases: usize, states: usize, depth: f64) -> f64 {
    let lose = mismatch_probability(depth);
    let none = powi(1.0 - lose, end_bases as i32);
    let weights = stationary_weights(end_bases).take(end_bases + 1).enumerate().skip(states);
    weights.map(|(m, weight)| weight * none * powi(lose / 3.0 / (1.0 - lose), m as i32)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(n: i32, k: i32) -> f64 {
        (0..k).map(|i| f64::from(n - i) / f64::from(i + 1)).product()
    }

    fn equation_1(r: i32, i: i32, j: i32, time: f64) -> f64 {
        let p = 0.75 * (1.0 - (-4.0 * time / 3.0).exp());
        let term = |k: i32| {
            let lost = choose(r - i, j - i + k) * p.powi(j - i + k) * (1.0 - p).powi(r - j - k);
            lost * choose(i, k) * (p / 3.0).powi(k) * (1.0 - p / 3.0).powi(i - k)
        };
        ((i - j).max(0)..=i.min(r - j)).map(term).sum()
    }

    #[test]
    fn a_cap_that_no_mismatch_can_pass_changes_nothing() {
        for time in [1e-5, 0.05, 1.0] {
            let capped = capped::<5>(4, time);
            for (i, j) in (0..5).flat_map(|i| (0..5).map(move |j| (i, j))) {
                let expected = equation_1(4, i as i32, j as i32, time);
                assert!((capped[i][j] / expected - 1.0).abs() < 1e-7, "{i} {j} {time}");
            }
        }
    }

    #[test]
    fn transitions_are_equation_1_at_any_width() {
        for (r, time) in [(16, 1e-4), (18, 0.05), (13, 2.0)] {
            let narrow = transitions::<6>(r, time);
            let wide = transitions::<32>(r, time);
            for (i, j) in (0..=r).flat_map(|i| (0..=r).map(move |j| (i, j))) {
                let expected = equation_1(r as i32, i as i32, j as i32, time);
                assert!((wide[i][j] / expected - 1.0).abs() < 1e-9, "{r} {i} {j} {time}");
                assert!(i.max(j) >= 6 || (narrow[i][j] / expected - 1.0).abs() < 1e-9);
            }
            assert!((neglected(r, 8, time) - wide[0][8..].iter().sum::<f64>()).abs() < 1e-12);
        }
    }
}
