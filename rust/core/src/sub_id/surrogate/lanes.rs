//! What each lane stands for: a locus, or one of the lengths at which V is sampled.

use super::kernels::{CONSTANT, stride};
use crate::bits;
use crate::model::{Coding, Parameter, Parameters, Root};
use crate::portable::powf;
use crate::simd::{LANES, Lanes};
use crate::sub_id::locus::Locus;
use crate::sub_id::problem::Problem;
use crate::sub_id::process::{Cutters, mismatch};
use crate::sub_id::state::State;

/// The constants of sixteen lanes.
#[derive(Clone, Copy, Default)]
pub struct LaneBlock {
    pub bands: Lanes,
    /// The rate of all indels, which applies on a branch with bands on both sides.
    pub joining: Lanes,
    /// The rate of killing and of leaving the size range, which applies on the others.
    pub loose: Lanes,
    pub turnover: Lanes,
    pub clear: Lanes,
}

/// One taxon's cells in sixteen lanes, a bit each.
#[derive(Clone, Copy, Default)]
pub struct Tip {
    pub band: u16,
    pub scored: u16,
}

/// The loci come first. Then each ascertainment has a group with no bands, for the chance of
/// showing any, and under variable coding one with a band in every taxon. A group of sixteen lanes
/// has a block for each class of switching.
#[derive(Default)]
pub struct Layout {
    pub blocks: Vec<LaneBlock>,
    pub loci_groups: usize,
    pub classes: usize,
    /// By taxon, then block.
    tips: Vec<Tip>,
    /// The frozen N of each lane in use.
    lengths: Vec<Option<i32>>,
    /// The lengths at which V is sampled, and their weights.
    strata: [(i32, f64); LANES],
    /// The number of loci on each primer pair.
    loci: Vec<usize>,
    powers: Vec<f64>,
    taxa: Vec<u64>,
}

impl Layout {
    pub fn new(problem: &Problem) -> Self {
        let fragments = &problem.fragments;
        let mut weighted: Vec<(i32, f64)> = if problem.model.has_indels() {
            (fragments.shortest..=fragments.longest).map(|n| (n, fragments.prior(n))).collect()
        } else {
            problem
                .primer_pairs
                .iter()
                .flat_map(|primer_pair| &primer_pair.lengths)
                .map(|&n| (n, 1.0))
                .collect()
        };
        weighted.sort_by_key(|(length, _)| *length);
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        let strata = std::array::from_fn(|lane| {
            let mut rest = total * (lane as f64 + 0.5) / LANES as f64;
            let found = weighted.iter().find(|(_, weight)| {
                rest -= weight;
                rest < 0.0
            });
            (found.map_or(fragments.longest, |(length, _)| *length), total / LANES as f64)
        });
        Self { strata, classes: problem.model.classes(), ..Self::default() }
    }

    pub fn tips(&self, taxon: usize) -> &[Tip] {
        &self.tips[taxon * self.blocks.len()..][..self.blocks.len()]
    }

    fn groups_per_ascertainment(problem: &Problem) -> usize {
        1 + usize::from(problem.model.coding == Coding::Variable)
    }

    pub fn load(&mut self, problem: &Problem, state: &State) {
        self.loci.clear();
        self.loci.extend(state.primer_pairs.iter().map(|primer_pair| primer_pair.loci.len()));
        self.loci_groups = self.loci.iter().sum::<usize>().div_ceil(LANES);
        let groups = self.loci_groups
            + problem.ascertainments.len() * Self::groups_per_ascertainment(problem);
        let blocks = groups * self.classes;
        self.blocks.clear();
        self.blocks.resize(blocks, LaneBlock::default());
        self.tips.clear();
        self.tips.resize(blocks * problem.taxa, Tip { band: 0, scored: u16::MAX });
        self.lengths.clear();
        for (primer_pair, own) in problem.primer_pairs.iter().zip(&state.primer_pairs) {
            for Locus { cells, .. } in &own.loci {
                let mut sum = 0;
                let mut commonest = (0, 0);
                for (marker, taxa) in cells.groups() {
                    sum += bits::count(taxa) * primer_pair.lengths[marker] as usize;
                    commonest = commonest.max((bits::count(taxa), primer_pair.lengths[marker]));
                }
                let unknown =
                    problem.ascertainments[primer_pair.ascertainment].unknown(commonest.1);
                self.push((sum / bits::count(cells.taxa())) as i32, cells.taxa(), unknown);
            }
        }
        self.lengths.resize(self.loci_groups * LANES, None);
        let mut taxa = std::mem::take(&mut self.taxa);
        for ascertainment in &problem.ascertainments {
            taxa.clear();
            taxa.resize(ascertainment.blank.len(), 0);
            for _ in 0..Self::groups_per_ascertainment(problem) {
                for (length, _) in self.strata {
                    self.push(length, &taxa, &ascertainment.blank);
                }
                taxa.copy_from_slice(state.tree.clade(state.tree.root));
                bits::update(&mut taxa, &ascertainment.blank, |all, blank| all & !blank);
            }
        }
        self.taxa = taxa;
    }

    fn push(&mut self, length: i32, bands: &[u64], unknown: &[u64]) {
        let group = self.lengths.len() / LANES;
        let lane = self.lengths.len() % LANES;
        let blocks = self.blocks.len();
        self.lengths.push(Some(length));
        for block in group * self.classes..(group + 1) * self.classes {
            self.blocks[block].bands.0[lane] = bits::count(bands) as f32;
            for taxon in bits::members(bands) {
                self.tips[taxon * blocks + block].band |= 1 << lane;
            }
            for taxon in bits::members(unknown).filter(|&taxon| !bits::contains(bands, taxon)) {
                self.tips[taxon * blocks + block].scored &= !(1 << lane);
            }
        }
    }

    /// Sets each lane's rates, and writes the root's weights as an outside.
    pub fn set_parameters(
        &mut self,
        problem: &Problem,
        parameters: &Parameters,
        states: usize,
        root: &mut [Lanes],
    ) {
        let fragments = &problem.fragments;
        let rates = problem.model.rates(parameters);
        let bases = fragments.usual_ends().bases;
        let q = 1.0 - rates.r;
        self.powers.clear();
        self.powers.extend(
            std::iter::successors(Some(1.0), |power| Some(power * q))
                .take(fragments.longest as usize + 1),
        );
        let too_short = (1..=fragments.shortest).fold(0.0, |sum, links| sum * q + f64::from(links));
        let mut stationary = [0.0; MAX_STATES];
        let mut weights = [[0.0; 2]; MAX_STATES];
        stationary.iter_mut().zip(mismatch::stationary_weights(bases)).for_each(|(a, b)| *a = b);
        root.fill(Lanes::ZERO);
        let classes = problem.model.switchings(parameters).enumerate();
        let lanes = |class| self.lengths.iter().enumerate().map(move |lane| (class, lane));
        for ((class, switching), (index, &length)) in classes.flat_map(lanes) {
            let block = index / LANES * self.classes + class;
            let lane = index % LANES;
            let root = &mut root[block * stride(states)..];
            let block = &mut self.blocks[block];
            let Some(length) = length else {
                root[2 * states + CONSTANT].0[lane] = 1.0;
                continue;
            };
            let power = |exponent: i32| self.powers[exponent as usize];
            let loose = rates.killing(bases, power(length))
                + f64::from(length + 1) * rates.insertion * power(fragments.longest - length)
                + too_short * rates.deletion * rates.r * power(length - fragments.shortest);
            let cutters = fragments.cutters(length).with(switching);
            block.joining.0[lane] =
                (rates.constant(bases) + f64::from(length) * rates.per_base()) as f32;
            block.loose.0[lane] = loose as f32;
            block.turnover.0[lane] = cutters.turnover as f32;
            block.clear.0[lane] = cutters.clear as f32;
            let weights = &mut weights[..states];
            if problem.model.root == Root::Ancestor {
                attached_branch(
                    bases,
                    parameters[Parameter::AncestorEdgeMean],
                    loose,
                    cutters,
                    weights,
                );
            } else {
                let odds = cutters.odds();
                weights.iter_mut().zip(stationary).for_each(|(pair, m)| *pair = [m, m * odds]);
            }
            for (root, &weight) in root.iter_mut().zip(weights.as_flattened()) {
                root.0[lane] = weight as f32;
            }
        }
    }

    /// The terms in V of all primer pairs, from the likelihoods of the lanes after the loci.
    pub fn log_visibility(&self, problem: &Problem, values: &[f64]) -> f64 {
        let mut sum = 0.0;
        let mut last = (usize::MAX, 0.0);
        for (primer_pair, &loci) in problem.primer_pairs.iter().zip(&self.loci) {
            if last.0 != primer_pair.ascertainment {
                let size = LANES * Self::groups_per_ascertainment(problem);
                let (any, constant) =
                    values[primer_pair.ascertainment * size..][..size].split_at(LANES);
                let lanes = (0..LANES)
                    .map(|lane| (any[lane] - constant.get(lane).unwrap_or(&0.0)).max(1e-15));
                let visible = if problem.model.has_indels() {
                    lanes.zip(self.strata).map(|(value, (_, weight))| value * weight).sum()
                } else {
                    powf(lanes.product::<f64>(), 1.0 / LANES as f64)
                };
                last = (primer_pair.ascertainment, visible / self.classes as f64);
            }
            sum += problem.log_visibility(loci, last.1);
        }
        sum
    }
}

pub const MAX_STATES: usize = 12;

/// The weights of (M, Z) after an exponential branch, for a locus that is lost at rate `loose`.
fn attached_branch(
    bases: usize,
    edge_mean: f64,
    loose: f64,
    cutters: Cutters,
    weights: &mut [[f64; 2]],
) {
    // Two tridiagonal systems side by side, one for each eigenvalue of the process of Z.
    let shifts = [0.0, cutters.turnover].map(|rate| 1.0 / edge_mean + loose + rate);
    let mut carried = [[0.0; 2]; MAX_STATES];
    let mut inflow = [1.0 / edge_mean; 2];
    let mut returning = [0.0; 2];
    for (m, (weight, carried)) in weights.iter_mut().zip(&mut carried).enumerate() {
        let (gain, lose) = mismatch::rates(bases, m);
        let (_, next_loses) = mismatch::rates(bases, m + 1);
        for z in 0..2 {
            let inverse = 1.0 / (shifts[z] + gain + lose - returning[z]);
            weight[z] = inflow[z] * inverse;
            carried[z] = next_loses * inverse;
            inflow[z] = gain * weight[z];
            returning[z] = gain * carried[z];
        }
    }
    let mut next = [0.0; 2];
    for (weight, carried) in weights.iter_mut().zip(carried).rev() {
        next = [0, 1].map(|z| weight[z] + carried[z] * next[z]);
        let cut = (1.0 - cutters.clear) * (next[0] - next[1]);
        *weight = [next[0] - cut, cut];
    }
}
