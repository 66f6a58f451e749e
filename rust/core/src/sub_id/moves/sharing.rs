//! Which loci are worth offering a part of another marker's cells.
//!
//! A stray band of one marker may be the locus of a neighbouring marker after an indel, while the
//! other bands keep their own locus. Only the [two-locus update](super::two_locus_update) makes or
//! breaks such a *partial link* in one step, and it is too dear to try often on every pair. So each
//! pair gets √p further updates in a sweep, if the run has seen it partly linked a share p of the
//! time. For a given cost, the square root gives the least sum of the links' Monte Carlo variances.
//!
//! The rates do not depend on the state, so they leave the target unchanged. Like the [scan
//! weights](super::scan_weights) they are refitted ever more rarely.

use super::pairs::{SLOTS, WINDOW, slot};
use crate::notes::Notes;
use crate::portable::powi;
use crate::random::Random;
use crate::sub_id::locus::Locus;
use crate::sub_id::problem::PrimerPair;

/// The sweeps before the first fit. Later, the rates are fitted twice while the sweeps double.
const FIRST_FIT: u64 = 50;

/// A pair that was never seen may yet be linked. So all are credited with so many sweeps of a
/// guess, which falls by a factor for each base between their sizes.
const GUESSED_SWEEPS: f64 = 50.0;
const GUESS_PER_BASE: f64 = 0.75;

pub struct Sharing {
    /// For each marker and [`slot`] of an anchor, the sweeps after which they were partly linked.
    counts: Vec<f32>,
    sweeps: u64,
    /// The running sums of the updates in a sweep, in the same order.
    sums: Vec<f32>,
    /// For each marker, the loci that show it.
    loci: Vec<u32>,
}

impl Sharing {
    pub fn new(markers: usize) -> Self {
        let counts = vec![0.0; markers * SLOTS];
        Self { sums: counts.clone(), counts, sweeps: 0, loci: vec![0; markers] }
    }

    /// Takes note of the loci after a sweep.
    pub fn observe(&mut self, primer_pair: &PrimerPair, loci: &[Locus]) {
        let shown = || loci.iter().map(|locus| locus.cells.markers());
        self.loci.fill(0);
        shown().flatten().for_each(|&marker| self.loci[marker] += 1);
        for markers in shown() {
            for &marker in markers.iter().filter(|&&marker| self.loci[marker] > 1) {
                for &anchor in markers {
                    if (1..=WINDOW).contains(&anchor.abs_diff(marker)) {
                        self.counts[slot(marker, anchor)] += 1.0;
                    }
                }
            }
        }
        self.sweeps += 1;
        let fits = self.sweeps / FIRST_FIT;
        if self.sweeps.is_multiple_of(FIRST_FIT) && fits >> fits.trailing_zeros() <= 3 {
            self.refit(primer_pair);
        }
    }

    fn refit(&mut self, primer_pair: &PrimerPair) {
        let lengths = &primer_pair.lengths;
        let guess = |index| match pair(index) {
            [anchor, marker] if anchor != marker && anchor < lengths.len() => {
                powi(GUESS_PER_BASE, (lengths[anchor] - lengths[marker]).abs())
            }
            _ => 0.0,
        };
        let sweeps = self.sweeps as f64;
        let links = self.counts.iter().map(|&count| f64::from(count)).sum::<f64>() / sweeps;
        // The guess has as many partial links in all as were seen.
        let scale = links / (0..self.counts.len()).map(guess).sum::<f64>().max(1.0);
        let mut total = 0.0;
        for (index, (sum, &count)) in self.sums.iter_mut().zip(&self.counts).enumerate() {
            let guessed = GUESSED_SWEEPS * scale * guess(index);
            total += ((f64::from(count) + guessed) / (sweeps + GUESSED_SWEEPS)).sqrt();
            *sum = total as f32;
        }
    }

    /// Gives neighbours one update in a sweep, for the tests of invariance.
    #[cfg(test)]
    pub fn favour_neighbours(&mut self) {
        let markers = self.loci.len();
        let mut total = 0.0;
        for (index, sum) in self.sums.iter_mut().enumerate() {
            let [anchor, marker] = pair(index);
            total += f32::from(anchor < markers && anchor.abs_diff(marker) == 1);
            *sum = total;
        }
    }

    /// The further updates in a sweep.
    pub fn updates(&self) -> usize {
        self.total().round() as usize
    }

    /// An anchor and a marker, in proportion to their rate.
    pub fn choose(&self, random: &mut Random) -> [usize; 2] {
        let point = random.uniform() * self.total();
        pair(self.sums.partition_point(|&sum| f64::from(sum) <= point))
    }

    fn total(&self) -> f64 {
        self.sums[self.sums.len() - 1].into()
    }

    pub fn store(&self, notes: &mut Notes) {
        notes.put("sharing/counts", &self.counts);
        notes.put("sharing/sweeps", &[self.sweeps]);
        notes.put("sharing/sums", &self.sums);
    }

    pub fn restore(&mut self, notes: &Notes) {
        notes.fill("sharing/counts", &mut self.counts);
        notes.fill_one("sharing/sweeps", &mut self.sweeps);
        notes.fill("sharing/sums", &mut self.sums);
    }
}

/// The anchor and the marker of a [`slot`]. An anchor before the first marker wraps around.
fn pair(index: usize) -> [usize; 2] {
    let marker = index / SLOTS;
    [(marker + index % SLOTS).wrapping_sub(WINDOW), marker]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::marker::Marker;
    use crate::model::Model;
    use crate::sub_id::problem::Problem;

    #[test]
    fn a_partial_link_gains_updates_and_a_whole_one_does_not() {
        let marker = |size| Marker { plate: 0, size, bands: vec![Some(true); 4] };
        let markers = [100, 110, 200, 210].map(marker).into();
        let problem = Problem::new(Model::default(), markers).unwrap();
        let locus = |groups: &[(usize, u64)]| {
            let mut locus = Locus::default();
            locus.cells.clear(1);
            groups.iter().for_each(|&(marker, taxa)| locus.cells.add(marker, |_| taxa));
            locus
        };
        let whole = [locus(&[(2, 0b0011), (3, 0b1100)])];
        let partial = [locus(&[(0, 0b0111), (1, 0b1000)]), locus(&[(1, 0b0111)])];
        let mut sharing = Sharing::new(4);
        (0..400).for_each(|_| sharing.observe(&problem.primer_pairs[0], &whole));
        assert_eq!(sharing.updates(), 0);
        (0..400).for_each(|_| sharing.observe(&problem.primer_pairs[0], &partial));
        assert_eq!(sharing.updates(), 1);
        let mut random = Random::new(1, 0);
        let chosen = (0..1000).filter(|_| sharing.choose(&mut random) == [0, 1]).count();
        assert!((800..1000).contains(&chosen), "{chosen}");
    }
}
