//! A block of moves of the tree and the rates, reversible with respect to the stand-in.
//!
//! Tree moves happen at a focus that walks at random over the nodes, so that one move finds the
//! caches as the last left them. The focus is an auxiliary variable with a uniform distribution.

use super::tuning::{self, Point};
use super::{Move, Tally, Tuning};
use crate::model::Rates;
use crate::random::Random;
use crate::sub_id::chain::Plan;
use crate::sub_id::locus::{Bridges, Indel, Skeleton};
use crate::sub_id::problem::Problem;
use crate::sub_id::standin::StandIn;
use crate::sub_id::state::State;
use crate::tree::{NONE, Parsimony, Place, Region};

/// Steps of the focus for each node in a full block.
const VISITS_PER_NODE: f64 = 16.0;

/// A locus, by its plate and its index there.
pub type LocusId = (usize, usize);

/// A locus with indels in the region of a move.
pub struct Affected {
    pub id: LocusId,
    pub above: Option<i32>,
    /// Where its proposed indels end in the list of all.
    pub end: usize,
}

pub struct BlockScratch {
    pub standin: StandIn,
    pub parsimony: Parsimony,
    pub region: Region,
    pub skeleton: Skeleton,
    pub bridges: Bridges,
    /// For each edge, the locus of each indel on it.
    pub on_edge: Vec<Vec<LocusId>>,
    pub affected: Vec<Affected>,
    pub indels: Vec<Indel>,
    pub places: Vec<Place>,
    pub weights: Vec<f64>,
    pub lengths: Vec<f64>,
}

impl BlockScratch {
    pub fn new(problem: &Problem) -> Self {
        Self {
            standin: StandIn::new(problem),
            parsimony: Parsimony::new(problem),
            region: Region::default(),
            skeleton: Skeleton::default(),
            bridges: Bridges::default(),
            on_edge: vec![Vec::new(); 2 * problem.taxa - 1],
            affected: Vec::new(),
            indels: Vec::new(),
            places: Vec::new(),
            weights: Vec::new(),
            lengths: Vec::new(),
        }
    }
}

pub struct Block<'a> {
    pub problem: &'a Problem,
    pub plan: Plan,
    pub state: &'a mut State,
    pub tuning: &'a mut Tuning,
    pub tally: &'a mut Tally,
    pub random: &'a mut Random,
    pub scratch: &'a mut BlockScratch,
    /// The stand-in's log density of the state.
    pub current: f64,
    pub tree_length: f64,
}

/// Where a block started and ended, and what the corrected stand-in gained in between.
pub struct Journey {
    pub from: Point,
    pub to: Point,
    pub gain: f64,
}

impl Block<'_> {
    /// Any order of the moves is as likely as its reverse, so the whole is reversible.
    pub fn run(mut self) -> Journey {
        self.scratch.standin.load(self.problem, self.state, self.tuning.states);
        self.evaluate(false);
        let (from, start) = (self.point(), self.current);
        // Some short blocks get the chain out of places where the stand-in is poor.
        let effort =
            self.tuning.effort * if self.random.chance(0.1) { self.random.uniform() } else { 1.0 };
        let visits = (VISITS_PER_NODE * effort * self.state.tree.nodes.len() as f64) as usize + 1;
        if self.random.chance(0.5) {
            self.move_rates(effort);
            self.move_tree(visits);
        } else {
            self.move_tree(visits);
            self.move_rates(effort);
        }
        let to = self.point();
        let gain =
            self.current - start + self.tuning.correction(&to) - self.tuning.correction(&from);
        Journey { from, to, gain }
    }

    pub(super) fn point(&self) -> Point {
        tuning::point(self.problem, &self.state.parameters, self.tree_length)
    }

    pub(super) fn rates(&self) -> Rates {
        self.problem.model.rates(&self.state.parameters)
    }

    pub(super) fn evaluate(&mut self, keep: bool) {
        let State { tree, parameters, .. } = &*self.state;
        self.current = self.scratch.standin.evaluate(self.problem, tree, parameters, keep);
        self.tree_length = tree.total_length();
    }

    /// Accepts or rejects a move, counts it, and during warm-up adapts its step.
    pub(super) fn decide(&mut self, kind: Move, log_ratio: f64) -> bool {
        let accepted = self.random.accept(log_ratio);
        self.tally.count(kind, accepted);
        if self.plan.adapting {
            self.tuning.adapt_step(kind, accepted);
        }
        accepted
    }

    fn move_tree(&mut self, visits: usize) {
        self.evaluate(true);
        self.scratch.parsimony.score(&self.state.tree);
        self.scratch.on_edge.iter_mut().for_each(Vec::clear);
        for (plate, own) in self.state.plates.iter().enumerate() {
            for (index, locus) in own.loci.iter().enumerate() {
                locus
                    .indels
                    .iter()
                    .for_each(|indel| self.scratch.on_edge[indel.node].push((plate, index)));
            }
        }
        let (nodes, moves) = (self.state.tree.nodes.len(), self.plan.moves);
        let mut focus = self.random.below(nodes);
        for _ in 0..visits {
            focus = self.wander(focus);
            match self.random.below(32) {
                0 if moves.has(Move::Reroot) => self.reroot(),
                _ if focus == self.state.tree.root => {}
                1..14 if moves.has(Move::EdgeLength) => self.resize_edge(focus),
                14.. if moves.has(Move::Regraft) => self.regraft(focus),
                _ => {}
            }
            // A second step makes each visit a palindrome too.
            focus = self.wander(focus);
        }
        if cfg!(debug_assertions) {
            let cached = self.current;
            self.evaluate(false);
            debug_assert!(
                (cached - self.current).abs() < 0.05 || cached < -1e3,
                "{cached} {}",
                self.current
            );
        }
    }

    fn wander(&mut self, focus: usize) -> usize {
        let tree = &self.state.tree;
        let next = match self.random.below(31) {
            0..10 => tree.parent(focus),
            10..20 => tree.children(focus)[0],
            20..30 => tree.children(focus)[1],
            _ => self.random.below(tree.nodes.len()),
        };
        if next == NONE { focus } else { next }
    }
}
