//! The loci that show one size in every scored taxon, which variable coding takes out of V.
//!
//! Their histories have no indel, or two that cancel on a branch or agree below the root; three or
//! more are neglected. The log of their weight is nearly linear in the length, so most lengths are
//! interpolated.

use super::weight::log_sum;
use super::{Pruning, Tables};
use crate::bits;
use crate::portable::exp;
use crate::sub_id::locus::Skeleton;
use crate::sub_id::problem::{Ascertainment, Problem};
use crate::tree::Tree;

/// A stretch of lengths is filled in from its ends and its middle if it is no wider than this, and
/// the middle is so near the line between the ends.
const WIDEST: usize = 48;
const TOLERANCE: f64 = 1e-4;

#[derive(Default)]
pub struct Constant {
    skeleton: Skeleton,
    pruning: Pruning,
    taxa: Vec<u64>,
    /// For each length in the size range: the log weight without indels, and the factor for them.
    logs: Vec<f64>,
    factors: Vec<f64>,
    stretches: Vec<[usize; 2]>,
}

impl Constant {
    /// For each length in the size range.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        self.logs.iter().zip(&self.factors).map(|(log, factor)| exp(*log) * factor)
    }

    pub fn weigh(
        &mut self,
        tables: &Tables,
        problem: &Problem,
        ascertainment: &Ascertainment,
        tree: &Tree,
    ) {
        let first = problem.fragments.shortest;
        let last = problem.fragments.longest;
        let rates = tables.rates();
        let returns = self.span(tables, tree, &ascertainment.blank);
        self.factors.clear();
        self.factors.extend((first..=last).map(|length| 1.0 + returns * rates.round_trip(length)));
        self.logs.resize(self.factors.len(), 0.0);
        let ends = [0, self.logs.len() - 1];
        ends.into_iter().for_each(|index| self.compute(tables, problem, index));
        self.stretches.push(ends);
        while let Some([low, high]) = self.stretches.pop() {
            let middle = low.midpoint(high);
            if middle == low {
                continue;
            }
            self.compute(tables, problem, middle);
            let straight =
                (self.between([low, high], middle) - self.logs[middle]).abs() < TOLERANCE;
            for half in [[low, middle], [middle, high]] {
                if straight && high - low <= WIDEST {
                    (half[0] + 1..half[1]).for_each(|at| self.logs[at] = self.between(half, at));
                } else {
                    self.stretches.push(half);
                }
            }
        }
        for (length, unknown) in &ascertainment.cells {
            let index = (length - first) as usize;
            let returns = self.span(tables, tree, unknown);
            self.factors[index] = 1.0 + returns * rates.round_trip(*length);
            self.compute(tables, problem, index);
        }
    }

    fn between(&self, [low, high]: [usize; 2], index: usize) -> f64 {
        let fraction = (index - low) as f64 / (high - low) as f64;
        self.logs[low] + fraction * (self.logs[high] - self.logs[low])
    }

    /// Spans all other taxa, and returns the time that two indels have to cancel or agree, squared.
    fn span(&mut self, tables: &Tables, tree: &Tree, unknown: &[u64]) -> f64 {
        self.taxa.clear();
        self.taxa.extend_from_slice(tree.clade(tree.root));
        bits::update(&mut self.taxa, unknown, |all, unknown| all & !unknown);
        self.skeleton.span_taxa(tree, &self.taxa, |_| 0);
        let joints = &self.skeleton.joints;
        let rates = tables.rates();
        let ratio = rates.insertion / rates.deletion;
        let squares = joints[1..].iter().map(|own| own.time * own.time);
        let agreeing = match joints[..] {
            [_, a, b, ..] if ratio > 0.0 => a.time * b.time * (ratio + 1.0 / ratio),
            _ => 0.0,
        };
        agreeing + squares.sum::<f64>()
    }

    fn compute(&mut self, tables: &Tables, problem: &Problem, index: usize) {
        let length = problem.fragments.shortest + index as i32;
        self.skeleton.joints.iter_mut().for_each(|joint| joint.length = length);
        let [a, b] =
            [0, 1].map(|ends| self.pruning.log_weight(tables, problem, &self.skeleton, ends, &[]));
        self.logs[index] = log_sum(a, b);
    }
}
