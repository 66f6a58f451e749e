//! Adaptive scan weights: how often each marker is the start of a move. The markers whose loci
//! change slowly get up to half of all attempts.
//!
//! A few markers in a hundred hold the whole chain back: those of a locus with many sizes, and
//! those that a doubtful split turns from one locus into two. Both show in the covariance of a
//! marker's links and superposition between one batch of sweeps and the next.
//!
//! This is an adaptive random scan (Łatuszyński, Roberts & Rosenthal 2013, Annals of Applied
//! Probability 23:66). Any fixed weights leave the target unchanged. They are refitted only when
//! the run has doubled in length, so the adaptation is increasingly rare, and no weight falls below
//! half of an even share.

use rand_distr::weighted::WeightedAliasIndex;

use crate::notes::Notes;
use crate::portable::powi;
use crate::random::Random;
use crate::sub_id::locus::Locus;

const BATCH: u64 = 10;

/// The covariance at which a marker's share is doubled. The gain grows with its square.
const SLOW: f64 = 0.025;

/// The most that one marker gains, in shares of an ordinary one.
const MOST: f64 = 50.0;

/// Of one measure: its sum in this batch, the last batch's mean, and over all batches the sum of
/// their means and of each mean's square less half the square of its step.
type Sums = [f64; 4];

pub struct ScanWeights {
    /// For each marker, of its number of loci and of a signature of its links.
    sums: Vec<[Sums; 2]>,
    batches: u64,
    /// Of the attempts, for each marker.
    shares: Vec<f64>,
    chooser: WeightedAliasIndex<f64>,
}

impl ScanWeights {
    pub fn new(markers: usize) -> Self {
        let shares = vec![1.0 / markers as f64; markers];
        let chooser = WeightedAliasIndex::new(shares.clone()).expect("there are markers");
        Self { sums: vec![Default::default(); markers], batches: 0, shares, chooser }
    }

    /// Takes note of the loci after a sweep. The first must follow a multiple of `BATCH`.
    pub fn observe(&mut self, loci: &[Locus], sweep: u64) {
        let sign =
            |marker: usize| if (marker as u64 * 0x9e37_79b9) >> 15 & 1 == 1 { 1.0 } else { -1.0 };
        for markers in loci.iter().map(|locus| locus.cells.markers()) {
            let all: f64 = markers.iter().map(|&marker| sign(marker)).sum();
            for &marker in markers {
                self.sums[marker][0][0] += 1.0;
                self.sums[marker][1][0] += all - sign(marker);
            }
        }
        if sweep.is_multiple_of(BATCH) {
            self.batches += 1;
            for [batch, last, means, products] in self.sums.as_flattened_mut() {
                let mean = std::mem::take(batch) / BATCH as f64;
                let step = if self.batches == 1 { 0.0 } else { mean - *last };
                *last = mean;
                *means += mean;
                *products += mean * mean - 0.5 * step * step;
            }
        }
    }

    pub fn refit(&mut self) {
        let batches = self.batches.max(1) as f64;
        let covariance =
            |[.., means, products]: Sums| products / batches - powi(means / batches, 2);
        let gain = |&[a, b]: &[Sums; 2]| {
            powi((covariance(a) + covariance(b)).max(0.0) / SLOW, 2).min(MOST)
        };
        let mean = self.sums.iter().map(gain).sum::<f64>() / self.sums.len() as f64;
        let weights: Vec<_> = self.sums.iter().map(|own| mean.max(1.0) + gain(own)).collect();
        let total: f64 = weights.iter().sum();
        self.set_shares(weights.into_iter().map(|weight| weight / total).collect());
    }

    pub fn set_shares(&mut self, shares: Vec<f64>) {
        self.chooser = WeightedAliasIndex::new(shares.clone()).expect("the shares are positive");
        self.shares = shares;
    }

    pub fn share(&self, marker: usize) -> f64 {
        self.shares[marker]
    }

    #[inline]
    pub fn choose(&self, random: &mut Random) -> usize {
        random.sample(&self.chooser)
    }

    pub fn store(&self, notes: &mut Notes) {
        notes.put("attention/sums", self.sums.as_flattened().as_flattened());
        notes.put("attention/batches", &[self.batches]);
        notes.put("attention/shares", &self.shares);
    }

    pub fn restore(&mut self, notes: &Notes) {
        notes.fill("attention/sums", self.sums.as_flattened_mut().as_flattened_mut());
        notes.fill_one("attention/batches", &mut self.batches);
        let mut shares = std::mem::take(&mut self.shares);
        notes.fill("attention/shares", &mut shares);
        self.set_shares(shares);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_superposition_that_lasts_gains_attempts_and_one_that_flickers_does_not() {
        let mut scan_weights = ScanWeights::new(40);
        let mut random = Random::new(1, 0);
        let locus = |marker| {
            let mut locus = Locus::default();
            locus.cells.clear(1);
            locus.cells.add(marker, |_| 1);
            locus
        };
        for sweep in 1..=2000 {
            let seconds = [(3, sweep / 100 % 2 == 0), (7, random.chance(0.5))];
            let seconds = seconds.into_iter().filter(|second| second.1).map(|second| second.0);
            scan_weights.observe(&(0..40).chain(seconds).map(locus).collect::<Vec<_>>(), sweep);
        }
        scan_weights.refit();
        let [ordinary, slow, quick] = [0, 3, 7].map(|marker| scan_weights.share(marker));
        assert!(slow > 20.0 * ordinary && quick < 1.2 * ordinary, "{ordinary} {slow} {quick}");
        assert!(((0..40).map(|marker| scan_weights.share(marker)).sum::<f64>() - 1.0).abs() < 1e-9);
    }
}
