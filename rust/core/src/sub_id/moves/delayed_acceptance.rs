//! Delayed acceptance of the tree and the parameters (Christen & Fox 2005, Journal of Computational
//! and Graphical Statistics 14:795). Its first stage is a whole subchain of moves, as in the
//! surrogate transition method of Liu (2001, Monte Carlo Strategies in Scientific Computing).
//!
//! The target π is written out in the [parent module](super). Its factors W and V need tables that
//! cost too much to compute after every move. So the subchain has a cheaper target π*, in which a
//! surrogate S takes their place:
//!
//! ```text
//! π(x)  ∝ p(T, θ) E(x) ∏ Λ(h),    E(x) = ∏ F(k, V) ∏ W(c, h)
//! π*(x) ∝ p(T, θ) S(x) ∏ Λ(h)
//! ```
//!
//! S is the product of the [surrogate density](crate::sub_id::surrogate), a term for the [loci out
//! of range](super::out_of_range), and a [tilt](SurrogateTuning::tilt) that warm-up fits.
//!
//! 1. A subchain of moves leads from x to x′. Each move is reversible with respect to π*, and any
//!    sequence of moves is as likely as its reverse. So the subchain's transition density q has q(x
//!    | x′) / q(x′ | x) = π*(x) / π*(x′). Each move has already allowed for its own Jacobian.
//! 2. The tables are computed at x′, and the whole subchain is accepted or rejected.
//!
//! The prior and the rates of the indels cancel from the second stage's ratio, which is
//!
//! ```text
//! ratio = π(x′) π*(x) / π(x) π*(x′) = E(x′) S(x) / E(x) S(x′)
//! ```
//!
//! A poor surrogate therefore slows the chain, but does not change its stationary distribution.
//! Results count the second stage as `exact_correction`.

use super::out_of_range::OutOfRangeLoci;
use super::target::{Histories, Loci, Totals};
use super::{SurrogateTuning, proposal_likelihood, rates};
use crate::chain::{Mover, Plan};
use crate::moves::{self, Point, ProposalLikelihood, Shift, TreeMoves};
use crate::sub_id::problem::Problem;
use crate::sub_id::process::Rates;
use crate::sub_id::state::State;
use crate::sub_id::surrogate::Surrogate;

/// The moves of the tree in a full subchain, for each node.
const VISITS_PER_NODE: usize = 8;

pub struct SubchainScratch {
    pub proposal_likelihood: ProposalLikelihood,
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
            proposal_likelihood: ProposalLikelihood::default(),
            surrogate: Surrogate::new(problem),
            out_of_range: OutOfRangeLoci::default(),
            histories: Histories::default(),
            shift: Shift::default(),
            steps: Vec::new(),
        }
    }
}

/// The first stage. It changes the tree, the parameters and the indels, but no locus's cells.
pub struct Subchain<'a> {
    pub problem: &'a Problem,
    pub plan: Plan<'a>,
    pub state: &'a mut State,
    pub mover: &'a mut Mover,
    pub surrogate_tuning: &'a SurrogateTuning,
    pub scratch: &'a mut SubchainScratch,
    pub current: Totals,
}

/// Where a subchain started and ended.
pub struct Journey {
    pub from: Point,
    pub to: Point,
    /// log S(x′) − log S(x).
    pub surrogate_gain: f64,
}

impl Journey {
    /// The log of the second stage's ratio, given log E(x′) − log E(x).
    pub fn log_ratio(&self, exact_gain: f64) -> f64 {
        exact_gain - self.surrogate_gain
    }
}

impl Subchain<'_> {
    /// Runs the subchain. Neither its length nor the order of its two halves depends on the state,
    /// and either order is equally likely, so the whole is reversible.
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
        let visits = (effort * (VISITS_PER_NODE * self.state.tree.nodes.len()) as f64) as usize + 1;
        if random.chance(0.5) {
            self.move_rates(effort);
            self.move_tree(visits);
        } else {
            self.move_tree(visits);
            self.move_rates(effort);
        }
        let to = self.point();
        let surrogate_gain = self.current.log_density - start + self.surrogate_tuning.tilt(&to)
            - self.surrogate_tuning.tilt(&from);
        Journey { from, to, surrogate_gain }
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
            proposal: proposal_likelihood,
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
