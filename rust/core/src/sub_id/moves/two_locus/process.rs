//! The states of a locus in the two-locus proposal, and their chances along a branch.

use fearless_simd::{f32x16, prelude::*};

use crate::bits;
use crate::model::MAX_CLASSES;
use crate::portable::powi;
use crate::simd::{Lanes, at_least, at_most};
use crate::sub_id::process::{Fragments, Rates, Switching};

/// The states. A locus of one size has the first three.
pub const DORMANT: usize = 0;
pub const SHOWN: usize = 1;
const HIDDEN: usize = 2;
const OTHER: usize = 3;
const OTHER_HIDDEN: usize = 4;

/// So many classes stand for those of the model.
pub const CLASSES: usize = 4;

/// No change along a branch is less likely, which keeps the weights within single precision.
const LEAST: f32 = 1e-7;

/// The rates of the rough model at one length.
#[derive(Clone, Copy, Default)]
pub struct Pace {
    /// Of a mismatch, of killing, and of all other indels.
    mismatch: f32,
    killing: f32,
    indels: f32,
    /// Of Z, by class.
    turnover: [f32; CLASSES],
    pub clear: [f32; CLASSES],
}

/// Where the two loci differ.
#[derive(Clone, Copy)]
pub struct Role<'a> {
    /// The odds against being dormant, which set how often a locus wakes.
    pub odds: f32,
    /// The rate of an indel between the marker's size and the locus's others.
    pub crossing: f32,
    /// The taxa in which it shows those.
    pub others: &'a [u64],
}

impl Pace {
    pub fn new(
        fragments: &Fragments,
        rates: &Rates,
        switchings: impl Iterator<Item = Switching>,
        length: i32,
    ) -> Self {
        let bases = fragments.usual_ends().bases;
        let mut all = [Switching::default(); MAX_CLASSES];
        let mut count = 0;
        for switching in switchings {
            all[count] = switching;
            count += 1;
        }
        let cutters: [_; CLASSES] = std::array::from_fn(|class| {
            fragments.cutters(length).with(all[(2 * class + 1) * count / (2 * CLASSES)])
        });
        Self {
            mismatch: bases as f32,
            killing: rates.killing(bases, powi(1.0 - rates.r, length)).max(0.0) as f32,
            indels: (f64::from(length) * rates.per_base()) as f32,
            turnover: cutters.map(|own| own.turnover as f32),
            clear: cutters.map(|own| own.clear.clamp(1e-3, 0.999) as f32),
        }
    }

    pub fn without_indels(self) -> Self {
        Self { indels: 0.0, ..self }
    }

    /// The odds of no mismatch against one.
    pub fn odds(&self) -> f32 {
        (3.0 * self.mismatch).recip()
    }

    /// The loci without a mismatch for each that shows its band.
    pub fn awake(&self) -> f32 {
        self.clear.iter().map(|clear| clear.recip()).sum::<f32>() / CLASSES as f32
    }
}

impl Role<'_> {
    /// Of a locus with one size.
    pub fn alone(odds: f32) -> Self {
        Self { odds, crossing: 0.0, others: &[] }
    }

    pub fn has_others(&self) -> bool {
        self.others.iter().any(|&word| word != 0)
    }

    /// The states allowed at a tip, a bit each, where the marker may and must be shown.
    pub fn allowed(&self, taxon: usize, may: bool, must: bool) -> u8 {
        if !self.others.is_empty() && bits::contains(self.others, taxon) {
            return 1 << OTHER;
        }
        let unseen = if must { 0 } else { 1 << DORMANT | 1 << HIDDEN | 1 << OTHER_HIDDEN };
        u8::from(may) << SHOWN | unseen
    }
}

/// The chances along a branch that do not depend on the class.
#[derive(Clone, Copy, Default)]
pub struct BranchChances {
    time: f32,
    /// Of falling dormant, and of not doing so.
    lost: f32,
    stays: f32,
    /// Of no indel.
    unmoved: f32,
    /// Of waking, over the odds.
    waking: f32,
}

/// Near enough to `exp(x) - 1`.
macro_rules! growth {
    ($x:expr) => {{
        let x = $x;
        x * (x * (x * (1.0 / 6.0) + 0.5) + 1.0)
    }};
}

impl BranchChances {
    #[inline(always)]
    pub fn new(pace: &Pace, time: f64) -> Self {
        let time = time.min(10.0) as f32;
        let mismatched = growth!(pace.mismatch * time);
        let killed = growth!(pace.killing * time);
        let stays = ((1.0 + mismatched) * (1.0 + killed)).recip();
        Self {
            time,
            lost: ((mismatched + killed + mismatched * killed) * stays).max(LEAST),
            stays: stays.max(1e-3),
            unmoved: (1.0 + growth!(pace.indels * time)).recip().max(1e-3),
            waking: (mismatched * stays).max(LEAST),
        }
    }

    #[inline(always)]
    fn crossed(&self, role: &Role) -> f32 {
        (role.crossing * self.time).max(LEAST)
    }

    /// The weight of each state at the bottom. `mixed` is the chance that Z forgets its start.
    #[inline(always)]
    pub fn row(&self, role: &Role, clear: f32, mixed: f32, from: usize) -> [f32; 5] {
        if from == DORMANT {
            let [shown, hidden] = [clear, 1.0 - clear].map(|z| z * role.odds * self.waking);
            return [1.0, shown, hidden, shown, hidden];
        }
        let [hides, returns] = [mixed * (1.0 - clear), mixed * clear];
        let z = if from % 2 == SHOWN { [1.0 - hides, hides] } else { [returns, 1.0 - returns] };
        let dormant = self.lost + self.stays * (1.0 - self.unmoved) * z[1];
        let same = z.map(|z| z * self.stays * self.unmoved);
        let crossed = same.map(|z| z * self.crossed(role));
        let [this, other] = if from < OTHER { [same, crossed] } else { [crossed, same] };
        [dormant, this[0], this[1], other[0], other[1]]
    }
}

/// A locus, with a class in each lane.
#[derive(Clone, Copy)]
pub struct LocusLanes<'a, S: Simd> {
    role: Role<'a>,
    turnover: f32x16<S>,
    clear: f32x16<S>,
}

impl<'a, S: Simd> LocusLanes<'a, S> {
    /// Each class fills `run` lanes in turn.
    #[inline(always)]
    pub fn new(simd: S, pace: &Pace, role: Role<'a>, run: usize) -> Self {
        let spread = |all: [f32; CLASSES]| Lanes(std::array::from_fn(|at| all[at / run % CLASSES]));
        let turnover = spread(pace.turnover);
        let clear = spread(pace.clear);
        Self { role, turnover: turnover.load(simd), clear: clear.load(simd) }
    }

    #[inline(always)]
    pub fn mixed(&self, branch: &BranchChances) -> f32x16<S> {
        let grown = growth!(at_most(self.turnover * branch.time, 100.0));
        at_least(grown / (grown + 1.0), LEAST)
    }

    /// From the weights at the bottom of a branch to those at the top: `BranchChances::row` for all
    /// states.
    #[inline(always)]
    pub fn lift<const N: usize>(
        &self,
        branch: &BranchChances,
        mixed: f32x16<S>,
        below: [f32x16<S>; N],
    ) -> [f32x16<S>; N] {
        let returns = mixed * self.clear;
        let mut above = below;
        let hides = mixed - returns;
        let kept = branch.stays * branch.unmoved;
        let lost = below[DORMANT] * branch.lost;
        let moved = branch.stays - kept;
        let waking = self.clear * (self.role.odds * branch.waking);
        let waking = [waking, -waking + self.role.odds * branch.waking];
        for size in 0..N / 2 {
            let own = SHOWN + 2 * size;
            let far = N - 2 - 2 * size;
            let mut shown = below[own];
            let mut hidden = below[own + 1];
            above[DORMANT] = shown.mul_add(waking[0], hidden.mul_add(waking[1], above[DORMANT]));
            if own != far {
                shown = below[far].mul_add(branch.crossed(&self.role), shown);
                hidden = below[far + 1].mul_add(branch.crossed(&self.role), hidden);
            }
            shown *= kept;
            hidden = hidden.mul_add(kept, below[DORMANT] * moved);
            above[own] = shown.mul_add(-hides + 1.0, hidden.mul_add(hides, lost));
            above[own + 1] = hidden.mul_add(-returns + 1.0, shown.mul_add(returns, lost));
        }
        above
    }

    /// All classes show equally many bands.
    #[inline(always)]
    pub fn root(&self, state: usize) -> f32x16<S> {
        let all = self.clear.recip();
        match state {
            DORMANT => all,
            SHOWN | OTHER => f32x16::splat(all.token(), self.role.odds),
            _ => (all - 1.0) * self.role.odds,
        }
    }
}
