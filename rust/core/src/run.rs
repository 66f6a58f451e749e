//! One independent run: its chains, the draws it has kept, and its stored form.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::coupling::Ladder;
use crate::draw::{self, Draw, VisibleLocus};
use crate::error::{Error, require};
use crate::model::Model;
use crate::random::Random;
use crate::simd::FlushSubnormals;
use crate::sub_id::chain::WARMUP;
use crate::sub_id::problem::{Marker, Problem};
use crate::threads::Threads;

/// A stored run is this, a version and a CRC-32 (both little-endian), and then the model, the
/// markers and `Progress` in postcard's format. Changing any type within those needs a new
/// version, and a reader for the old.
const MAGIC: &[u8; 8] = b"subidrun";
const VERSION: u32 = 1;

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
    problem: Problem,
    progress: Progress,
}

#[derive(Serialize, Deserialize)]
struct Progress {
    ladder: Ladder,
    random: Random,
    sweeps: u64,
    thin: u64,
    max_draws: usize,
    draws: Vec<Draw>,
}

impl Run {
    /// Starts from a random tree. Markers must ascend by plate and then by size.
    pub fn new(model: Model, markers: Vec<Marker>, options: Options) -> Result<Self, Error> {
        require(options.chains >= 1, "a run needs at least one chain")?;
        let problem = Problem::new(model, markers)?;
        let (mut source, _flush) =
            (Random::new(options.seed, options.index), FlushSubnormals::new());
        let (random, max_draws) = (source.fork(), options.max_draws.max(2));
        let ladder = Ladder::new(&problem, options.chains, source);
        let progress =
            Progress { ladder, random, sweeps: 0, thin: 1, max_draws, draws: Vec::new() };
        Ok(Self { problem, progress })
    }

    /// Sweeps until [`sweeps`](Self::sweeps) reaches `until`, or until `limit` has passed.
    pub fn advance(&mut self, until: u64, threads: usize, limit: Option<Duration>) {
        let started = Instant::now();
        let cells = self.problem.markers.len() * self.problem.taxa;
        let pays = cells >= PARALLEL_CELLS || self.progress.ladder.heats().count() > 1;
        let mut work = |threads| {
            let _flush = FlushSubnormals::new();
            while self.progress.sweeps < until {
                self.progress.sweep(&self.problem, threads);
                if limit.is_some_and(|limit| started.elapsed() >= limit) {
                    break;
                }
            }
        };
        let pool = (threads > 1 && pays)
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
        match pool {
            Some(Ok(pool)) => pool.install(|| work(Threads::Pool)),
            _ => work(Threads::One),
        }
    }

    /// The sweeps done, warm-up included.
    pub fn sweeps(&self) -> u64 {
        self.progress.sweeps
    }

    /// The sweeps that tune the proposals and give no draw.
    pub fn warmup(&self) -> u64 {
        WARMUP
    }

    /// The sweeps from one kept draw to the next, and from warm-up to the first.
    pub fn thin(&self) -> u64 {
        self.progress.thin
    }

    pub fn max_draws(&self) -> usize {
        self.progress.max_draws
    }

    pub fn set_max_draws(&mut self, max_draws: usize) {
        self.progress.max_draws = max_draws.max(2);
    }

    pub fn taxa(&self) -> usize {
        self.problem.taxa
    }

    pub fn draws(&self) -> &[Draw] {
        &self.progress.draws
    }

    /// The names of a draw's values.
    pub fn columns(&self) -> Vec<&'static str> {
        draw::columns(&self.problem)
    }

    /// The loci of the draw with this index, if there is one.
    pub fn loci(&self, draw: usize) -> Option<Vec<VisibleLocus>> {
        self.draws().get(draw).map(|draw| draw.loci(&self.problem))
    }

    /// The heat of each chain, from the cold one's zero upwards.
    pub fn heats(&self) -> Vec<f64> {
        self.progress.ladder.heats().collect()
    }

    /// Each move's name, and how often it was accepted and proposed since warm-up.
    pub fn acceptance(&self) -> Vec<(&'static str, (u64, u64))> {
        self.progress.ladder.tally.used().collect()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let header = [&MAGIC[..], &VERSION.to_le_bytes(), &[0; 4]].concat();
        let contents = (&self.problem.model, &self.problem.markers, &self.progress);
        let mut bytes = postcard::to_extend(&contents, header).expect("plain data can be packed");
        let checksum = crc32fast::hash(&bytes[16..]);
        bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        require(bytes.len() >= 16 && bytes.starts_with(MAGIC), "this is not a stored run")?;
        let [version, checksum] =
            [8, 12].map(|at| u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i])));
        require(version <= VERSION, "the run was stored by a newer version of subid")?;
        require(crc32fast::hash(&bytes[16..]) == checksum, "the stored run is damaged")?;
        let (model, markers, progress) = postcard::from_bytes(&bytes[16..])
            .map_err(|cause| Error(format!("the stored run is damaged: {cause}")))?;
        Ok(Self { problem: Problem::new(model, markers)?, progress })
    }
}

impl Progress {
    fn sweep(&mut self, problem: &Problem, threads: Threads) {
        self.sweeps += 1;
        self.ladder.advance(problem, self.sweeps, threads);
        if self.sweeps > WARMUP && (self.sweeps - WARMUP).is_multiple_of(self.thin) {
            self.draws.push(Draw::new(problem, self.ladder.cold(), &mut self.random));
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
}
