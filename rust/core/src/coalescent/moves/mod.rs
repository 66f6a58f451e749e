//! A sweep of the coalescent model.
//!
//! The target is π = likelihood × prior, as a density of the topology, the ages, the logs of the
//! branches' drifts and of the root's size, and the parameters' coordinates. Each move changes a
//! copy x′ of the state x, and Metropolis–Hastings accepts it with probability
//!
//! ```text
//! min(1, π(x′)/π(x) × q(x | x′)/q(x′ | x) × |Jacobian|)
//! ```
//!
//! Each move gives the last two factors beside its code.

mod branches;
mod parameters;
mod topology;

pub use self::parameters::Ridge;
use super::{Chain, Data, Likelihood, State};
use crate::chain::{Mover, Plan};
use crate::moves::{self, MOVES_PER_VISIT, Move, Shares};
use crate::tree::{Parsimony, Region, Side};

/// The moves of the tree in a sweep, for each node.
const VISITS_PER_NODE: usize = 12;

/// The further moves in a sweep of the root's age, and of each size around it.
const ROOT_MOVES: usize = 4;

/// How often each is made.
const SHARES: [(Move, f64); 7] = [
    (Move::PopulationSize, 1.0),
    (Move::SisterSizes, 0.5),
    (Move::NodeAge, 1.5),
    (Move::Nni, 2.0),
    (Move::Spr, 2.0),
    (Move::FarSpr, 1.0),
    (Move::RootSpr, 0.2),
];

/// The moves of an aimed visit, which are equally likely.
const AIMED: [Move; 5] = [Move::Spr, Move::Spr, Move::FarSpr, Move::NodeAge, Move::SisterSizes];

pub struct Workspace {
    likelihood: Likelihood,
    proposed: State,
    region: Region,
    shares: Shares,
    parsimony: Parsimony,
}

struct Sweep<'a> {
    data: &'a Data,
    plan: Plan<'a>,
    state: &'a mut State,
    mover: &'a mut Mover,
    workspace: &'a mut Workspace,
    /// Of the state.
    log_likelihood: f64,
    log_prior: f64,
}

pub fn sweep(chain: &mut Chain, data: &Data, plan: Plan) {
    let Chain { state, mover, ridge, workspace, .. } = chain;
    moves::update_tree_prior(&data.prior, &state.tree, &mut state.parameters, mover, plan.moves);
    let workspace = workspace.get_or_insert_with(|| {
        Box::new(Workspace {
            likelihood: Likelihood::new(data),
            proposed: State::default(),
            region: Region::default(),
            shares: Shares::new(SHARES.into()),
            parsimony: Parsimony::new(&data.majorities),
        })
    });
    let log_prior = data.log_prior(state);
    let mut sweep = Sweep { data, plan, state, mover, workspace, log_likelihood: 0.0, log_prior };
    sweep.move_unseen();
    sweep.log_likelihood = sweep.workspace.likelihood.start_from(data, sweep.state);
    sweep.move_parameters(ridge);
    sweep.move_root();
    sweep.move_tree();
    sweep.visit_slow_subtrees();
    chain.log_likelihood = sweep.log_likelihood;
    if plan.adapting() {
        ridge.remember(parameters::point(data, &chain.state));
    }
}

impl Sweep<'_> {
    /// The root's age, its size and those of its branches mix more slowly than at any other node.
    fn move_root(&mut self) {
        for _ in 0..ROOT_MOVES {
            if self.plan.moves.has(Move::RootAge) {
                self.scale_root_branches();
            }
            if self.plan.moves.has(Move::RootSize) {
                self.resize_population(self.state.tree.root);
            }
            if self.plan.moves.has(Move::PopulationSize) {
                let tree = &self.state.tree;
                tree.children(tree.root).into_iter().for_each(|node| self.resize_population(node));
            }
        }
    }

    /// Moves at a focus that walks at random over the nodes, so that each finds the partial
    /// likelihoods as the last left them. The focus is an auxiliary variable with a uniform
    /// distribution, and each move is undone by one at the same node.
    fn move_tree(&mut self) {
        let nodes = self.state.tree.nodes.len();
        let mut focus = self.mover.random.below(nodes);
        for visit in self.plan.threads.times(VISITS_PER_NODE * nodes) {
            if visit % 2 == 0 {
                focus = moves::wander(&self.state.tree, focus, &mut self.mover.random);
            }
            match self.workspace.shares.pick(&mut self.mover.random) {
                kind if !self.plan.moves.has(kind) => {}
                Move::PopulationSize => self.resize_population(focus),
                Move::SisterSizes => self.share_drift(focus),
                Move::NodeAge => self.move_age(focus),
                Move::Nni => self.nni(focus),
                kind => self.spr(kind, focus),
            }
        }
    }

    /// The extra moves that the run [aims](moves::Aim) at clades that mix slowly. None of them
    /// changes the groups in the clade that is visited.
    fn visit_slow_subtrees(&mut self) {
        if !self.plan.moves.has(Move::Aimed) {
            return;
        }
        let picks = self.mover.aim.picks(&self.state.tree);
        for _ in self.plan.threads.times(picks.count as usize) {
            let picked = self.mover.aim.pick(picks, &self.state.tree, &mut self.mover.random);
            let Some((Side { node, is_above: false }, _)) = picked else { continue };
            if node == self.state.tree.root {
                continue;
            }
            for _ in 0..MOVES_PER_VISIT {
                match AIMED[self.mover.random.below(AIMED.len())] {
                    kind if !self.plan.moves.has(kind) => {}
                    Move::NodeAge => self.move_age(self.state.tree.parent(node)),
                    Move::SisterSizes => self.share_drift(self.state.tree.parent(node)),
                    kind => self.spr(kind, node),
                }
            }
        }
    }

    /// A copy of the state, for a move to change.
    fn copy(&mut self) -> &mut State {
        let proposed = &mut self.workspace.proposed;
        proposed.tree.assign(&self.state.tree);
        proposed.parameters = self.state.parameters;
        proposed.root_size = self.state.root_size;
        proposed
    }

    /// Accepts the changed copy or not. `log_hastings` is of the proposal's densities and its
    /// Jacobian.
    fn judge(&mut self, kind: Move, log_hastings: f64) -> bool {
        let log_prior = self.data.log_prior(&self.workspace.proposed);
        self.judge_likelihood(kind, log_prior, log_prior - self.log_prior + log_hastings)
    }

    /// The same for a move with a step size, which warm-up adapts.
    fn judge_step(&mut self, kind: Move, log_hastings: f64) {
        let accepted = self.judge(kind, log_hastings);
        if self.plan.adapting() {
            self.mover.tuning.adapt_step(kind, accepted);
        }
    }

    /// `log_prior` is the copy's, and `log_ratio` all of the ratio but the likelihoods.
    fn judge_likelihood(&mut self, kind: Move, log_prior: f64, log_ratio: f64) -> bool {
        if !(log_prior.is_finite() && log_ratio.is_finite()) {
            self.mover.tally.count(kind, false);
            return false;
        }
        let Workspace { likelihood, proposed, .. } = &mut *self.workspace;
        let log_likelihood = likelihood.propose(self.data, proposed);
        let accepted = self.mover.decide(kind, log_likelihood - self.log_likelihood + log_ratio);
        likelihood.resolve(&proposed.tree, accepted);
        if accepted {
            std::mem::swap(self.state, proposed);
            self.log_likelihood = log_likelihood;
            self.log_prior = log_prior;
        }
        accepted
    }

    /// σ, the standard deviation of the logs of the sizes, unless all sizes are 1.
    fn size_spread(&self) -> Option<f64> {
        self.data.dating(&self.state.parameters).rates.map(|sizes| sizes.spread)
    }
}
