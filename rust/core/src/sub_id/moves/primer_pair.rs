//! A sweep over the loci of one primer pair, and the choices that its moves share.
//!
//! Given the tree and the parameters, the primer pairs are independent. A sweep updates the history
//! of every locus once, and then makes a fixed number of attempts on the cells. The kind of each
//! attempt and its markers are drawn by weights that do not depend on the state, so those chances
//! cancel from the ratios. The exception is [`cover`](LocusMoves::cover), which allows for it.

use super::cover::CHALLENGES;
use super::pairs::{MarkerPairs, PairMove};
use super::partners::Partners;
use super::scan_weights::ScanWeights;
use super::sharing::Sharing;
use super::two_locus::TwoLocusProposal;
use super::two_locus_update::TwoLocusSets;
use super::{Move, Tally};
use crate::chain::Plan;
use crate::notes::Notes;
use crate::random::Random;
use crate::sub_id::exact::{Pruning, Tables};
use crate::sub_id::locus::{Bridges, Locus, Skeleton};
use crate::sub_id::problem::{PrimerPair, Problem};
use crate::sub_id::process::Rates;
use crate::sub_id::state::PrimerPairState;
use crate::threads::Threads;
use crate::tree::{Region, Tree};

/// The attempts for each marker in a sweep, both at a move from a pair of markers and at attaching.
/// With switching, the loci and the tree hold each other back. The second number then lets them
/// take turns more often.
const ATTEMPTS_PER_MARKER: [usize; 2] = [4, 2];

/// A primer pair with fewer markers gets as many attempts as one with this many. They cost little
/// beside its tables.
const FEWEST_MARKERS: usize = 16;

/// The sweeps in which loci change because they are far from their posterior.
const BURN_IN: u64 = 100;

/// A primer pair's own random numbers, tuning and working space, so that primer pairs can move in
/// parallel.
pub struct PrimerPairSampler {
    random: Random,
    pairs: MarkerPairs,
    pub scan_weights: ScanWeights,
    partners: Partners,
    pub sharing: Sharing,
    pub tally: Tally,
    scratch: Scratch,
}

#[derive(Default)]
pub struct Scratch {
    pub skeleton: Skeleton,
    pub bridges: Bridges,
    pub pruning: Pruning,
    pub region: Region,
    /// The loci being proposed.
    pub fresh: [Locus; 2],
    pub taxa: Vec<u64>,
    pub other_taxa: Vec<u64>,
    pub nodes: Vec<usize>,
    pub sets: TwoLocusSets,
    pub two_locus: TwoLocusProposal,
    pub spare: Vec<Locus>,
    /// For each marker, the loci that show it.
    pub showing: Vec<Vec<usize>>,
    /// The log factor of each number of loci, where it has been needed.
    pub factors: Vec<f64>,
}

impl PrimerPairSampler {
    pub fn new(primer_pair: &PrimerPair, random: Random) -> Self {
        Self {
            random,
            pairs: MarkerPairs::new(primer_pair),
            scan_weights: ScanWeights::new(primer_pair.lengths.len()),
            partners: Partners::new(primer_pair),
            sharing: Sharing::new(primer_pair.lengths.len()),
            tally: Tally::default(),
            scratch: Scratch::default(),
        }
    }

    /// Learns from the loci after a sweep. The weights of the pairs of markers are frozen when
    /// warm-up ends. The scan weights are refitted then, and again each time the run has doubled in
    /// length.
    pub fn learn(
        &mut self,
        primer_pair: &PrimerPair,
        loci: &[Locus],
        Plan { sweep, warmup, .. }: Plan,
    ) {
        if sweep > BURN_IN {
            self.scan_weights.observe(loci, sweep);
            self.sharing.observe(primer_pair, loci);
        }
        if sweep == warmup {
            self.pairs.freeze(primer_pair);
        } else if sweep < warmup && sweep.is_multiple_of(warmup / 5) {
            self.pairs.refit(primer_pair);
        }
        if sweep.is_multiple_of(warmup) && (sweep / warmup).is_power_of_two() {
            self.scan_weights.refit();
            self.pairs.forget_chooser();
        }
    }

    pub fn store(&self) -> Notes {
        let mut notes = Notes::default();
        self.random.store(&mut notes, "random");
        self.pairs.store(&mut notes);
        self.scan_weights.store(&mut notes);
        self.partners.store(&mut notes);
        self.sharing.store(&mut notes);
        notes
    }

    pub fn restore(primer_pair: &PrimerPair, notes: &Notes) -> Self {
        let mut sampler = Self::new(primer_pair, Random::restore(notes, "random"));
        sampler.pairs.restore(notes);
        sampler.scan_weights.restore(notes);
        sampler.partners.restore(notes);
        sampler.sharing.restore(notes);
        sampler
    }
}

pub struct LocusMoves<'a> {
    pub(super) problem: &'a Problem,
    pub(super) primer_pair: &'a PrimerPair,
    pub(super) tree: &'a Tree,
    pub(super) tables: &'a Tables,
    pub(super) rates: Rates,
    pub(super) loci: &'a mut Vec<Locus>,
    pub(super) random: &'a mut Random,
    pub(super) scratch: &'a mut Scratch,
    pub(super) tally: &'a mut Tally,
    pub(super) pairs: &'a mut MarkerPairs,
    pub(super) scan_weights: &'a ScanWeights,
    pub(super) partners: &'a mut Partners,
    sharing: &'a Sharing,
    pub(super) visible: &'a mut f64,
    /// The acceptance probability of the attempt under way, and the joints it has pruned.
    pub(super) outcome: (f64, usize),
}

impl<'a> LocusMoves<'a> {
    /// `tables` must hold for the tree and the primer pair's ascertainment.
    pub fn new(
        problem: &'a Problem,
        primer_pair: &'a PrimerPair,
        tree: &'a Tree,
        tables: &'a Tables,
        own: &'a mut PrimerPairState,
    ) -> Self {
        let PrimerPairState {
            loci,
            visible,
            sampler:
                PrimerPairSampler { random, pairs, scan_weights, partners, sharing, tally, scratch },
        } = own;
        let rates = tables.rates();
        let outcome = (0.0, 0);
        Self {
            problem,
            primer_pair,
            tree,
            tables,
            rates,
            loci,
            random,
            scratch,
            tally,
            pairs,
            scan_weights,
            partners,
            sharing,
            visible,
            outcome,
        }
    }

    /// Recomputes V and the weight of every locus, after the tree or the rates have changed.
    pub fn weigh(self, threads: Threads) {
        let Scratch { skeleton, pruning, .. } = self.scratch;
        *self.visible = self.tables.visible(self.problem, self.primer_pair);
        for locus in self.loci.iter_mut().take_while(|_| !threads.halted()) {
            skeleton.span(self.primer_pair, self.tree, &locus.cells);
            skeleton.attach(&locus.indels);
            locus.log_weight =
                pruning.log_weight(self.tables, self.problem, skeleton, locus.ends, &locus.indels);
        }
    }

    pub fn sweep(mut self, plan: Plan) {
        self.loci.iter_mut().for_each(|locus| locus.log_importance = None);
        plan.threads
            .times(self.loci.len())
            .for_each(|index| self.update_history(index, plan.moves));
        if !self.problem.model.has_indels() {
            return;
        }
        let markers = self.primer_pair.lengths.len();
        self.partners.prepare(self.primer_pair, self.rates.r);
        self.scratch.factors.clear();
        self.scratch.two_locus.survey(self.tree);
        self.scratch.showing.resize(markers, Vec::new());
        self.scratch.showing.iter_mut().for_each(Vec::clear);
        (0..self.loci.len()).for_each(|index| self.enlist(index));
        let each = ATTEMPTS_PER_MARKER[usize::from(self.problem.model.switching)];
        let attempts = each * markers.max(FEWEST_MARKERS);
        for _ in plan.threads.times(attempts) {
            if self.random.chance(CHALLENGES) {
                if plan.moves.has(Move::Cover) {
                    self.challenge_cover();
                }
                continue;
            }
            let (pair, listed) =
                self.pairs.choose(self.primer_pair, self.scan_weights, self.random);
            let [a, b] = pair.markers.map(usize::from);
            self.outcome = (0.0, 2);
            match pair.kind {
                PairMove::Link if plan.moves.has(Move::Split) => self.split_or_merge(a, b),
                PairMove::Exchange if plan.moves.has(Move::Exchange) => self.exchange(a, b),
                PairMove::Cover if plan.moves.has(Move::Cover) => self.cover(a, b),
                PairMove::Redundant if plan.moves.has(Move::Birth) => self.birth_or_death(a),
                PairMove::TwoLocus if plan.moves.has(Move::TwoLocus) => self.update_two_loci(a, b),
                _ => {}
            }
            if let (true, Some(index)) = (plan.adapting(), listed) {
                self.pairs.learn(index, self.outcome.0, self.outcome.1);
                if pair.kind == PairMove::Link && a != b {
                    self.partners.learn(self.primer_pair, [a, b], self.outcome.0);
                }
            }
        }
        if plan.moves.has(Move::TwoLocus) {
            for _ in plan.threads.times(self.sharing.updates()) {
                let [anchor, marker] = self.sharing.choose(self.random);
                self.update_two_loci(anchor, marker);
            }
        }
        if plan.moves.has(Move::Attach) {
            plan.threads.times(attempts).for_each(|_| self.attach_or_detach());
        }
    }

    /// A uniform taxon among those with a marker.
    pub(super) fn carrier(&mut self, marker: usize) -> usize {
        let carriers = &self.primer_pair.carriers[marker];
        carriers[self.random.below(carriers.len())]
    }

    /// A uniform locus among those that show a marker.
    pub(super) fn any_showing(&mut self, marker: usize) -> usize {
        let showing = &self.scratch.showing[marker];
        showing[self.random.below(showing.len())]
    }

    /// The loci that show a cell.
    pub(super) fn covering(&self, marker: usize, taxon: usize) -> impl Iterator<Item = usize> {
        let showing = self.scratch.showing[marker].iter().copied();
        showing.filter(move |&index| self.loci[index].cells.shows(marker, taxon))
    }

    /// A uniform locus among those that show a cell.
    pub(super) fn owner(&mut self, marker: usize, taxon: usize) -> usize {
        if let [only] = self.scratch.showing[marker][..] {
            return only;
        }
        let choice = self.random.below(self.covering(marker, taxon).count());
        self.covering(marker, taxon).nth(choice).expect("every band has a locus")
    }

    pub(super) fn clear_fresh(&mut self) {
        let words = self.primer_pair.present[0].len();
        self.scratch.fresh.iter_mut().for_each(|locus| locus.cells.clear(words));
    }
}
