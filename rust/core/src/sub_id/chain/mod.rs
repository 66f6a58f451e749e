//! One Markov chain. A sweep moves the tree and the parameters by delayed acceptance, and then the
//! loci of each primer pair. [`moves`] gives the target and every acceptance ratio.

use super::draw;
use super::exact::Tables;
use super::moves::{
    self, LocusMoves, PrimerPairSampler, Subchain, SubchainScratch, SurrogateTuning,
};
use super::problem::Problem;
use super::state::{PrimerPairState, State};
use crate::chain::{self, Mover, Plan};
use crate::draw::{Draw, Indel};
use crate::model::Parameters;
use crate::moves::{Move, Moves, point, update_tree_prior};
use crate::notes::Notes;
use crate::random::Random;
use crate::stored;
use crate::threads::Threads;
use crate::tree::Tree;

/// The first sweeps of warm-up are a search for a good tree, and do not sample the posterior. They
/// move the tree alone, on the proposal likelihood and with one locus for each marker. Loci that
/// adapted to a random tree would hold the chain near it.
const SEARCH_SWEEPS: u64 = 30;

/// With switching the proposal likelihood depends on these, so they move too, on the surrogate
/// alone.
const SEARCH_RATES: Moves = Moves::only(&[
    Move::TreeScale,
    Move::SwitchingScale,
    Move::SwitchingRate,
    Move::BandFrequency,
    Move::RateShape,
]);

/// Primer pairs with different unknown cells need different tables. All of those are kept while
/// their number times that of the taxa stays below this.
const KEPT_TABLES: usize = 1200;

pub struct Chain {
    pub state: State,
    mover: Mover,
    surrogate_tuning: SurrogateTuning,
    /// Whether V and the weights of the loci hold for the state.
    weighed: bool,
    caches: Option<Box<Caches>>,
}

struct Caches {
    subchain: SubchainScratch,
    /// Tables, and the ascertainment for which they hold at the current state.
    tables: Vec<(Tables, Option<usize>)>,
    backup: Backup,
}

/// What a subchain of moves can change.
#[derive(Default)]
struct Backup {
    tree: Tree,
    parameters: Parameters,
    visible: Vec<f64>,
    /// The weight of each locus, and how many of the indels are its own.
    loci: Vec<(f64, usize)>,
    indels: Vec<Indel>,
}

impl chain::Chain for Chain {
    type Data = Problem;

    const WARMUP: u64 = 400;

    fn start(problem: &Problem, random: &mut Random) -> Self {
        Self::new(State::initial(problem, random), random.fork())
    }

    fn advance(&mut self, problem: &Problem, plan: Plan) {
        let Self { state, mover, .. } = self;
        let State { tree, parameters, .. } = state;
        update_tree_prior(&problem.prior, tree, parameters, mover, plan.moves);
        if plan.sweep <= SEARCH_SWEEPS * (1 + u64::from(problem.model.switching)) {
            self.search_tree(problem, plan);
        } else {
            self.sweep(problem, plan);
        }
        self.learn(problem, plan);
    }

    fn tree(&self) -> &Tree {
        &self.state.tree
    }

    fn mover(&mut self) -> &mut Mover {
        &mut self.mover
    }

    fn draw(&self, problem: &Problem, random: &mut Random) -> Draw {
        draw::keep(problem, &self.state, random)
    }

    fn store(&self, problem: &Problem) -> stored::Chain {
        let mut notes = Notes::default();
        self.state.parameters.store(&mut notes);
        self.mover.store(&mut notes);
        self.surrogate_tuning.store(&mut notes);
        let primer_pairs =
            problem.primer_pairs.iter().zip(&self.state.primer_pairs).map(|(primer_pair, own)| {
                stored::Plate {
                    loci: own
                        .loci
                        .iter()
                        .map(|locus| draw::store(primer_pair, locus, |node| node))
                        .collect(),
                    notes: own.sampler.store(),
                }
            });
        stored::Chain {
            nodes: self.state.tree.store(&mut notes),
            plates: primer_pairs.collect(),
            notes,
        }
    }

    fn restore(
        problem: &Problem,
        stored::Chain { nodes, plates: primer_pairs, notes }: stored::Chain,
    ) -> Self {
        let primer_pairs =
            problem.primer_pairs.iter().zip(primer_pairs).map(|(primer_pair, own)| {
                PrimerPairState {
                    loci: own
                        .loci
                        .into_iter()
                        .map(|locus| draw::restore(primer_pair, locus))
                        .collect(),
                    visible: f64::NAN,
                    sampler: PrimerPairSampler::restore(primer_pair, &own.notes),
                }
            });
        let tree = Tree::restore(&nodes, &notes);
        let parameters = Parameters::restore(&problem.prior, &notes);
        let mover = Mover::restore(&notes);
        let surrogate_tuning = SurrogateTuning::restore(&notes);
        let state = State { tree, parameters, primer_pairs: primer_pairs.collect() };
        Self { state, mover, surrogate_tuning, weighed: false, caches: None }
    }
}

impl Chain {
    pub fn new(state: State, random: Random) -> Self {
        let mover = Mover::new(random);
        let surrogate_tuning = SurrogateTuning::default();
        Self { state, mover, surrogate_tuning, weighed: false, caches: None }
    }

    fn search_tree(&mut self, problem: &Problem, plan: Plan) {
        let Self { state, mover, surrogate_tuning, caches, .. } = self;
        let scratch = &mut Caches::of(caches, problem).subchain;
        moves::search_tree(&mut scratch.proposal_likelihood, problem, state, mover, plan);
        if problem.model.switching {
            let plan = Plan { moves: SEARCH_RATES, ..plan };
            let current = Default::default();
            Subchain { problem, plan, state, mover, surrogate_tuning, scratch, current }.run();
        }
        self.weighed = false;
    }

    fn sweep(&mut self, problem: &Problem, plan: Plan) {
        if !self.weighed {
            self.weigh(problem, plan.threads);
        }
        let Self { state, mover, surrogate_tuning, caches, .. } = self;
        let caches = Caches::of(caches, problem);
        let before = state.log_weight(problem);
        caches.backup.save(state);
        let scratch = &mut caches.subchain;
        let current = Default::default();
        let journey =
            Subchain { problem, plan, state, mover, surrogate_tuning, scratch, current }.run();
        caches.weigh(problem, state, plan.threads);
        let log_ratio = journey.log_ratio(state.log_weight(problem) - before);
        // The starting state alone can have no density, and any other is then better.
        let accepted =
            !before.is_finite() || (log_ratio.is_finite() && mover.random.accept(log_ratio));
        mover.tally.count(Move::DelayedAcceptance, accepted);
        if plan.adapting() {
            surrogate_tuning.learn_subchain(&journey.from, &journey.to, log_ratio);
        }
        if !accepted {
            caches.backup.restore(state);
            caches.forget_tables();
        }
        caches.for_each_primer_pair(problem, state, plan.threads, |moves| moves.sweep(plan));
        state
            .primer_pairs
            .iter_mut()
            .for_each(|primer_pair| mover.tally.absorb(&mut primer_pair.sampler.tally));
    }

    fn learn(&mut self, problem: &Problem, plan: Plan) {
        let State { tree, parameters, primer_pairs } = &mut self.state;
        if plan.adapting() {
            self.mover.tuning.remember(point(&problem.prior, parameters, tree.total_length()));
            self.surrogate_tuning.learn_depth(problem, tree);
        }
        for (primer_pair, own) in problem.primer_pairs.iter().zip(primer_pairs) {
            own.sampler.learn(primer_pair, &own.loci, plan);
        }
    }

    /// Computes V and the weights of the loci from scratch.
    pub fn weigh(&mut self, problem: &Problem, threads: Threads) {
        Caches::of(&mut self.caches, problem).weigh(problem, &mut self.state, threads);
        self.weighed = true;
    }
}

impl Caches {
    fn of<'a>(caches: &'a mut Option<Box<Self>>, problem: &Problem) -> &'a mut Self {
        caches.get_or_insert_with(|| {
            let ascertainments = problem.ascertainments.len();
            let kept =
                if ascertainments * problem.taxa <= KEPT_TABLES { ascertainments } else { 1 };
            let tables = (0..kept).map(|_| (Tables::for_weights(), None)).collect();
            Box::new(Self {
                subchain: SubchainScratch::new(problem),
                tables,
                backup: Backup::default(),
            })
        })
    }

    fn forget_tables(&mut self) {
        self.tables.iter_mut().for_each(|(_, ascertainment)| *ascertainment = None);
    }

    fn weigh(&mut self, problem: &Problem, state: &mut State, threads: Threads) {
        self.forget_tables();
        self.for_each_primer_pair(problem, state, threads, |moves| moves.weigh(threads));
    }

    fn for_each_primer_pair(
        &mut self,
        problem: &Problem,
        state: &mut State,
        threads: Threads,
        work: impl Fn(LocusMoves) + Sync,
    ) {
        let State { tree, parameters, primer_pairs } = state;
        let kept = self.tables.len();
        for (index, ascertainment) in problem.ascertainments.iter().enumerate() {
            let (tables, holds) = &mut self.tables[index % kept];
            if holds.replace(index) != Some(index) {
                tables.compute(problem, ascertainment, tree, parameters, threads);
            }
            if threads.halted() {
                return;
            }
            threads.for_each(primer_pairs, |number, own| {
                let primer_pair = &problem.primer_pairs[number];
                if primer_pair.ascertainment == index {
                    work(LocusMoves::new(problem, primer_pair, tree, tables, own));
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
        self.visible.extend(state.primer_pairs.iter().map(|primer_pair| primer_pair.visible));
        self.loci.clear();
        self.loci.extend(state.loci().map(|locus| (locus.log_weight, locus.indels.len())));
        self.indels.clear();
        self.indels.extend(state.loci().flat_map(|locus| &locus.indels));
    }

    fn restore(&self, state: &mut State) {
        state.tree.assign(&self.tree);
        state.parameters = self.parameters;
        state
            .primer_pairs
            .iter_mut()
            .zip(&self.visible)
            .for_each(|(primer_pair, &visible)| primer_pair.visible = visible);
        let loci = state.primer_pairs.iter_mut().flat_map(|primer_pair| &mut primer_pair.loci);
        let mut indels = self.indels.iter();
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
