//! Metropolis coupling: a cold chain, and heated ones that swap places with it.
//!
//! Raising the whole density to a power would fill hot chains with loci and indels that no band
//! asks for. Heat here only flattens the landscape of trees: a chain's target is the posterior
//! times `exp(heat × parsimony steps)`. Apart from that, this is the method of Geyer (1991,
//! Computing Science and Statistics 23:156).
//!
//! The pairs that may swap are fixed in advance, so with heats h and parsimony steps S a swap has
//!
//! ```text
//! ratio = exp((h(hotter) − h(colder)) × (S(colder) − S(hotter)))
//! ```

use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::chain::{Chain, Data, Plan};
use crate::draw::Draw;
use crate::error::Error;
use crate::marker::Marker;
use crate::model::{Kind, Model};
use crate::moves::{History, Move, Tally};
use crate::notes::Notes;
use crate::portable::exp;
use crate::random::Random;
use crate::stored;
use crate::tree::Parsimony;
use crate::{coalescent, sub_id, two_state};

/// Past this the data hardly hold the tree at all.
const MAX_HEAT: f64 = 2.4;

/// The rate of swaps between neighbours that the ladder aims at.
const TARGET: f64 = 0.35;

/// The chains of one run, whatever their model.
pub trait Chains: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Starts chains from random trees, and returns the sweeps of warm-up that they need.
    fn start(&mut self, count: usize, random: Random) -> u64;

    /// One sweep of every chain, then swaps between alternate neighbours.
    fn advance(&mut self, plan: Plan);

    /// The state of the cold chain.
    fn draw(&self, random: &mut Random) -> Draw;

    fn heats(&self) -> Vec<f64>;

    /// The moves since warm-up of whichever chain was cold, and the swaps.
    fn tally(&self) -> &Tally;

    fn data(&self) -> &dyn Data;

    fn store(&self) -> stored::Ladder;

    fn restore(&mut self, stored: stored::Ladder);
}

/// A ladder with no chains yet. This is the one place that knows every model.
pub fn ladder(model: Model, markers: Vec<Marker>) -> Result<Box<dyn Chains>, Error> {
    model.check()?;
    Ok(match model.kind {
        Kind::SubId | Kind::Substitution => Box::new(Ladder::<sub_id::Chain>::new(model, markers)?),
        Kind::TwoState => Box::new(Ladder::<two_state::Chain>::new(model, markers)?),
        Kind::Coalescent => Box::new(Ladder::<coalescent::Chain>::new(model, markers)?),
    })
}

struct Ladder<C: Chain> {
    data: C::Data,
    /// From cold to hot.
    chains: Vec<C>,
    /// The rise in heat from each chain to the next.
    gaps: Vec<f64>,
    random: Random,
    tally: Tally,
    parsimony: Option<Parsimony>,
    /// Of whichever chain was cold.
    history: History,
}

impl<C: Chain> Ladder<C> {
    fn new(model: Model, markers: Vec<Marker>) -> Result<Self, Error> {
        Ok(Self {
            data: C::Data::new(model, markers)?,
            chains: Vec::new(),
            gaps: Vec::new(),
            random: Random::new(0, 0),
            tally: Tally::default(),
            parsimony: None,
            history: History::default(),
        })
    }

    /// Notes the cold chain's state, and at the end of a stretch aims every chain's moves anew.
    fn aim(&mut self, sweeps: u64) {
        let draw = || self.chains[0].draw(&self.data, &mut self.random.clone());
        if let Some(slowness) = self.history.observe(sweeps, draw) {
            self.chains.iter_mut().for_each(|chain| chain.mover().aim.refit(&slowness));
        }
    }
}

impl<C: Chain> Chains for Ladder<C>
where
    Self: UnwindSafe + RefUnwindSafe,
{
    fn start(&mut self, count: usize, mut random: Random) -> u64 {
        self.gaps = vec![0.3f64.min(MAX_HEAT / count as f64); count - 1];
        self.chains = (0..count).map(|_| C::start(&self.data, &mut random)).collect();
        self.random = random;
        C::WARMUP
    }

    fn advance(&mut self, plan: Plan) {
        plan.threads.for_each(&mut self.chains, |rung, chain| {
            chain.mover().tally = Tally::default();
            chain.advance(&self.data, Plan { heat: heat(&self.gaps, rung), ..plan });
        });
        if !plan.adapting() {
            self.tally.absorb(&mut self.chains[0].mover().tally);
            self.aim(plan.sweep - plan.warmup);
        }
        let widest = MAX_HEAT / self.gaps.len() as f64;
        for rung in (plan.sweep as usize % 2..self.gaps.len()).step_by(2) {
            let parsimony =
                self.parsimony.get_or_insert_with(|| Parsimony::new(self.data.characters()));
            let [colder, hotter] =
                [rung, rung + 1].map(|rung| parsimony.steps(self.chains[rung].tree()));
            let log_ratio = self.gaps[rung] * (colder - hotter);
            let accepted = self.random.accept(log_ratio);
            if accepted {
                self.chains.swap(rung, rung + 1);
            }
            if plan.adapting() {
                let change = 0.15 * (exp(log_ratio.min(0.0)) - TARGET);
                self.gaps[rung] =
                    (self.gaps[rung] * exp(change)).clamp(0.01f64.min(widest), widest);
            } else {
                self.tally.count(Move::Swap, accepted);
            }
        }
    }

    fn draw(&self, random: &mut Random) -> Draw {
        self.chains[0].draw(&self.data, random)
    }

    fn heats(&self) -> Vec<f64> {
        (0..self.chains.len()).map(|rung| heat(&self.gaps, rung)).collect()
    }

    fn tally(&self) -> &Tally {
        &self.tally
    }

    fn data(&self) -> &dyn Data {
        &self.data
    }

    fn store(&self) -> stored::Ladder {
        let mut notes = Notes::default();
        notes.put("gaps", &self.gaps);
        self.random.store(&mut notes, "random");
        self.tally.store(&mut notes);
        self.history.store(&mut notes);
        stored::Ladder {
            chains: self.chains.iter().map(|chain| chain.store(&self.data)).collect(),
            notes,
        }
    }

    fn restore(&mut self, stored::Ladder { chains, notes }: stored::Ladder) {
        self.gaps = notes.get("gaps").to_vec();
        self.history = History::restore(&notes);
        self.random = Random::restore(&notes, "random");
        self.tally = Tally::restore(&notes);
        self.chains = chains.into_iter().map(|chain| C::restore(&self.data, chain)).collect();
    }
}

fn heat(gaps: &[f64], rung: usize) -> f64 {
    gaps[..rung].iter().fold(0.0, |sum, gap| sum + gap)
}
