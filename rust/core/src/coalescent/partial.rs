//! Partial likelihoods, kept once for each distinct pattern of counts in the groups that they
//! cover.
//!
//! These are the site repeats of Kobert, Stamatakis & Flouri (2017), Systematic Biology 66:205.
//! Most bands are absent from most of a small clade, so its patterns are far fewer than the
//! markers.

use super::counts::Count;
use super::diffusion::{Grid, MAX_POINTS, Scoring};
use super::kernels::Shape;
use crate::portable::{exp2, log2};
use crate::simd::{LANES, Lanes};

/// Which rows of the table look alike in some groups. They are numbered as they first appear, so
/// the numbers depend on the groups alone, and not on the tree that joins those.
#[derive(Clone, Default)]
pub struct Patterns {
    /// The clade of the node for which they were found.
    pub clade: Vec<u64>,
    /// The pattern of each row of the table.
    pub of_row: Vec<u32>,
    /// The first row that has each pattern.
    pub examples: Vec<u32>,
}

/// A hash table with open addressing: a key and its pattern, or `EMPTY`.
pub struct Matcher(Vec<(u64, u32)>);

const EMPTY: u32 = u32::MAX;

impl Matcher {
    pub fn new(rows: usize) -> Self {
        Self(vec![(0, EMPTY); (2 * rows).next_power_of_two()])
    }

    /// Gives rows the same pattern where they have the same pair of numbers.
    pub fn find(&mut self, pairs: impl Iterator<Item = [u32; 2]>, patterns: &mut Patterns) {
        self.0.fill((0, EMPTY));
        patterns.of_row.clear();
        patterns.examples.clear();
        let last = self.0.len() - 1;
        for (row, [a, b]) in (0..).zip(pairs) {
            let key = u64::from(a) << 32 | u64::from(b);
            let mut slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize & last;
            while self.0[slot].1 != EMPTY && self.0[slot].0 != key {
                slot = (slot + 1) & last;
            }
            if self.0[slot].1 == EMPTY {
                self.0[slot] = (key, patterns.examples.len() as u32);
                patterns.examples.push(row);
            }
            patterns.of_row.push(self.0[slot].1);
        }
    }
}

impl Patterns {
    /// Copies others without allocating.
    pub fn assign(&mut self, other: &Self) {
        self.clade.clone_from(&other.clade);
        self.of_row.clone_from(&other.of_row);
        self.examples.clone_from(&other.examples);
    }
}

#[derive(Clone, Default)]
pub struct Partial {
    pub patterns: Patterns,
    /// For each pattern, a value for each class of rate and each point of the grid.
    pub rows: Vec<Lanes>,
    /// For each pattern, the power of two by which its row is to be multiplied.
    pub exponents: Vec<i32>,
    /// Whether the rows hold for the present state.
    pub fresh: bool,
}

impl Partial {
    /// One that is the same for all rows of the table, and is 1 everywhere.
    pub fn constant(rows: usize, shape: Shape) -> Self {
        Self {
            patterns: Patterns { clade: Vec::new(), of_row: vec![0; rows], examples: vec![0] },
            rows: vec![Lanes([1.0; LANES]); shape.row()],
            exponents: vec![0],
            fresh: true,
        }
    }

    /// The values and the exponent of a row of the table. `width` is that of [`Shape::row`].
    #[inline(always)]
    pub fn row(&self, row: usize, width: usize) -> (&[Lanes], i32) {
        let pattern = self.patterns.of_row[row] as usize;
        (&self.rows[pattern * width..][..width], self.exponents[pattern])
    }

    /// Makes room for so many patterns. The buffers never shrink, so they soon stop allocating.
    pub fn reserve_rows(&mut self, count: usize, shape: Shape) {
        if self.exponents.len() < count {
            self.rows.resize(count * shape.row(), Lanes::ZERO);
            self.exponents.resize(count, 0);
        }
    }

    /// Sets a tip's rows to the chance of its cells at each point. `count` gives those of a row.
    pub fn score(
        &mut self,
        grid: &Grid,
        shape: Shape,
        scoring: Scoring,
        count: impl Fn(usize) -> Count,
    ) {
        // An impossible cell gets a finite log, so that no such cell at all has the chance 1.
        let mut logs = [[0.0; 2]; MAX_POINTS];
        for (logs, chances) in logs.iter_mut().zip(grid.chances(scoring)) {
            *logs = chances.map(|chance| log2(chance.max(1e-300)));
        }
        let logs = &logs[..grid.len()];
        self.reserve_rows(self.patterns.examples.len(), shape);
        let rows = self.rows.chunks_exact_mut(shape.row()).zip(&mut self.exponents);
        for (&example, (row, exponent)) in self.patterns.examples.iter().zip(rows) {
            let count = count(example as usize);
            let best =
                logs.iter().map(|&logs| count.log_chance(logs)).fold(f64::MIN, f64::max).ceil();
            for (point, &logs) in logs.iter().enumerate() {
                let log = (count.log_chance(logs) - best) as f32;
                row[point / LANES].0[point % LANES] = if log > -100.0 { exp2(log) } else { 0.0 };
            }
            for class in 1..shape.classes {
                row.copy_within(..shape.vectors, class * shape.vectors);
            }
            *exponent = best as i32;
        }
    }
}
