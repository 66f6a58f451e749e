//! The table as the coalescent model reads it: how many samples of each group were scored at a
//! marker, and how many of those have the band. Nothing after this depends on the number of
//! samples.

use std::collections::BTreeMap;

use crate::marker::Marker;
use crate::model::Coding;
use crate::simd::{LANES, Lanes};

/// Of one marker in one group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count {
    pub scored: u32,
    pub banded: u32,
}

/// Rows of counts, in blocks of sixteen. First come the distinct markers. For the ascertainment
/// there follow the rows without any band, one for each distinct way in which cells are unknown,
/// and under variable coding as many rows in which every scored sample has the band.
pub struct Counts {
    /// Each row has a count for each group.
    pub rows: Vec<Vec<Count>>,
    /// How many markers each row stands for. The rows that fill up a block stand for none.
    pub weights: Vec<Lanes>,
    /// The blocks of markers, and of rows without a band.
    pub marker_blocks: usize,
    pub bandless_blocks: usize,
    /// The row of each marker of the table.
    pub row_of: Vec<usize>,
}

impl Counts {
    /// `group_of` numbers the group of each sample.
    pub fn new(markers: &[Marker], group_of: &[usize], groups: usize, coding: Coding) -> Self {
        let count = |marker: &Marker| {
            let mut row = vec![Count::default(); groups];
            for (band, &group) in marker.bands.iter().zip(group_of) {
                row[group].scored += u32::from(band.is_some());
                row[group].banded += u32::from(*band == Some(true));
            }
            row
        };
        let observed: Vec<_> = markers.iter().map(count).collect();
        let constant = |has_band: bool| {
            let fill = move |&Count { scored, .. }: &Count| Count {
                scored,
                banded: if has_band { scored } else { 0 },
            };
            observed.iter().map(move |row| row.iter().map(fill).collect())
        };
        let mut counts = Self {
            rows: Vec::new(),
            weights: Vec::new(),
            marker_blocks: 0,
            bandless_blocks: 0,
            row_of: Vec::new(),
        };
        counts.row_of = counts.append(observed.iter().cloned());
        counts.marker_blocks = counts.weights.len();
        counts.append(constant(false));
        counts.bandless_blocks = counts.weights.len() - counts.marker_blocks;
        if coding == Coding::Variable {
            counts.append(constant(true));
        }
        counts
    }

    /// Adds the distinct ones of these rows as whole blocks, and returns where each went.
    fn append(&mut self, rows: impl Iterator<Item = Vec<Count>>) -> Vec<usize> {
        let mut known = BTreeMap::new();
        let mut places = Vec::new();
        for row in rows {
            let place = *known.entry(row.clone()).or_insert_with(|| {
                self.rows.push(row);
                self.rows.len() - 1
            });
            self.weights.resize(self.rows.len().div_ceil(LANES), Lanes::ZERO);
            self.weights[place / LANES].0[place % LANES] += 1.0;
            places.push(place);
        }
        self.rows.resize(self.weights.len() * LANES, self.rows[self.rows.len() - 1].clone());
        places
    }
}
