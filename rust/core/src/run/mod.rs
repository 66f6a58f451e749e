//! One independent run: its chains, and the draws it has kept.

mod storage;

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use crate::chain::Plan;
use crate::coupling::{self, Chains};
use crate::draw::{Draw, VisibleLocus};
use crate::error::{Error, require};
use crate::marker::Marker;
use crate::model::Model;
use crate::moves::Moves;
use crate::random::Random;
use crate::simd::FlushSubnormals;
use crate::threads::Threads;

/// After a sweep as quick as this, the next is not worth preparing to give up.
const QUICK: Duration = Duration::from_millis(100);

/// One chain on a smaller table than this loses more to its threads than it gains.
const PARALLEL_CELLS: usize = 10_000;

/// What distinguishes one run from another on the same data.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    pub seed: u64,
    /// Runs with one seed and different indices are independent.
    pub index: u32,
    /// One cold chain, and heated ones up to this number.
    pub chains: usize,
    /// When more draws than this are held, every other one is dropped.
    pub max_draws: usize,
}

impl Options {
    pub fn new(seed: u64, index: u32) -> Self {
        Self { seed, index, chains: 1, max_draws: 4096 }
    }
}

/// A run of the sampler. Its draws depend on the model, the data and the [`Options`], and not on
/// threads, on how the sweeps are divided among calls, or on storing it in between.
pub struct Run {
    chains: Box<dyn Chains>,
    random: Random,
    sweeps: u64,
    warmup: u64,
    thin: u64,
    max_draws: usize,
    draws: Vec<Draw>,
}

impl Run {
    /// Starts from a random tree. Unless the model is two-state, markers must ascend by primer pair
    /// and then by size.
    pub fn new(model: Model, markers: Vec<Marker>, options: Options) -> Result<Self, Error> {
        require(options.chains >= 1, "a run needs at least one chain")?;
        let mut chains = coupling::ladder(model, markers)?;
        let mut source = Random::new(options.seed, options.index);
        let _flush = FlushSubnormals::new();
        let random = source.fork();
        let max_draws = options.max_draws.max(2);
        let warmup = chains.start(options.chains, source);
        Ok(Self { chains, random, sweeps: 0, warmup, thin: 1, max_draws, draws: Vec::new() })
    }

    /// Sweeps until [`sweeps`](Self::sweeps) reaches `until`, or until `limit` has passed.
    pub fn advance(&mut self, until: u64, threads: usize, limit: Option<Duration>) {
        self.sweep_until(until, threads, limit, None);
    }

    /// As [`advance`](Self::advance), but returns soon after another thread has set `halt`. A long
    /// sweep that is under way is taken back, so the draws do not change.
    pub fn advance_unless(
        &mut self,
        halt: &AtomicBool,
        until: u64,
        threads: usize,
        limit: Option<Duration>,
    ) {
        self.sweep_until(until, threads, limit, Some(halt));
    }

    fn sweep_until(
        &mut self,
        until: u64,
        threads: usize,
        limit: Option<Duration>,
        halt: Option<&AtomicBool>,
    ) {
        let started = Instant::now();
        let cells = self.chains.data().markers().len() * self.taxa();
        let pays = cells >= PARALLEL_CELLS || self.heats().len() > 1;
        let mut work = |pooled| {
            let _flush = FlushSubnormals::new();
            let mut quick = false;
            let haltable = Threads { pooled, halt };
            while self.sweeps < until && !haltable.halted() {
                let began = Instant::now();
                let before = halt.filter(|_| !quick).map(|_| self.chains.store());
                self.sweep(if quick { Threads { pooled, halt: None } } else { haltable });
                match before {
                    Some(before) if haltable.halted() => self.chains.restore(before),
                    _ => self.keep_sweep(),
                }
                quick = began.elapsed() < QUICK;
                if limit.is_some_and(|limit| started.elapsed() >= limit) {
                    break;
                }
            }
        };
        let pool = (threads > 1 && pays)
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
        match pool {
            Some(Ok(pool)) => pool.install(|| work(true)),
            _ => work(false),
        }
    }

    fn sweep(&mut self, threads: Threads) {
        let sweep = self.sweeps + 1;
        let warmup = self.warmup;
        self.chains.advance(Plan { sweep, warmup, moves: Moves::ALL, heat: 0.0, threads });
    }

    fn keep_sweep(&mut self) {
        self.sweeps += 1;
        if self.sweeps > self.warmup && (self.sweeps - self.warmup).is_multiple_of(self.thin) {
            self.draws.push(self.chains.draw(&mut self.random));
            while self.draws.len() > self.max_draws {
                let mut keep = true;
                self.draws.retain(|_| {
                    keep = !keep;
                    keep
                });
                self.thin *= 2;
            }
        }
    }

    /// The sweeps done, warm-up included.
    pub fn sweeps(&self) -> u64 {
        self.sweeps
    }

    /// The sweeps that tune the proposals and give no draw.
    pub fn warmup(&self) -> u64 {
        self.warmup
    }

    /// The sweeps from one kept draw to the next, and from warm-up to the first.
    pub fn thin(&self) -> u64 {
        self.thin
    }

    pub fn max_draws(&self) -> usize {
        self.max_draws
    }

    pub fn set_max_draws(&mut self, max_draws: usize) {
        self.max_draws = max_draws.max(2);
    }

    /// The tips of the tree: the samples, or under the coalescent model their groups.
    pub fn taxa(&self) -> usize {
        self.chains.data().characters()[0].bands.len()
    }

    pub fn draws(&self) -> &[Draw] {
        &self.draws
    }

    /// The names of a draw's values.
    pub fn columns(&self) -> Vec<&'static str> {
        self.chains.data().columns()
    }

    /// The loci of the draw with this index, if there is one. The two-state model has no loci.
    pub fn loci(&self, draw: usize) -> Option<Vec<VisibleLocus>> {
        Some(self.chains.data().loci(self.draws.get(draw)?))
    }

    /// The chance of a band in each unknown cell, by marker and then by taxon, given the draw with
    /// this index if there is one.
    pub fn unknown_cells(&self, draw: usize) -> Option<Vec<f64>> {
        let _flush = FlushSubnormals::new();
        Some(self.chains.data().unknown_cells(self.draws.get(draw)?))
    }

    pub(crate) fn inputs(&self) -> (&Model, &[Marker]) {
        (self.chains.data().model(), self.chains.data().markers())
    }

    /// The heat of each chain, from the cold one's zero upwards.
    pub fn heats(&self) -> Vec<f64> {
        self.chains.heats()
    }

    /// Each move's name, and how often it was accepted and proposed since warm-up.
    pub fn acceptance(&self) -> Vec<(&'static str, (u64, u64))> {
        self.chains.tally().used().collect()
    }
}
