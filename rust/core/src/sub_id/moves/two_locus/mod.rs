//! The two-locus proposal: a rough model of where a locus shows one marker, from which the
//! [two-locus update](super::two_locus_update) draws its cells.
//!
//! A locus is dormant, through a mismatch or killing, or else it has the marker's size or some
//! other, and is hidden or not. Two loci have so few joint states that the cells of both can be
//! drawn at once, given that together they show every band. The draw prunes the joint states up the
//! tree (Felsenstein 1981, Journal of Molecular Evolution 17:368), and then samples them from the
//! root down. Each lane of a vector is one pair of classes of switching.

mod process;

use fearless_simd::{dispatch, f32x16, mask32x16, prelude::*};

use self::process::{BranchChances, CLASSES, DORMANT, LocusLanes, SHOWN};
pub use self::process::{Pace, Role};
use crate::bits;
use crate::portable::{exp2, ln};
use crate::random::Random;
use crate::simd::{LANES, Lanes, level, power_of_two, rescaling};
use crate::tree::Tree;

/// What the table says of the marker.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub present: &'a [u64],
    pub unknown: &'a [u64],
    /// The taxa in which one of the two loci must show it.
    pub needed: &'a [u64],
    /// A taxon in which the first must.
    pub kept: usize,
}

/// The taxa in which one locus shows the marker, and those in which it may.
#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub shown: &'a [u64],
    pub unknown: &'a [u64],
}

/// Brings the sum of the weights near 1, and adds the power of two taken out to `exponent`.
#[inline(always)]
fn rescale<S: Simd>(weights: &mut [f32x16<S>], exponent: &mut f32x16<S>) {
    let mut sum = weights[0];
    for &weight in &weights[1..] {
        sum += weight;
    }
    let (scale, taken) = rescaling(sum);
    for weight in weights {
        *weight *= scale;
    }
    *exponent += taken;
}

/// An index in proportion to its weight, from the running sums of the weights.
#[inline(always)]
fn choose(sums: &[f32], random: &mut Random) -> usize {
    let point = random.uniform() * f64::from(sums[sums.len() - 1]);
    sums[..sums.len() - 1].iter().filter(|&&sum| f64::from(sum) <= point).count()
}

#[derive(Default)]
pub struct TwoLocusProposal {
    pace: Pace,
    /// Children before parents.
    order: Vec<usize>,
    branches: Vec<BranchChances>,
    /// By node and state: the weights of what is below, at the node and at the top of its branch.
    below: Vec<Lanes>,
    above: Vec<Lanes>,
    /// By node, for each locus.
    mixed: Vec<[Lanes; 2]>,
    states: Vec<[usize; 2]>,
}

impl TwoLocusProposal {
    /// Comes first whenever the tree has changed.
    pub fn survey(&mut self, tree: &Tree) {
        let nodes = tree.nodes.len();
        tree.postorder(&mut self.order);
        self.below.resize(nodes * 25, Lanes::ZERO);
        self.above.resize(nodes * 25, Lanes::ZERO);
        self.mixed.resize(nodes, Default::default());
        self.states.resize(nodes, [DORMANT; 2]);
    }

    pub fn set_pace(&mut self, tree: &Tree, pace: Pace) {
        self.pace = pace;
        self.branches.clear();
        self.branches.extend(tree.nodes.iter().map(|node| BranchChances::new(&pace, node.length)));
    }

    /// Adds to `shown` the taxa in which each locus is drawn to show the marker.
    pub fn draw(
        &mut self,
        tree: &Tree,
        roles: [Role; 2],
        column: Column,
        random: &mut Random,
        shown: &mut [Vec<u64>; 2],
    ) {
        match roles.map(|role| role.has_others()) {
            [false, false] => self.draw_states::<3, 3>(tree, roles, column, random),
            [false, true] => self.draw_states::<3, 5>(tree, roles, column, random),
            [true, false] => self.draw_states::<5, 3>(tree, roles, column, random),
            [true, true] => self.draw_states::<5, 5>(tree, roles, column, random),
        }
        for taxon in bits::members(column.present) {
            for (set, state) in shown.iter_mut().zip(self.states[taxon]) {
                set[taxon / 64] |= u64::from(state == SHOWN) << (taxon % 64);
            }
        }
    }

    fn draw_states<const A: usize, const B: usize>(
        &mut self,
        tree: &Tree,
        roles: [Role; 2],
        column: Column,
        random: &mut Random,
    ) {
        let (classes, root) =
            dispatch!(level(), simd => self.prune::<_, A, B>(simd, tree, roles, column));
        let mut total = 0.0;
        let sums = classes.0.map(|weight| {
            total += weight;
            total
        });
        let lane = choose(&sums, random);
        let clear = [lane / CLASSES, lane % CLASSES].map(|class| self.pace.clear[class]);
        for &node in self.order.iter().rev() {
            let rows = if node == tree.root {
                root.map(|states| states.map(|lanes| lanes.0[lane]))
            } else if bits::intersects(tree.clade(node), column.present) {
                let branch = &self.branches[node];
                let above = self.states[tree.parent(node)];
                let mixed = |locus: usize| self.mixed[node][locus].0[lane];
                [0, 1].map(|own| branch.row(&roles[own], clear[own], mixed(own), above[own]))
            } else {
                continue;
            };
            let below = &self.below[node * A * B..][..A * B];
            let mut sums = [[0.0; B]; A];
            let mut total = 0.0;
            for (state, sum) in sums.as_flattened_mut().iter_mut().enumerate() {
                total += rows[0][state / B] * rows[1][state % B] * below[state].0[lane];
                *sum = total;
            }
            let state = choose(sums.as_flattened(), random);
            self.states[node] = [state / B, state % B];
        }
    }

    /// Returns the weight of each pair of classes, and each locus's of its states at the root.
    #[inline(always)]
    fn prune<S: Simd, const A: usize, const B: usize>(
        &mut self,
        simd: S,
        tree: &Tree,
        roles: [Role; 2],
        column: Column,
    ) -> (Lanes, [[Lanes; 5]; 2]) {
        let first = LocusLanes::new(simd, &self.pace, roles[0], CLASSES);
        let second = LocusLanes::new(simd, &self.pace, roles[1], 1);
        let zero = f32x16::splat(simd, 0.0);
        let mut exponent = zero;
        let size = A * B;
        for &node in &self.order {
            let mut weights = [[zero; B]; A];
            if tree.is_tip(node) {
                let has = |set| bits::contains(set, node);
                let may = has(column.present) || has(column.unknown);
                let needed = has(column.needed);
                let allowed = [
                    roles[0].allowed(node, may, node == column.kept),
                    roles[1].allowed(node, may, false),
                ];
                for (state, weight) in weights.as_flattened_mut().iter_mut().enumerate() {
                    let a = state / B;
                    let b = state % B;
                    let enough = u8::from(a == SHOWN || b == SHOWN || !needed);
                    *weight = zero + f32::from(allowed[0] >> a & allowed[1] >> b & enough);
                }
            } else {
                let [a, b] = tree.children(node);
                let a = &self.above[a * size..][..size];
                let b = &self.above[b * size..][..size];
                for (state, weight) in weights.as_flattened_mut().iter_mut().enumerate() {
                    *weight = a[state].load(simd) * b[state].load(simd);
                }
                rescale(weights.as_flattened_mut(), &mut exponent);
            }
            let below = &mut self.below[node * size..][..size];
            for (below, &weight) in below.iter_mut().zip(weights.as_flattened()) {
                below.store(weight);
            }
            let branch = &self.branches[node];
            let above = &mut self.above[node * size..][..size];
            let mixed = [first.mixed(branch), second.mixed(branch)];
            self.mixed[node][0].store(mixed[0]);
            self.mixed[node][1].store(mixed[1]);
            for row in &mut weights {
                *row = second.lift(branch, mixed[1], *row);
            }
            for b in 0..B {
                let mut own = [zero; A];
                for a in 0..A {
                    own[a] = weights[a][b];
                }
                for (a, weight) in first.lift(branch, mixed[0], own).into_iter().enumerate() {
                    above[a * B + b].store(weight);
                }
            }
        }
        let mut total = zero;
        let mut classes = Lanes::ZERO;
        let mut root = [[Lanes::ZERO; 5]; 2];
        for (state, below) in self.below[tree.root * size..][..size].iter().enumerate() {
            let weights = [first.root(state / B), second.root(state % B)];
            total += weights[0] * weights[1] * below.load(simd);
            root[0][state / B].store(weights[0]);
            root[1][state % B].store(weights[1]);
        }
        classes.store(total * power_of_two(exponent - exponent.reduce_max()));
        (classes, root)
    }

    /// The log of the likelihood of a locus's first pattern over that of its second.
    pub fn log_odds(&mut self, tree: &Tree, role: Role, patterns: [Pattern; 2]) -> f64 {
        if role.has_others() {
            dispatch!(level(), simd => self.compare::<_, 5>(simd, tree, role, patterns))
        } else {
            dispatch!(level(), simd => self.compare::<_, 3>(simd, tree, role, patterns))
        }
    }

    /// Each pattern has half of the lanes.
    #[inline(always)]
    fn compare<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        tree: &Tree,
        role: Role,
        patterns: [Pattern; 2],
    ) -> f64 {
        let locus = LocusLanes::new(simd, &self.pace, role, 1);
        let zero = f32x16::splat(simd, 0.0);
        let mut exponent = zero;
        let mut weights = [zero; N];
        for &node in &self.order {
            if tree.is_tip(node) {
                let allowed = patterns.map(|Pattern { shown, unknown }| {
                    let must = bits::contains(shown, node);
                    u64::from(role.allowed(node, must || bits::contains(unknown, node), must))
                });
                for (state, weight) in weights.iter_mut().enumerate() {
                    let lanes =
                        (allowed[0] >> state & 1) * 0xff + (allowed[1] >> state & 1) * 0xff00;
                    *weight = mask32x16::from_bitmask(simd, lanes).select(zero + 1.0, zero);
                }
            } else {
                let [a, b] = tree.children(node);
                for (state, weight) in weights.iter_mut().enumerate() {
                    *weight =
                        self.above[a * N + state].load(simd) * self.above[b * N + state].load(simd);
                }
                rescale(&mut weights, &mut exponent);
            }
            let lifted =
                locus.lift(&self.branches[node], locus.mixed(&self.branches[node]), weights);
            for (above, weight) in self.above[node * N..][..N].iter_mut().zip(lifted) {
                above.store(weight);
            }
        }
        let mut total = zero;
        for (state, weight) in weights.into_iter().enumerate() {
            total += locus.root(state) * weight;
        }
        let total = total.to_array();
        let exponent = exponent.to_array();
        let [first, second] = [0, LANES / 2].map(|start| {
            let lanes = start..start + CLASSES;
            let top = exponent[lanes.clone()].iter().copied().fold(f32::MIN, f32::max);
            let sum: f32 = lanes.map(|lane| total[lane] * exp2(exponent[lane] - top)).sum();
            f64::from(ln(sum)) + f64::from(top) * std::f64::consts::LN_2
        });
        first - second
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::model::Model;
    use crate::sub_id::process::{Fragments, Rates, Switching};

    /// The two-locus update's Hastings ratio rests on this.
    #[test]
    fn shares_are_drawn_as_often_as_their_odds_say() {
        let mut random = Random::new(1, 0);
        let mut two_locus = TwoLocusProposal::default();
        let tree = Tree::random(7, 0.02, &mut random);
        let fragments = Fragments::new(&Model::default(), [50, 625]).unwrap();
        let rates = Rates { insertion: 0.03, deletion: 0.05, r: 0.3 };
        let classes =
            [0.5, 8.0, 30.0, 200.0].map(|rate| Switching { hiding: rate, returning: 0.4 * rate });
        two_locus.survey(&tree);
        two_locus.set_pace(&tree, Pace::new(&fragments, &rates, classes.into_iter(), 150));
        let column =
            Column { present: &[0b0001111], unknown: &[0b0010000], needed: &[0b0000111], kept: 1 };
        for others in [[0, 0], [0b0100000, 0], [0, 0b1000001], [0b0101000, 0b1000000]] {
            let sets = others.map(|set| [set]);
            let roles = [0, 1].map(|own| Role {
                odds: [0.05, 0.3][own],
                crossing: 4.0,
                others: &sets[own],
            });
            let mut counts = BTreeMap::new();
            for _ in 0..150_000 {
                let mut shown = [vec![0], vec![0]];
                two_locus.draw(&tree, roles, column, &mut random, &mut shown);
                *counts.entry(shown).or_insert(0.0f64) += 1.0;
            }
            counts.retain(|_, count| *count > 100.0);
            assert!(counts.len() >= 5, "{counts:?}");
            let (commonest, most) = counts.iter().max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
            for (shown, count) in &counts {
                assert!(shown[0][0] & 0b10 != 0 && (shown[0][0] | shown[1][0]) & 0b111 == 0b111);
                let of_locus = |own: usize| {
                    let patterns = [shown, commonest]
                        .map(|sets| Pattern { shown: &sets[own], unknown: column.unknown });
                    two_locus.log_odds(&tree, roles[own], patterns)
                };
                let gap = (0..2).map(of_locus).sum::<f64>() - (count / most).ln();
                assert!(gap.abs() < 4.0 * (1.0 / count + 1.0 / most).sqrt(), "{shown:?}: {gap}");
            }
        }
    }
}
