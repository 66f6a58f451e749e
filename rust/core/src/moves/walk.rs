//! The moves of the tree, made at a focus that walks at random over the edges.
//!
//! One move thus finds the caches as the last left them. The focus is an auxiliary variable with a
//! uniform distribution. Each move is first made on the guide's likelihood, and a model's
//! [`Target`] then accepts or rejects it by how far the guide was wrong. Any order of the moves is
//! as likely as its reverse, so a whole walk is reversible.

use super::clock::{Draft, Reshaping};
use super::regraft::Search;
use super::{Move, Shares};
use crate::chain::{Mover, Plan};
use crate::marker::Marker;
use crate::model::{JointPrior, Parameter, Parameters};
use crate::pruning::Pruner;
use crate::random::Random;
use crate::tree::{NONE, Parsimony, Region, Tree};

/// The most regrafts of one edge in a visit.
const MOST_TRIES: f64 = 10.0;

/// What the moves of the tree ask of a model. A gain is a change in the log density of the data
/// and of any latent state, and `guided` is the guide's. After each proposal comes `settle`.
pub trait Target {
    /// The power of the guide's likelihood in proposals. One that may be wrong is trusted less.
    const TRUST: f64;

    /// The steps in an edge's length on the guide that make one proposal.
    const EDGE_STEPS: usize;

    /// The gain if the edges above some nodes had other lengths. They are connected, and children
    /// come before parents. It leaves both arguments as they were.
    fn resize(&mut self, tree: &mut Tree, edges: &mut [(usize, f64)], guided: f64) -> f64;

    /// Comes before a region is rearranged.
    fn leave(&mut self, tree: &Tree, region: &Region, random: &mut Random);

    /// The gain since `leave`, with the Hastings ratio of whatever it redraws.
    fn enter(&mut self, tree: &Tree, region: &Region, random: &mut Random, guided: f64) -> f64;

    /// Keeps or forgets the proposal, which rearranged `region` if there is one.
    fn settle(&mut self, region: Option<&Region>, accepted: bool);
}

/// The guide's likelihood, and the working space of the moves.
#[derive(Default)]
pub struct Guide {
    pub pruner: Pruner,
    pub(super) region: Region,
    pub(super) search: Search,
    pub(super) reshaping: Reshaping,
    pub(super) draft: Draft,
    /// Made when the chain is first heated.
    parsimony: Option<Parsimony>,
}

/// The guide must have weighed the tree.
pub struct TreeMoves<'a, T> {
    pub tree: &'a mut Tree,
    pub prior: &'a JointPrior,
    pub parameters: &'a mut Parameters,
    pub markers: &'a [Marker],
    pub plan: Plan<'a>,
    pub mover: &'a mut Mover,
    pub guide: &'a mut Guide,
    pub target: T,
}

impl<T: Target> TreeMoves<'_, T> {
    /// Makes `visits` moves, each of a kind chosen in proportion to its share.
    pub fn walk(&mut self, visits: usize, shares: &Shares) {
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

    fn visit(&mut self, kind: Move, focus: usize) {
        match kind {
            Move::Reroot => self.reroot(),
            // An edge of no length is there only to give the tree a root.
            _ if self.tree.length(focus) == 0.0 => {}
            Move::EdgeLength => self.resize_edge(focus),
            Move::Interchange => self.interchange(focus),
            _ => {
                // Long edges are the hardest to place. A regraft does not change this count.
                let length = self.tree.length(focus) / self.parameters[Parameter::EdgeMean];
                let tries = (length - 1.0).clamp(1.0, MOST_TRIES);
                (0..tries as usize).for_each(|_| self.regraft(kind, focus));
            }
        }
    }

    /// The power of the guide's likelihood. A parsimony step is worth about 3 of its log units.
    pub(super) fn trust(&self) -> f64 {
        T::TRUST * (1.0 - self.plan.heat / 3.0).max(0.0)
    }

    /// Rearranges the selected region, and keeps the change or takes it back. `log_ratio` is all
    /// of the Metropolis–Hastings ratio but the target's gain and the heat's.
    pub(super) fn rearrange(
        &mut self,
        guided: f64,
        log_ratio: f64,
        change: impl FnOnce(&mut Region, &mut Tree),
    ) -> bool {
        let before = self.heat();
        self.target.leave(self.tree, &self.guide.region, &mut self.mover.random);
        change(&mut self.guide.region, self.tree);
        let heat = self.heat() - before;
        let (Guide { region, pruner, .. }, random) = (&mut *self.guide, &mut self.mover.random);
        let accepted = self.prior.tree.constraints.allow(self.tree) && {
            let gain = self.target.enter(self.tree, region, random, guided);
            random.accept(gain + log_ratio + heat)
        };
        self.target.settle(Some(region), accepted);
        if accepted {
            pruner.spoil_region(self.tree, region);
        } else {
            region.undo(self.tree);
        }
        accepted
    }

    fn heat(&mut self) -> f64 {
        if self.plan.heat == 0.0 {
            return 0.0;
        }
        let parsimony = self.guide.parsimony.get_or_insert_with(|| Parsimony::new(self.markers));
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
