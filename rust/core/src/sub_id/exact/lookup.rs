//! The tables read one state at a time, for drawing what they sum out.

use std::ops::RangeInclusive;

use fearless_simd::dispatch;

use super::passes::Seen;
use super::{Class, PAIRS, Pruning, Tables, with_chunks};
use crate::simd::{LANES, Lanes, level};
use crate::sub_id::histories::State;
use crate::sub_id::locus::{Indel, Skeleton};
use crate::sub_id::problem::Problem;
use crate::sub_id::process::Switching;

/// The tables of one class and one kind of end regions.
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    tables: &'a Class,
    ends: usize,
}

/// A number for each state that the tables follow, and zero for the others.
#[derive(Clone)]
pub struct Table {
    first: i32,
    chunks: usize,
    lanes: Vec<Lanes>,
}

impl Table {
    pub fn at(&self, state: State) -> f64 {
        let row = usize::try_from(state.length - self.first).ok();
        let row = row.and_then(|row| self.lanes.chunks_exact(self.chunks).nth(row));
        row.map_or(0.0, |row| lane(row, state))
    }
}

fn lane(row: &[Lanes], state: State) -> f64 {
    let index = 2 * state.mismatches + usize::from(state.has_cutter);
    row.get(index / LANES).map_or(0.0, |lanes| lanes.0[index % LANES].into())
}

impl Tables {
    pub fn lookup(&self, class: usize, ends: usize) -> Lookup<'_> {
        Lookup { tables: &self.classes[class], ends }
    }
}

impl Lookup<'_> {
    pub fn switching(self) -> Switching {
        self.tables.shared.switching
    }

    /// This class's part of a locus's weight. It leaves `pruning` ready for `inside`.
    pub fn log_weight(
        self,
        pruning: &mut Pruning,
        problem: &Problem,
        skeleton: &Skeleton,
        indels: &[Indel],
    ) -> f64 {
        pruning.log_weight_in(
            std::slice::from_ref(self.tables),
            problem,
            skeleton,
            self.ends,
            indels,
        )
    }

    pub fn lengths(self) -> RangeInclusive<i32> {
        let generator = &self.tables.shared.generator;
        generator.first..=generator.first + generator.len() as i32 - 1
    }

    pub fn follows(self, state: State) -> bool {
        self.lengths().contains(&state.length)
            && state.mismatches < self.tables.shared.chunks * PAIRS
    }

    fn row(self, state: State) -> Option<usize> {
        self.follows(state).then(|| (state.length - self.lengths().start()) as usize)
    }

    /// The chance of a scored band below `node`, from a state at the top of its branch.
    pub fn seen(self, node: usize, state: State) -> f64 {
        let Some(row) = self.row(state) else { return 0.0 };
        let shared = &self.tables.shared;
        let own = &self.tables.ends[self.ends];
        with_chunks!(shared.chunks, C => match own.seen::<C>(shared, node) {
            Seen::Inner(rows) => lane(&rows[row], state),
            Seen::Tip { column, rows, pair } => {
                let allowed = rows[row].pairs()[pair][usize::from(state.has_cutter)];
                lane(column, state) * f64::from(allowed)
            }
        })
    }

    /// The weight of a state at an inner node, with no scored band outside its subtree.
    pub fn outside(self, node: usize, state: State) -> f64 {
        let Some(row) = self.row(state) else { return 0.0 };
        let own = &self.tables.ends[self.ends];
        with_chunks!(self.tables.shared.chunks, C => lane(own.outside::<C>(node, row), state))
    }

    /// The chance, up to a factor, of what lies below a free joint of the skeleton last pruned.
    pub fn inside(self, pruning: &Pruning, joint: usize, state: State) -> f64 {
        let chunks = self.tables.shared.chunks;
        lane(&pruning.partials[joint * chunks..][..chunks], state)
    }

    pub fn tabulate(self, value: impl Fn(State) -> f64) -> Table {
        let chunks = self.tables.shared.chunks;
        let lanes = |length, chunk| {
            Lanes(std::array::from_fn(|lane| {
                let mismatches = chunk * PAIRS + lane / 2;
                let has_cutter = lane % 2 == 1;
                value(State { length, mismatches, has_cutter }) as f32
            }))
        };
        let rows = self.lengths().flat_map(|length| (0..chunks).map(move |chunk| (length, chunk)));
        let lanes = rows.map(|(length, chunk)| lanes(length, chunk)).collect();
        Table { first: *self.lengths().start(), chunks, lanes }
    }

    /// `(1 + Q / pace) table`, where Q is the generator of N, Z and killing, or its transpose if
    /// `forward`. M is carried along.
    pub fn tick(self, table: &Table, end_bases: usize, pace: f64, forward: bool) -> Table {
        let shared = &self.tables.shared;
        let mut next = table.clone();
        let survival = (1.0 - shared.rates.constant(end_bases) / pace) as f32;
        next.lanes.iter_mut().flat_map(|lanes| &mut lanes.0).for_each(|value| *value *= survival);
        with_chunks!(shared.chunks, C => dispatch!(level(), simd => {
        let table = table.lanes.as_chunks().0;
        let next = next.lanes.as_chunks_mut().0;
                    shared.generator.add_change::<_, C>(simd, forward, pace.recip() as f32, table, next);
                }));
        next
    }
}
