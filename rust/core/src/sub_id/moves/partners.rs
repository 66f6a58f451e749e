//! Which marker's locus another marker proposes to join.
//!
//! The odds of a link are about an affinity, which warm-up learns from splits and merges, times
//! the chance of an indel of the size of the gap, which follows r.

use super::pairs::{SLOTS, WINDOW, slot};
use crate::bits;
use crate::notes::Notes;
use crate::random::Random;
use crate::sub_id::locus::Sizes;
use crate::sub_id::problem::PrimerPair;

/// The most that one attempt can show. More means that nearer markers carried the link.
const MAX_AFFINITY: f64 = 30.0;

pub struct Partners {
    /// For each marker and slot of its window, the affinities seen and their number.
    record: Vec<[f32; 2]>,
    /// The cumulative chances at the current r.
    sums: Vec<f32>,
    sizes: Sizes,
}

impl Partners {
    pub fn new(primer_pair: &PrimerPair) -> Self {
        let record = vec![[1.0, 2.0]; primer_pair.lengths.len() * SLOTS];
        Self { record, sums: Vec::new(), sizes: Sizes::default() }
    }

    pub fn store(&self, notes: &mut Notes) {
        notes.put("partners", self.record.as_flattened());
    }

    pub fn restore(&mut self, notes: &Notes) {
        notes.fill("partners", self.record.as_flattened_mut());
    }

    /// Sets the chances for a sweep.
    pub fn prepare(&mut self, primer_pair: &PrimerPair, r: f64) {
        let markers = primer_pair.lengths.len();
        self.sizes.set(r);
        self.sums.clear();
        self.sums.resize(markers * SLOTS, 0.0);
        for marker in 0..markers {
            let window = marker.saturating_sub(WINDOW)..markers.min(marker + WINDOW + 1);
            for partner in window.filter(|&partner| partner != marker) {
                // Markers that share a taxon can link only through a locus that the table hides.
                // Warm-up seldom meets one, and the attempts that find none cost little.
                let least = f32::from(bits::intersects(
                    &primer_pair.present[marker],
                    &primer_pair.present[partner],
                ));
                let [seen, count] = self.record[slot(marker, partner)];
                let gap = self
                    .sizes
                    .probability(primer_pair.lengths[marker] - primer_pair.lengths[partner]);
                self.sums[slot(marker, partner)] = 2.0 * (seen / count).max(least) * gap as f32;
            }
        }
        for chances in self.sums.chunks_exact_mut(SLOTS) {
            let scale = chances.iter().sum::<f32>().max(1.0).recip();
            let mut sum = 0.0;
            for chance in chances {
                sum += *chance * scale;
                *chance = sum.min(1.0);
            }
        }
    }

    /// Learns from the acceptance probability of a split or merge of two markers in one window.
    pub fn learn(&mut self, primer_pair: &PrimerPair, [a, b]: [usize; 2], acceptance: f64) {
        let gap =
            self.sizes.probability(primer_pair.lengths[a] - primer_pair.lengths[b]).max(1e-300);
        for slot in [slot(a, b), slot(b, a)] {
            let [seen, count] = &mut self.record[slot];
            *seen += (acceptance / gap).min(MAX_AFFINITY) as f32;
            *count += 1.0;
        }
    }

    #[inline]
    pub fn choose(&self, marker: usize, random: &mut Random) -> Option<usize> {
        let point = random.uniform();
        let slot =
            self.sums[marker * SLOTS..][..SLOTS].partition_point(|&sum| f64::from(sum) <= point);
        (slot < SLOTS).then(|| marker + slot - WINDOW)
    }

    pub fn probability(&self, marker: usize, partner: usize) -> f64 {
        if marker.abs_diff(partner) > WINDOW {
            return 0.0;
        }
        let slot = slot(marker, partner);
        let before = if slot.is_multiple_of(SLOTS) { 0.0 } else { self.sums[slot - 1] };
        f64::from(self.sums[slot]) - f64::from(before)
    }
}
