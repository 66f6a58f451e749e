//! One Markov chain. A sweep is a block of moves of the tree and the rates, its exact correction,
//! and then the moves of each plate's loci.

use serde::{Deserialize, Serialize};

use crate::model::Parameters;
use crate::random::Random;
use crate::sub_id::exact::Tables;
use crate::sub_id::locus::Indel;
use crate::sub_id::moves::{self, Block, BlockScratch, Move, Moves, PlateMoves, Tally, Tuning};
use crate::sub_id::problem::Problem;
use crate::sub_id::state::State;
use crate::threads::Threads;
use crate::tree::Tree;

/// The first sweeps move the tree alone, with one locus for each marker. Loci that adapted to a
/// random tree would hold the chain near it.
const SETTLING: u64 = 30;

/// The sweeps before the first draw.
pub const WARMUP: u64 = 400;

/// Plates with different masks keep their own tables while taxa times masks stay below this.
const KEPT_TABLES: usize = 1200;

/// What one sweep does.
#[derive(Clone, Copy)]
pub struct Plan {
    pub moves: Moves,
    pub settling: bool,
    pub adapting: bool,
    /// The log of the factor by which each parsimony step raises a tree's density.
    pub heat: f64,
    pub threads: Threads,
}

#[derive(Serialize, Deserialize)]
pub struct Chain {
    pub state: State,
    pub tally: Tally,
    tuning: Tuning,
    random: Random,
    #[serde(skip)]
    caches: Option<Box<Caches>>,
}

/// Nothing here outlasts a sweep, so a restored chain goes on exactly as the stored one would.
struct Caches {
    block: BlockScratch,
    /// Tables, and the mask for which they hold at the current state.
    tables: Vec<(Tables, Option<usize>)>,
    backup: Backup,
}

/// What a block of moves can change.
#[derive(Default)]
struct Backup {
    tree: Tree,
    parameters: Parameters,
    visible: Vec<f64>,
    /// The weight of each locus, and how many of the indels are its own.
    loci: Vec<(f64, usize)>,
    indels: Vec<Indel>,
}

impl Chain {
    pub fn new(state: State, random: Random) -> Self {
        Self { state, tally: Tally::default(), tuning: Tuning::default(), random, caches: None }
    }

    /// Makes sweep number `sweep`, counted from 1.
    pub fn advance(&mut self, problem: &Problem, sweep: u64, heat: f64, threads: Threads) {
        let (settling, adapting) = (sweep <= SETTLING, sweep <= WARMUP);
        let moves = if settling {
            Moves::only(&[Move::EdgeLength, Move::Regraft, Move::Reroot, Move::EdgeMean])
        } else {
            Moves::ALL
        };
        let plan = Plan { moves, settling, adapting, heat, threads };
        if sweep == SETTLING + 1 {
            self.weigh(problem, threads);
        }
        self.sweep(problem, plan);
        if adapting {
            self.tuning.learn_state(problem, &self.state.tree, &self.state.parameters);
            self.tally = Tally::default();
            for (plate, own) in problem.plates.iter().zip(&mut self.state.plates) {
                if sweep == WARMUP {
                    own.sampler.pairs.freeze(plate);
                } else if sweep.is_multiple_of(80) {
                    own.sampler.pairs.refit();
                }
            }
        }
    }

    pub fn sweep(&mut self, problem: &Problem, plan: Plan) {
        if plan.moves.has(Move::EdgeMean) {
            moves::update_edge_mean(problem, &mut self.state, &mut self.tally, &mut self.random);
        }
        let Self { state, tally, tuning, random, caches } = self;
        let caches = Caches::of(caches, problem);
        let before = state.log_weight(problem);
        caches.backup.save(state);
        let scratch = &mut caches.block;
        let journey = Block {
            problem,
            plan,
            state,
            tuning,
            tally,
            random,
            scratch,
            current: 0.0,
            tree_length: 0.0,
        }
        .run();
        if plan.settling {
            return;
        }
        caches.weigh(problem, state, plan.threads);
        let drift = state.log_weight(problem) - before - journey.gain;
        let accepted = !before.is_finite() || (drift.is_finite() && random.accept(drift));
        tally.count(Move::Block, accepted);
        if plan.adapting {
            tuning.learn_block(&journey.from, &journey.to, drift);
        }
        if !accepted {
            caches.backup.restore(state);
            caches.forget_tables();
        }
        caches.for_each_plate(problem, state, plan.threads, |moves| moves.sweep(plan));
        state.plates.iter_mut().for_each(|plate| tally.absorb(&mut plate.sampler.tally));
    }

    /// Computes V and the weights of the loci from scratch.
    pub fn weigh(&mut self, problem: &Problem, threads: Threads) {
        Caches::of(&mut self.caches, problem).weigh(problem, &mut self.state, threads);
    }

    pub fn parsimony(&mut self, problem: &Problem) -> f64 {
        Caches::of(&mut self.caches, problem).block.parsimony.score(&self.state.tree).into()
    }
}

impl Caches {
    fn of<'a>(caches: &'a mut Option<Box<Self>>, problem: &Problem) -> &'a mut Self {
        caches.get_or_insert_with(|| {
            let masks = problem.masks.len();
            let kept = if masks * problem.taxa <= KEPT_TABLES { masks } else { 1 };
            let tables = (0..kept).map(|_| Default::default()).collect();
            Box::new(Self { block: BlockScratch::new(problem), tables, backup: Backup::default() })
        })
    }

    fn forget_tables(&mut self) {
        self.tables.iter_mut().for_each(|(_, mask)| *mask = None);
    }

    fn weigh(&mut self, problem: &Problem, state: &mut State, threads: Threads) {
        self.forget_tables();
        self.for_each_plate(problem, state, threads, |moves| moves.weigh());
    }

    fn for_each_plate(
        &mut self,
        problem: &Problem,
        state: &mut State,
        threads: Threads,
        work: impl Fn(PlateMoves) + Sync,
    ) {
        let (State { tree, parameters, plates }, kept) = (state, self.tables.len());
        for (index, mask) in problem.masks.iter().enumerate() {
            let (tables, holds) = &mut self.tables[index % kept];
            if holds.replace(index) != Some(index) {
                tables.compute(problem, mask, tree, parameters, threads);
            }
            threads.for_each(plates, |number, own| {
                let plate = &problem.plates[number];
                if plate.mask == index {
                    work(PlateMoves::new(problem, plate, tree, tables, own));
                }
            });
        }
    }
}

impl Backup {
    fn save(&mut self, state: &State) {
        self.tree.assign(&state.tree);
        self.parameters = state.parameters;
        self.visible.clear();
        self.visible.extend(state.plates.iter().map(|plate| plate.visible));
        self.loci.clear();
        self.loci.extend(state.loci().map(|locus| (locus.log_weight, locus.indels.len())));
        self.indels.clear();
        self.indels.extend(state.loci().flat_map(|locus| &locus.indels));
    }

    fn restore(&self, state: &mut State) {
        state.tree.assign(&self.tree);
        state.parameters = self.parameters;
        state
            .plates
            .iter_mut()
            .zip(&self.visible)
            .for_each(|(plate, &visible)| plate.visible = visible);
        let (loci, mut indels) =
            (state.plates.iter_mut().flat_map(|plate| &mut plate.loci), self.indels.iter());
        for (locus, &(log_weight, count)) in loci.zip(&self.loci) {
            locus.log_weight = log_weight;
            locus.indels.clear();
            locus.indels.extend(indels.by_ref().take(count));
        }
    }
}

#[cfg(test)]
mod forward;
#[cfg(test)]
mod invariance;
#[cfg(test)]
mod tests;
