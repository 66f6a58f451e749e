//! M, the number of mismatches in the end regions.

use crate::portable::{exp_m1, powi};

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
