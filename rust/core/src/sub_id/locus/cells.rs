//! The cells of the table that one locus shows: at most one marker in each taxon.

use crate::bits;

#[derive(Clone, Debug, Default)]
pub struct Cells {
    words: usize,
    markers: Vec<usize>,
    /// The taxa with any band, then those with each marker.
    sets: Vec<u64>,
}

impl Cells {
    pub fn clear(&mut self, words: usize) {
        self.words = words;
        self.markers.clear();
        self.sets.clear();
        self.sets.resize(words, 0);
    }

    #[inline]
    pub fn taxa(&self) -> &[u64] {
        &self.sets[..self.words]
    }

    /// The markers shown, numbered within the primer pair.
    #[inline]
    pub fn markers(&self) -> &[usize] {
        &self.markers
    }

    #[inline]
    fn group(&self, index: usize) -> &[u64] {
        &self.sets[(index + 1) * self.words..][..self.words]
    }

    /// Each marker with the taxa where this locus shows it.
    #[inline]
    pub fn groups(&self) -> impl Iterator<Item = (usize, &[u64])> {
        self.markers.iter().enumerate().map(|(index, &marker)| (marker, self.group(index)))
    }

    #[inline]
    pub fn taxa_with(&self, marker: usize) -> Option<&[u64]> {
        self.markers.iter().position(|&own| own == marker).map(|index| self.group(index))
    }

    #[inline]
    pub fn shows(&self, marker: usize, taxon: usize) -> bool {
        self.taxa_with(marker).is_some_and(|taxa| bits::contains(taxa, taxon))
    }

    #[inline]
    pub fn marker_of(&self, taxon: usize) -> usize {
        let found = self.groups().find(|(_, taxa)| bits::contains(taxa, taxon));
        found.expect("the taxon has a band").0
    }

    /// Adds a marker in the taxa given word by word, which have no band yet.
    #[inline]
    pub fn add(&mut self, marker: usize, taxa: impl Fn(usize) -> u64) {
        if (0..self.words).all(|word| taxa(word) == 0) {
            return;
        }
        let index = self.markers.iter().position(|&own| own == marker).unwrap_or_else(|| {
            self.markers.push(marker);
            self.sets.resize(self.sets.len() + self.words, 0);
            self.markers.len() - 1
        });
        for word in 0..self.words {
            debug_assert_eq!(self.sets[word] & taxa(word), 0);
            self.sets[word] |= taxa(word);
            self.sets[(index + 1) * self.words + word] |= taxa(word);
        }
    }

    /// Adds another locus's cells in the taxa given word by word.
    #[inline]
    pub fn add_from(&mut self, other: &Self, taxa: impl Fn(usize) -> u64) {
        for (marker, own) in other.groups() {
            self.add(marker, |word| own[word] & taxa(word));
        }
    }
}
