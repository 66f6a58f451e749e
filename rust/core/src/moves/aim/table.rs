//! Numbers for each of some sets of taxa, found by a hash of the set.
//!
//! Two sets with one hash would share their numbers. That could waste effort, but the numbers would
//! still depend on the set alone.

use crate::notes::Notes;
use crate::tree::{Side, Tree};

/// The hash of the taxa on one side of a branch.
#[inline]
pub fn key(tree: &Tree, side: Side) -> u64 {
    let words = tree.clade(side.node).iter().zip(tree.clade(tree.root));
    key_of_words(words.map(|(below, all)| if side.is_above { all & !below } else { *below }))
}

#[inline]
pub fn key_of_words(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0x243F_6A88_85A3_08D3, |hash, word| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        (product >> 64) as u64 ^ product as u64
    })
}

/// `N` numbers for each key, in the order of the keys. A key that it lacks has zeros.
#[derive(Clone, Default)]
pub struct Table<const N: usize> {
    keys: Vec<u64>,
    values: Vec<[f64; N]>,
}

impl<const N: usize> Table<N> {
    #[inline]
    pub fn get(&self, key: u64) -> [f64; N] {
        self.keys.binary_search(&key).map_or([0.0; N], |index| self.values[index])
    }

    /// Quickest when new keys come in ascending order.
    pub fn entry(&mut self, key: u64) -> &mut [f64; N] {
        let index = self.keys.binary_search(&key).unwrap_or_else(|index| {
            self.keys.insert(index, key);
            self.values.insert(index, [0.0; N]);
            index
        });
        &mut self.values[index]
    }

    pub fn iter(&self) -> impl Iterator<Item = (u64, [f64; N])> {
        self.keys.iter().copied().zip(self.values.iter().copied())
    }

    pub fn store(&self, notes: &mut Notes, name: &str) {
        notes.put(&format!("{name}/keys"), &self.keys);
        notes.put(&format!("{name}/values"), self.values.as_flattened());
    }

    pub fn restore(notes: &Notes, name: &str) -> Self {
        let keys: Vec<u64> = notes.get(&format!("{name}/keys")).to_vec();
        let mut values = vec![[0.0; N]; keys.len()];
        notes.fill(&format!("{name}/values"), values.as_flattened_mut());
        Self { keys, values }
    }
}
