//! Sets of taxa as slices of 64-bit words.

pub fn words(taxa: usize) -> usize {
    taxa.div_ceil(64)
}

#[inline]
pub fn contains(set: &[u64], taxon: usize) -> bool {
    set[taxon / 64] >> (taxon % 64) & 1 == 1
}

#[inline]
pub fn insert(set: &mut [u64], taxon: usize) {
    set[taxon / 64] |= 1 << (taxon % 64);
}

#[inline]
pub fn remove(set: &mut [u64], taxon: usize) {
    set[taxon / 64] &= !(1 << (taxon % 64));
}

/// Replaces each word of `set` by `operation` of it and the same word of `other`.
#[inline]
pub fn update(set: &mut [u64], other: &[u64], operation: impl Fn(u64, u64) -> u64) {
    for (a, &b) in set.iter_mut().zip(other) {
        *a = operation(*a, b);
    }
}

#[inline]
pub fn intersects(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).any(|(a, b)| a & b != 0)
}

#[inline]
pub fn is_subset(part: &[u64], whole: &[u64]) -> bool {
    part.iter().zip(whole).all(|(a, b)| a & !b == 0)
}

/// Whether the members that `a` and `b` share are exactly `set`.
#[inline]
pub fn meet_in(a: &[u64], b: &[u64], set: &[u64]) -> bool {
    a.iter().zip(b).zip(set).all(|((a, b), set)| a & b == *set)
}

#[inline]
pub fn count(set: &[u64]) -> usize {
    set.iter().map(|word| word.count_ones() as usize).sum()
}

#[inline]
pub fn first_shared(a: &[u64], b: &[u64]) -> Option<usize> {
    let (index, word) = a.iter().zip(b).map(|(a, b)| a & b).enumerate().find(|(_, w)| *w != 0)?;
    Some(64 * index + word.trailing_zeros() as usize)
}

pub fn members(set: &[u64]) -> impl Iterator<Item = usize> + '_ {
    set.iter().enumerate().flat_map(|(index, &word)| {
        let mut rest = word;
        std::iter::from_fn(move || {
            let bit = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some(64 * index + bit)
        })
    })
}
