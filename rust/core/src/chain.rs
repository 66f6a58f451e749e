//! The seam between a model of markers and all that the models share.
//!
//! A model implements [`Chain`], and [`Target`](crate::moves::Target) for the moves of the tree.
//! It then gets those moves, heated chains, threads, runs, thinning and storage.

use crate::draw::{Draw, VisibleLocus};
use crate::error::Error;
use crate::marker::Marker;
use crate::model::Model;
use crate::moves::{Aim, Move, Moves, Tally, Tuning};
use crate::notes::Notes;
use crate::random::Random;
use crate::stored;
use crate::threads::Threads;
use crate::tree::Tree;

/// A model with its data, checked and arranged for its chains.
pub trait Data: Send + Sync + 'static {
    fn new(model: Model, markers: Vec<Marker>) -> Result<Self, Error>
    where
        Self: Sized;

    fn model(&self) -> &Model;

    fn markers(&self) -> &[Marker];

    /// The markers as characters of the tree's tips, for the parsimony that heats a chain.
    fn characters(&self) -> &[Marker] {
        self.markers()
    }

    /// The names of a draw's values.
    fn columns(&self) -> Vec<&'static str>;

    /// The chance of a band in each unknown cell given a draw, by marker and then by taxon.
    fn unknown_cells(&self, draw: &Draw) -> Vec<f64>;

    /// The visible loci of a draw, under a model that has loci.
    fn loci(&self, _: &Draw) -> Vec<VisibleLocus> {
        Vec::new()
    }

    /// The value of a draw in the column of this name.
    fn value(&self, draw: &Draw, name: &str) -> Option<f64> {
        Some(draw.values[self.columns().iter().position(|&own| own == name)?])
    }
}

/// One Markov chain. No cache may outlast a sweep, so that a restored chain goes on exactly as the
/// stored one would.
pub trait Chain: Sized + Send + Sync + 'static {
    type Data: Data;

    /// The sweeps that a new run spends before its first draw.
    const WARMUP: u64;

    /// Starts from a random tree.
    fn start(data: &Self::Data, random: &mut Random) -> Self;

    fn advance(&mut self, data: &Self::Data, plan: Plan);

    fn tree(&self) -> &Tree;

    fn mover(&mut self) -> &mut Mover;

    /// The state after a sweep, as it is kept.
    fn draw(&self, data: &Self::Data, random: &mut Random) -> Draw;

    fn store(&self, data: &Self::Data) -> stored::Chain;

    fn restore(data: &Self::Data, stored: stored::Chain) -> Self;
}

/// What one sweep does.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    /// Its number, counted from 1.
    pub sweep: u64,
    pub warmup: u64,
    pub moves: Moves,
    /// The log of the factor by which each parsimony step raises a tree's density.
    pub heat: f64,
    pub threads: Threads<'a>,
}

impl Plan<'_> {
    pub fn adapting(&self) -> bool {
        self.sweep <= self.warmup
    }

    /// Whether the tree is near enough to the posterior to show where its valleys are.
    pub fn learns_valleys(&self) -> bool {
        self.sweep > self.warmup / 2 && self.heat == 0.0
    }

    /// A cold sweep of some moves, long after warm-up.
    #[cfg(test)]
    pub fn only(moves: &[Move]) -> Self {
        Self {
            sweep: u64::MAX,
            warmup: 0,
            moves: Moves::only(moves),
            heat: 0.0,
            threads: Threads::ONE,
        }
    }
}

/// What a chain's moves draw on, apart from its state.
pub struct Mover {
    pub random: Random,
    pub tuning: Tuning,
    pub aim: Aim,
    /// The moves of this sweep.
    pub tally: Tally,
}

impl Mover {
    pub fn new(random: Random) -> Self {
        Self { random, tuning: Tuning::default(), aim: Aim::default(), tally: Tally::default() }
    }

    /// Accepts or rejects a move, and counts it.
    pub fn decide(&mut self, kind: Move, log_ratio: f64) -> bool {
        let accepted = self.random.accept(log_ratio);
        self.tally.count(kind, accepted);
        accepted
    }

    /// The same for a move with a step size, which warm-up adapts.
    pub fn decide_step(&mut self, plan: &Plan, kind: Move, log_ratio: f64) -> bool {
        let accepted = self.decide(kind, log_ratio);
        if plan.adapting() {
            self.tuning.adapt_step(kind, accepted);
        }
        accepted
    }

    pub fn store(&self, notes: &mut Notes) {
        self.random.store(notes, "random");
        self.tuning.store(notes);
        self.aim.store(notes);
    }

    pub fn restore(notes: &Notes) -> Self {
        Self {
            tuning: Tuning::restore(notes),
            aim: Aim::restore(notes),
            ..Self::new(Random::restore(notes, "random"))
        }
    }
}
