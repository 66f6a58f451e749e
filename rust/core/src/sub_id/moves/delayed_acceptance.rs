//! A subchain of moves of the tree and the rates, reversible with respect to the surrogate.

use super::out_of_range::OutOfRangeLoci;
use super::target::{Histories, Loci, Totals};
use super::{SurrogateTuning, proposal_likelihood, rates};
use crate::chain::{Mover, Plan};
use crate::moves::{self, Guide, Point, Shift, TreeMoves};
use crate::sub_id::problem::Problem;
use crate::sub_id::process::Rates;
use crate::sub_id::state::State;
use crate::sub_id::surrogate::Surrogate;

/// The moves of the tree in a full subchain, for each node.
const VISITS_PER_NODE: usize = 8;

pub struct SubchainScratch {
    pub proposal_likelihood: Guide,
    surrogate: Surrogate,
    out_of_range: OutOfRangeLoci,
    pub(super) histories: Histories,
    pub(super) shift: Shift,
    /// The steps in the parameters that a subchain may make, in the order that they are drawn.
    pub(super) steps: Vec<(rates::RateMove, f64)>,
}

impl SubchainScratch {
    pub fn new(problem: &Problem) -> Self {
        Self {
            proposal_likelihood: Guide::default(),
            surrogate: Surrogate::new(problem),
            out_of_range: OutOfRangeLoci::default(),
            histories: Histories::default(),
            shift: Shift::default(),
            steps: Vec::new(),
        }
    }
}

pub struct Subchain<'a> {
    pub problem: &'a Problem,
    pub plan: Plan<'a>,
    pub state: &'a mut State,
    pub mover: &'a mut Mover,
    pub surrogate_tuning: &'a SurrogateTuning,
    pub scratch: &'a mut SubchainScratch,
    pub current: Totals,
}

/// Where a subchain started and ended, and what the tilted surrogate gained in between.
pub struct Journey {
    pub from: Point,
    pub to: Point,
    pub gain: f64,
}

impl Subchain<'_> {
    /// Any order of the moves is as likely as its reverse, so the whole is reversible.
    pub fn run(mut self) -> Journey {
        self.scratch.surrogate.load(self.problem, self.state, self.surrogate_tuning.states);
        self.scratch.out_of_range.find(self.problem, self.state);
        self.evaluate(false);
        let from = self.point();
        let start = self.current.log_density;
        let random = &mut self.mover.random;
        // Some short subchains get the chain out of places where the surrogate is poor.
        let effort =
            self.surrogate_tuning.effort * if random.chance(0.1) { random.uniform() } else { 1.0 };
        let visits = (effort * proposal_likelihood::visits(self.problem, VISITS_PER_NODE) as f64)
            as usize
            + 1;
        if random.chance(0.5) {
            self.move_rates(effort);
            self.move_tree(visits);
        } else {
            self.move_tree(visits);
            self.move_rates(effort);
        }
        let to = self.point();
        let gain = self.current.log_density - start + self.surrogate_tuning.tilt(&to)
            - self.surrogate_tuning.tilt(&from);
        Journey { from, to, gain }
    }

    pub(super) fn point(&self) -> Point {
        moves::point(&self.problem.prior, &self.state.parameters, self.current.tree_length)
    }

    pub(super) fn rates(&self) -> Rates {
        self.problem.model.rates(&self.state.parameters)
    }

    pub(super) fn evaluate(&mut self, keep: bool) {
        let State { tree, parameters, .. } = &*self.state;
        let log_density = self.scratch.surrogate.evaluate(
            self.problem,
            tree,
            parameters,
            keep,
            self.plan.threads,
        ) + self.scratch.out_of_range.gain(self.problem, self.state);
        self.current = Totals { log_density, tree_length: tree.total_length() };
    }

    fn move_tree(&mut self, visits: usize) {
        self.evaluate(true);
        let problem = self.problem;
        let plan = self.plan;
        let rates = self.rates();
        let SubchainScratch { proposal_likelihood, surrogate, out_of_range, histories, .. } =
            &mut *self.scratch;
        proposal_likelihood::prepare(proposal_likelihood, problem, self.state, &plan);
        let State { tree, parameters, primer_pairs } = &mut *self.state;
        out_of_range.set_parameters(&problem.model, parameters);
        histories.index(tree, primer_pairs);
        let surrogate_tuning = self.surrogate_tuning;
        let proposed = self.current;
        let current = &mut self.current;
        let target = Loci {
            problem,
            primer_pairs,
            rates,
            surrogate_tuning,
            surrogate,
            out_of_range,
            histories,
            current,
            proposed,
            left: 0.0,
        };
        let Problem { prior, markers, shares, .. } = problem;
        TreeMoves {
            tree,
            prior,
            parameters,
            markers,
            plan,
            mover: self.mover,
            guide: proposal_likelihood,
            target,
        }
        .walk(visits, shares);
        if cfg!(debug_assertions) && plan.threads.halt.is_none() {
            let totals @ Totals { log_density: cached, .. } = self.current;
            self.scratch.out_of_range.find(self.problem, self.state);
            self.evaluate(false);
            let fresh = std::mem::replace(&mut self.current, totals).log_density;
            // The caches are in single precision, so their error grows with the density.
            let tolerance = 0.05 + 1e-5 * fresh.abs();
            debug_assert!((cached - fresh).abs() < tolerance, "{cached} {fresh}");
        }
    }
}
