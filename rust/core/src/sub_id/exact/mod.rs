//! The exact density of the loci, with M, Z, killing and all unobserved indels summed out.
//!
//! Two passes over the tree fill tables over (N, M, Z): the chance that each subtree shows a band,
//! and the weight of each node's state with no band outside its subtree. The first gives V. With
//! both, a locus needs pruning along its skeleton only.
//!
//! Each class of switching has its own tables, and a locus's density is the sum over the classes.
//!
//! A state vector is `C` chunks of lanes, with (M, Z) in lane 2M + Z. Higher M count as lost.
//!
//! Unless the tree is deep, M can instead be [capped](mismatch::capped) within half a chunk. The two
//! kinds of end regions are then *packed* side by side in one set of tables, which halves the work.

mod constant;
mod expected;
mod generator;
mod lookup;
mod passes;
mod root;
mod weight;

use fearless_simd::{dispatch, f32x16, prelude::*};

use self::constant::Constant;
pub use self::expected::Expected;
use self::generator::Generator;
pub use self::lookup::{Lookup, Table};
use self::passes::EndTables;
pub use self::weight::Pruning;
use crate::model::{Coding, Parameters, Root};
use crate::portable::{exp, ln};
use crate::simd::{LANES, Lanes, level, splat_pair};
use crate::sub_id::problem::{Ascertainment, PrimerPair, Problem};
use crate::sub_id::process::{Ends, Rates, Switching, mismatch};
use crate::threads::Threads;
use crate::tree::Tree;

/// The states of M in one chunk, and the tips that share one vector.
const PAIRS: usize = LANES / 2;

/// The states of M that each kind of end regions has in packed tables.
const HALF: usize = PAIRS / 2;

/// The most of the deepest tip's bands that may be lost by bounding M, and the greatest relative
/// error of capping it.
const NEGLECTED: f64 = 1e-4;

/// Evaluates an expression with the number of chunks as the constant `$name`.
macro_rules! with_chunks {
    ($chunks:expr, $name:ident => $body:expr) => {
        match $chunks {
            1 => {
                const $name: usize = 1;
                $body
            }
            2 => {
                const $name: usize = 2;
                $body
            }
            _ => {
                const $name: usize = 4;
                $body
            }
        }
    };
}
use with_chunks;

/// What the two kinds of end regions have in common.
#[derive(Default)]
struct Shared {
    rates: Rates,
    switching: Switching,
    /// The prior chance of the class.
    share: f64,
    chunks: usize,
    packed: bool,
    generator: Generator,
    order: Vec<usize>,
    /// For each batch of tips and each length, the chance given Z at the top of a tip's branch that
    /// N and Z allow a band at the bottom.
    tips: Vec<Lanes>,
}

/// The tables of one class of switching.
#[derive(Default)]
struct Class {
    shared: Shared,
    /// For each kind of end regions, unless the first has both.
    ends: [EndTables; 2],
    scratch: Vec<Lanes>,
}

impl Class {
    /// The tables that have this kind of end regions.
    #[inline(always)]
    fn tables(&self, ends: usize) -> &EndTables {
        &self.ends[if self.shared.packed { 0 } else { ends }]
    }

    /// The weight of the loci with this kind of end regions that have a band in one tip alone.
    fn alone(&self, ends: usize, tip: usize, row: usize) -> f32 {
        let half = if self.shared.packed { ends } else { 0 };
        self.tables(ends).alone(&self.shared, half, tip, row)
    }
}

#[derive(Default)]
pub struct Tables {
    classes: Vec<Class>,
    /// The weight of the visible loci of each length at the root.
    visible: Vec<f64>,
    constant: Constant,
    may_pack: bool,
}

impl Tables {
    /// Tables that are packed where they can be. They give V and the weights of loci, but serve no
    /// [`Lookup`] or [`Expected`].
    pub fn for_weights() -> Self {
        Self { may_pack: true, ..Self::default() }
    }

    pub fn compute(
        &mut self,
        problem: &Problem,
        ascertainment: &Ascertainment,
        tree: &Tree,
        parameters: &Parameters,
        threads: Threads,
    ) {
        let fragments = &problem.fragments;
        let rates = problem.model.rates(parameters);
        let (first, last) = if problem.model.has_indels() {
            fragments.within_reach(rates.r)
        } else {
            (fragments.shortest, fragments.longest)
        };
        let depth = tree.depth();
        let suffice = |states: usize| {
            let of_kind =
                |ends: Ends| ends.probability * mismatch::neglected(ends.bases, states, depth);
            fragments.ends.map(of_kind).iter().sum::<f64>() < NEGLECTED
        };
        let fits =
            |ends: &Ends| mismatch::error_of_cap::<HALF>(ends.bases, 2.0 * depth) < NEGLECTED;
        let packed = self.may_pack
            && problem.model.root == Root::Stationary
            && fragments.ends.iter().all(fits);
        let chunks =
            [1, 2].into_iter().find(|&chunks| packed || suffice(chunks * PAIRS)).unwrap_or(4);
        let kinds_in_each = if packed { 2 } else { 1 };
        let count = problem.model.classes();
        self.classes.resize_with(count, Class::default);
        for (Class { shared, .. }, own) in
            self.classes.iter_mut().zip(problem.model.switchings(parameters))
        {
            shared.rates = rates;
            shared.chunks = chunks;
            shared.packed = packed;
            shared.switching = own;
            shared.share = 1.0 / count as f64;
        }
        threads.for_each(&mut self.classes, |_, Class { shared, ends, scratch }| {
            shared.generator.set(fragments, &rates, shared.switching, first, last);
            tree.postorder(&mut shared.order);
            shared.fill_tips(problem, ascertainment, tree, scratch);
            threads.for_each(&mut ends[..2 / kinds_in_each], |first, tables| {
                let kinds = &fragments.ends[first..][..kinds_in_each];
                tables.compute(shared, problem, kinds, tree, parameters, threads);
            });
        });
        if threads.halted() {
            return;
        }
        self.visible.clear();
        self.visible.resize((last - first + 1) as usize, 0.0);
        for tables in self.classes.iter().flat_map(|class| &class.ends[..2 / kinds_in_each]) {
            self.visible.iter_mut().zip(&tables.visible).for_each(|(sum, own)| *sum += own);
        }
        if problem.model.coding == Coding::Variable {
            let mut constant = std::mem::take(&mut self.constant);
            let first = self.row(fragments.shortest);
            constant.weigh(self, problem, ascertainment, tree);
            self.visible[first..]
                .iter_mut()
                .zip(constant.weights())
                .for_each(|(all, own)| *all -= own);
            self.constant = constant;
        }
    }

    pub fn rates(&self) -> Rates {
        self.classes[0].shared.rates
    }

    pub fn switchings(&self) -> impl Iterator<Item = Switching> {
        self.classes.iter().map(|class| class.shared.switching)
    }

    /// The weight of the loci with this length at a tip, and no scored band in any other.
    pub fn alone(&self, tip: usize, length: i32) -> f64 {
        let row = self.row(length);
        let of_class = |class: &Class| class.alone(0, tip, row) + class.alone(1, tip, row);
        self.classes.iter().map(of_class).sum::<f32>().into()
    }

    fn row(&self, length: i32) -> usize {
        (length - self.classes[0].shared.generator.first) as usize
    }

    /// V. The substitution model conditions each marker at its own length; this is then their
    /// geometric mean.
    pub fn visible(&self, problem: &Problem, primer_pair: &PrimerPair) -> f64 {
        if problem.model.has_indels() {
            return self.visible.iter().sum();
        }
        let log = |&length: &i32| ln(self.visible[self.row(length)]);
        exp(primer_pair.lengths.iter().map(log).sum::<f64>() / primer_pair.lengths.len() as f64)
    }
}

impl Shared {
    fn fill_tips(
        &mut self,
        problem: &Problem,
        ascertainment: &Ascertainment,
        tree: &Tree,
        scratch: &mut Vec<Lanes>,
    ) {
        let first = self.generator.first;
        let count = self.generator.len();
        let mut tips = std::mem::take(&mut self.tips);
        tips.clear();
        tips.resize(problem.taxa.div_ceil(PAIRS) * count, Lanes::ZERO);
        for (batch, rows) in tips.chunks_exact_mut(count).enumerate() {
            for length in problem.fragments.shortest..=problem.fragments.longest {
                let unknown =
                    ascertainment.unknown(length)[batch * PAIRS / 64] >> (batch * PAIRS % 64);
                for pair in 0..PAIRS {
                    rows[(length - first) as usize].0[2 * pair] = (!unknown >> pair & 1) as f32;
                }
            }
            let times = self.tip_times(tree, batch);
            dispatch!(level(), simd => self.generator.backward::<_, 1>(simd, rows, &times, scratch));
        }
        self.tips = tips;
    }

    /// The branch lengths of a batch of tips, each in its pair of lanes.
    fn tip_times(&self, tree: &Tree, batch: usize) -> Lanes {
        Lanes(std::array::from_fn(|lane| {
            let tip = batch * PAIRS + lane / 2;
            if tree.is_tip(tip) { self.time_to_follow(tree.length(tip)) } else { 0.0 }
        }))
    }

    /// A branch's length, or zero if so little survives it that its lengths cannot matter.
    fn time_to_follow(&self, time: f64) -> f32 {
        if self.rates.constant(4) * time > 40.0 || time > 100.0 { 0.0 } else { time as f32 }
    }
}

/// A matrix over M, stored by columns, times a state vector.
#[inline(always)]
fn transform<S: Simd, const C: usize>(
    simd: S,
    matrix: &[Lanes],
    vector: &[Lanes; C],
) -> [f32x16<S>; C] {
    let columns = &matrix.as_chunks::<C>().0[..C * PAIRS];
    let mut sums = [[f32x16::splat(simd, 0.0); C]; 2];
    for state in 0..C * PAIRS {
        let pair = splat_pair(simd, vector[state / PAIRS].pairs()[state % PAIRS]);
        for (sum, column) in sums[state % 2].iter_mut().zip(&columns[state]) {
            *sum = column.load(simd).mul_add(pair, *sum);
        }
    }
    let [mut even, odd] = sums;
    for chunk in 0..C {
        even[chunk] += odd[chunk];
    }
    even
}

/// Fills `matrix`, for `transform`, from a function of row and column.
#[inline(always)]
fn fill_matrix(matrix: &mut [Lanes], chunks: usize, entry: impl Fn(usize, usize) -> f64) {
    for (index, lanes) in matrix.iter_mut().enumerate() {
        for (pair, lanes) in lanes.0.as_chunks_mut().0.iter_mut().enumerate() {
            *lanes = [entry(index % chunks * PAIRS + pair, index / chunks) as f32; 2];
        }
    }
}

/// Makes a buffer at least so long, and returns that much of it.
fn room(buffer: &mut Vec<Lanes>, length: usize) -> &mut [Lanes] {
    if buffer.len() < length {
        *buffer = vec![Lanes::ZERO; length + length / 8];
    }
    &mut buffer[..length]
}

#[cfg(test)]
mod tests;
