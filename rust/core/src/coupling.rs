//! Metropolis coupling: a cold chain, and heated ones that swap places with it.
//!
//! Raising the whole density to a power would fill hot chains with loci and indels that no band
//! asks for. Heat here only flattens the landscape of trees: a chain's target is the posterior
//! times `exp(heat × parsimony steps)`.

use serde::{Deserialize, Serialize};

use crate::random::Random;
use crate::sub_id::chain::{Chain, WARMUP};
use crate::sub_id::moves::{Move, Tally};
use crate::sub_id::problem::Problem;
use crate::sub_id::state::State;
use crate::threads::Threads;

/// Past this the data hardly hold the tree at all.
const MAX_HEAT: f64 = 2.4;

/// The rate of swaps between neighbours that the ladder aims at.
const TARGET: f64 = 0.35;

#[derive(Serialize, Deserialize)]
pub struct Ladder {
    /// From cold to hot.
    chains: Vec<Chain>,
    /// The rise in heat from each chain to the next.
    gaps: Vec<f64>,
    random: Random,
    /// The moves of whichever chain was cold, and the swaps.
    pub tally: Tally,
}

impl Ladder {
    pub fn new(problem: &Problem, chains: usize, mut random: Random) -> Self {
        let gaps = vec![0.3f64.min(MAX_HEAT / chains as f64); chains - 1];
        let chains = (0..chains)
            .map(|_| Chain::new(State::initial(problem, &mut random), random.fork()))
            .collect();
        Self { chains, gaps, random, tally: Tally::default() }
    }

    pub fn cold(&self) -> &State {
        &self.chains[0].state
    }

    pub fn heats(&self) -> impl Iterator<Item = f64> {
        (0..self.chains.len()).map(|rung| heat(&self.gaps, rung))
    }

    /// One sweep of every chain, then swaps between alternate neighbours.
    pub fn advance(&mut self, problem: &Problem, sweep: u64, threads: Threads) {
        threads.for_each(&mut self.chains, |rung, chain| {
            chain.tally = Tally::default();
            chain.advance(problem, sweep, heat(&self.gaps, rung), threads);
        });
        self.tally.absorb(&mut self.chains[0].tally);
        let widest = MAX_HEAT / self.gaps.len() as f64;
        for rung in (sweep as usize % 2..self.gaps.len()).step_by(2) {
            let [colder, hotter] =
                [rung, rung + 1].map(|rung| self.chains[rung].parsimony(problem));
            let log_ratio = self.gaps[rung] * (colder - hotter);
            let accepted = self.random.accept(log_ratio);
            if accepted {
                self.chains.swap(rung, rung + 1);
            }
            if sweep <= WARMUP {
                let change = 0.15 * (log_ratio.min(0.0).exp() - TARGET);
                self.gaps[rung] =
                    (self.gaps[rung] * change.exp()).clamp(0.01f64.min(widest), widest);
            } else {
                self.tally.count(Move::Swap, accepted);
            }
        }
    }
}

fn heat(gaps: &[f64], rung: usize) -> f64 {
    gaps[..rung].iter().fold(0.0, |sum, gap| sum + gap)
}
