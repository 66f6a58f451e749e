//! The moves of the tree, made at a focus that walks at random over the branches.
//!
//! One move thus finds the partial likelihoods as the last left them. The focus is an auxiliary
//! variable with a uniform distribution, and each move is undone by one at the same focus. Any
//! order of the moves is as likely as its reverse, so a whole walk is reversible.

use super::clock::{Draft, Reshaping};
use super::spr::Search;
use super::{Move, Shares};
use crate::chain::{Mover, Plan};
use crate::marker::Marker;
use crate::model::{JointPrior, Parameter, Parameters};
use crate::pruning::Pruner;
use crate::random::Random;
use crate::tree::{NONE, Parsimony, Region, Tree};

/// The moves of the even scan in a usual sweep, for each node.
pub const VISITS_PER_NODE: usize = 6;

/// The most SPRs of one branch in a visit.
const MOST_TRIES: f64 = 10.0;

/// The fewest and the most far SPRs of one branch in a visit, on average.
const FAR_TRIES: [f64; 2] = [0.15, 20.0];

/// What the moves of the tree ask of a model. A gain is a change in the log density of the data and
/// of any latent state, and `expected_gain` is the proposal likelihood's. After each proposal comes
/// `resolve`.
pub trait Target {
    /// The power of the proposal likelihood in proposals. It is β in the ratios, and is below 1
    /// where that likelihood may be wrong.
    const POWER: f64;

    /// The steps in a branch's length on the proposal likelihood that make one proposal.
    const LENGTH_STEPS: usize;

    /// The share of the aimed visits that are made. Where latent state holds the tree back, more
    /// moves of the tree alone gain little.
    const AIMED: f64;

    /// The gain if the branches above some nodes had other lengths. They are connected, and
    /// children come before parents. It leaves both arguments as they were.
    fn resize(&mut self, tree: &mut Tree, branches: &mut [(usize, f64)], expected_gain: f64)
    -> f64;

    /// Comes before a region is rearranged.
    fn leave(&mut self, tree: &Tree, region: &Region, random: &mut Random);

    /// The gain since `leave`, with the Hastings ratio of whatever it redraws.
    fn enter(
        &mut self,
        tree: &Tree,
        region: &Region,
        random: &mut Random,
        expected_gain: f64,
    ) -> f64;

    /// Keeps or forgets the proposal, which rearranged `region` if there is one.
    fn resolve(&mut self, region: Option<&Region>, accepted: bool);
}

/// The proposal likelihood, and the working space of the moves.
#[derive(Default)]
pub struct ProposalLikelihood {
    pub pruner: Pruner,
    pub(super) region: Region,
    pub(super) search: Search,
    pub(super) reshaping: Reshaping,
    pub(super) draft: Draft,
    /// Made when the chain is first heated.
    parsimony: Option<Parsimony>,
}

/// The proposal likelihood must have evaluated the tree.
pub struct TreeMoves<'a, T> {
    pub tree: &'a mut Tree,
    pub prior: &'a JointPrior,
    pub parameters: &'a mut Parameters,
    pub markers: &'a [Marker],
    pub plan: Plan<'a>,
    pub mover: &'a mut Mover,
    pub proposal: &'a mut ProposalLikelihood,
    pub target: T,
}

impl<T: Target> TreeMoves<'_, T> {
    /// An even scan of so many `visits`, and in proportion the [aimed](super::aim) ones. Either
    /// comes first with the same chance.
    pub fn walk(&mut self, visits: usize, shares: &Shares) {
        let effort = T::AIMED * visits as f64 / (VISITS_PER_NODE * self.tree.nodes.len()) as f64;
        if self.mover.random.chance(0.5) {
            self.scan(visits, shares);
            self.visit_slow_subtrees(effort);
        } else {
            self.visit_slow_subtrees(effort);
            self.scan(visits, shares);
        }
    }

    /// Makes `visits` moves, each of a kind chosen in proportion to its share.
    fn scan(&mut self, visits: usize, shares: &Shares) {
        let mut focus = self.mover.random.below(self.tree.nodes.len());
        for _ in self.plan.threads.times(visits) {
            focus = wander(self.tree, focus, &mut self.mover.random);
            match (shares.pick(&mut self.mover.random), self.prior.tree.dating(self.parameters)) {
                (kind, _) if !self.plan.moves.has(kind) => {}
                (kind, Some(dating)) => self.visit_dated(kind, focus, dating),
                (kind, None) => self.visit(kind, focus),
            }
            // A second step makes each visit a palindrome too.
            focus = wander(self.tree, focus, &mut self.mover.random);
        }
    }

    pub(super) fn visit(&mut self, kind: Move, focus: usize) {
        match kind {
            Move::Reroot => self.reroot(),
            // A branch of no length is there only to give the tree a root.
            _ if self.tree.length(focus) == 0.0 => {}
            Move::BranchLength => self.resize_branch(focus),
            Move::Nni => self.nni(focus),
            _ => {
                // Long branches are the hardest to place. An SPR does not change this count.
                let length = self.tree.length(focus) / self.parameters[Parameter::EdgeMean];
                let tries = if kind == Move::FarSpr {
                    let [least, most] = FAR_TRIES;
                    (length * length / 3.0).clamp(least, most) + self.mover.random.uniform()
                } else {
                    (length - 1.0).clamp(1.0, MOST_TRIES)
                };
                (0..tries as usize).for_each(|_| self.spr(kind, focus));
            }
        }
    }

    /// The power of the proposal likelihood. A parsimony step is worth about 3 of its log units.
    pub(super) fn power(&self) -> f64 {
        T::POWER * (1.0 - self.plan.heat / 3.0).max(0.0)
    }

    /// The second stage of a change of topology. It rearranges the selected region, and keeps the
    /// change or takes it back. `log_ratio` is all of the ratio but the target's gain and the
    /// heat's.
    pub(super) fn rearrange(
        &mut self,
        expected_gain: f64,
        log_ratio: f64,
        change: impl FnOnce(&mut Region, &mut Tree),
    ) -> bool {
        let before = self.heat();
        self.target.leave(self.tree, &self.proposal.region, &mut self.mover.random);
        change(&mut self.proposal.region, self.tree);
        let heat = self.heat() - before;
        let ProposalLikelihood { region, pruner, .. } = &mut *self.proposal;
        let random = &mut self.mover.random;
        let accepted = self.prior.tree.constraints.allow(self.tree) && {
            let gain = self.target.enter(self.tree, region, random, expected_gain);
            random.accept(gain + log_ratio + heat)
        };
        self.target.resolve(Some(region), accepted);
        if accepted {
            pruner.invalidate_region(self.tree, region);
        } else {
            region.undo(self.tree);
        }
        accepted
    }

    fn heat(&mut self) -> f64 {
        if self.plan.heat == 0.0 {
            return 0.0;
        }
        let parsimony = self.proposal.parsimony.get_or_insert_with(|| Parsimony::new(self.markers));
        self.plan.heat * parsimony.steps(self.tree)
    }
}

/// One step of the focus. It is as likely as the step back, so the focus stays uniform.
pub fn wander(tree: &Tree, focus: usize, random: &mut Random) -> usize {
    let next = match random.below(61) {
        0..20 => tree.parent(focus),
        20..40 => tree.children(focus)[0],
        40..60 => tree.children(focus)[1],
        _ => random.below(tree.nodes.len()),
    };
    if next == NONE { focus } else { next }
}
