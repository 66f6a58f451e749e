//! Patterns of bands, each distinct one with the number of times that it occurs.

use crate::bits;

#[derive(Default)]
pub struct Patterns {
    words: usize,
    /// For each pattern added, the taxa with a band and then the unknown ones.
    sets: Vec<u64>,
    /// A row of `sets`, and how many are like it.
    distinct: Vec<(usize, f32)>,
}

impl Patterns {
    pub fn clear(&mut self, taxa: usize) {
        self.words = bits::words(taxa);
        self.sets.clear();
        self.distinct.clear();
    }

    /// Adds a pattern, given word by word. A band outranks an unknown cell.
    pub fn add(&mut self, bands: impl Fn(usize) -> u64, unknown: impl Fn(usize) -> u64) {
        self.distinct.push((self.sets.len() / (2 * self.words), 1.0));
        self.sets.extend((0..self.words).map(&bands));
        self.sets.extend((0..self.words).map(|word| unknown(word) & !bands(word)));
    }

    pub(super) fn merge_equal(&mut self) {
        let row = |index: usize| &self.sets[2 * self.words * index..][..2 * self.words];
        self.distinct.sort_unstable_by(|a, b| row(a.0).cmp(row(b.0)));
        self.distinct.dedup_by(|later, kept| {
            let equal = row(later.0) == row(kept.0);
            kept.1 += if equal { later.1 } else { 0.0 };
            equal
        });
    }

    pub(super) fn len(&self) -> usize {
        self.distinct.len()
    }

    /// The taxa with a band, the unknown taxa, and the count.
    pub(super) fn get(&self, index: usize) -> (&[u64], &[u64], f32) {
        let (row, count) = self.distinct[index];
        let (bands, unknown) = self.sets[2 * self.words * row..].split_at(self.words);
        (bands, &unknown[..self.words], count)
    }
}
