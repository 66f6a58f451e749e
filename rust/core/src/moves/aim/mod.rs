//! Extra moves of the tree, aimed at the subtrees that mix slowly.
//!
//! On a large tree one or two places decide when the runs converge, and an even scan spends nearly
//! all its time elsewhere. So each subtree has a rate of extra visits, which is a function of its
//! set of taxa alone. No move of a visit changes that set. The way back is therefore chosen as
//! often as the way there, and the rates cancel from every acceptance ratio, whatever they are.
//!
//! The rates come from the run's own past, and are set anew twice while its length doubles. In
//! between, the chain is an ordinary one. This is adaptation with increasingly rare updates
//! (Chimisov, Łatuszyński & Roberts 2018, arXiv:1801.09309).

mod history;
mod table;
mod visits;

pub use self::history::{History, Slowness};
use self::table::{Table, key};
use crate::notes::Notes;
use crate::portable::{powf, powi};
use crate::random::Random;
use crate::tree::{Side, Tree};

/// The moves in one near visit. They find the partial likelihoods as the last one left them.
pub const MOVES_PER_VISIT: usize = 8;

/// The even scan gives a subtree about this many near visits' worth of moves in a sweep.
const EVEN_VISITS: f64 = 0.5;

/// The most visits of either reach that one subtree gets in a sweep.
const MOST_VISITS: f64 = 12.0;

/// The most near visits in a sweep, for each taxon. They then cost about three even scans.
const NEAR_BUDGET: f64 = 5.0;

/// The share of that budget which is left while a valley holds the run back.
const LEAST_NEAR_SHARE: f64 = 0.25;

/// The most far visits in a sweep for each of the two purposes below. Whatever the size of the
/// tree, an even scan costs about as much as 15.
const FAR_BUDGET: [f64; 2] = [2.0, 8.0];

/// The far visits in a sweep to a subtree whose promise is 1, before the budget is shared out. The
/// first number lets a run find a place that it has never been to. The second is added for each
/// multiple of the tolerated variance that the subtree has in excess. It goes with the square of
/// the promise, since only one of the many subtrees around a slow split is the one that must jump.
const FAR_VISITS: [f64; 2] = [10.0, 100.0];

/// Far visits are dear, so they tolerate this many times the variance that near ones do.
const FAR_TOLERANCE: f64 = 6.0;

/// A far SPR's *promise* is the share of its weight that lies beyond a valley, to this power. The
/// power evens out shares that vary a millionfold with the lengths of the nearby branches.
const PROMISE_POWER: f64 = 0.3;

/// The promise of a subtree that has had no far SPR yet.
const UNTRIED_PROMISE: f64 = 3e-4;

/// A split that is slow enough may not change at all in one stretch of the run. So this much of a
/// subtree's variance is remembered from each stretch to the next.
const REMEMBERED: f64 = 0.75;

/// What an aimed visit does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Moves of the subtree and of the branches around it.
    Near,
    /// One SPR that weighs every branch of the tree.
    Far,
}

#[derive(Clone, Default)]
pub struct Aim {
    /// For each subtree, its far SPRs so far and the sum of their promise.
    promise: Table<2>,
    /// For each slow subtree, the variance that the splits beside it would have without aimed
    /// visits.
    variances: Table<1>,
    /// For each subtree that has any, its near and its far visits in a sweep.
    rates: Table<2>,
}

impl Aim {
    /// Notes the share of a far SPR's weight that an ordinary SPR would not have reached.
    pub fn note_far_spr(&mut self, tree: &Tree, subtree: Side, beyond_valley: f64) {
        let [tries, sum] = self.promise.entry(key(tree, subtree));
        *tries += 1.0;
        *sum += powf(beyond_valley, PROMISE_POWER);
    }

    /// Sets the rates of visits, from what the last stretch of the run has shown.
    ///
    /// A split's variance falls in inverse proportion to the moves around it. So a subtree's
    /// *need*, the multiple of the even scan's moves that would make it tolerable, is the ratio of
    /// two variances.
    pub fn refit(&mut self, slowness: &Slowness) {
        let mut new = Self::default();
        let mut wanted = Table::<3>::default();
        let mut totals = [0.0; 3];
        for (subtree, [presence, observed, size]) in slowness.subtrees.iter() {
            let effort = 1.0 + self.rates.get(subtree)[0] / EVEN_VISITS;
            let variance = (observed * effort).max(REMEMBERED * self.variances.get(subtree)[0]);
            let [excess, far_excess] = [1.0, FAR_TOLERANCE]
                .map(|multiple| (variance / (multiple * slowness.tolerated) - 1.0).max(0.0));
            if excess > 0.0 {
                *new.variances.entry(subtree) = [variance];
            }
            let [tries, sum] = self.promise.get(subtree);
            if tries > 0.0 {
                *new.promise.entry(subtree) = [tries, sum];
            }
            let promise = (sum + UNTRIED_PROMISE) / (tries + 1.0);
            // The caps keep one subtree from taking a budget that it cannot use.
            let near = (EVEN_VISITS * excess).min(4.0 * MOST_VISITS);
            let urgency = far_excess.min(MOST_VISITS / EVEN_VISITS) * promise;
            // A far SPR takes time in proportion to the rest of the tree.
            let cost = (1.0 - size).max(0.1);
            let [exploring, urgent] = [FAR_VISITS[0], FAR_VISITS[1] * urgency]
                .map(|visits| (visits * promise / cost.sqrt()).min(2.0 * MOST_VISITS));
            if near + exploring + urgent > 0.01 {
                *wanted.entry(subtree) = [near, exploring, urgent];
                for (total, time) in totals.iter_mut().zip([near, cost * exploring, cost * urgent])
                {
                    *total += presence * time;
                }
            }
        }
        // A subtree that is torn between two distant places makes all the splits around both slow,
        // and near visits cannot help those. Such a subtree asks for more far visits than it gets.
        let near_share = powi((FAR_BUDGET[1] / totals[2]).min(1.0), 2).max(LEAST_NEAR_SHARE);
        let near_budget = near_share * NEAR_BUDGET * slowness.taxa as f64;
        let budgets = [near_budget, FAR_BUDGET[0], FAR_BUDGET[1]];
        for (subtree, visits) in wanted.iter() {
            let [near, exploring, urgent] =
                [0, 1, 2].map(|kind| visits[kind] * (budgets[kind] / totals[kind]).min(1.0));
            *new.rates.entry(subtree) = [near, exploring + urgent].map(|own| own.min(MOST_VISITS));
        }
        *self = new;
    }

    /// The calls of [`Self::pick`] that give each subtree its rate of visits, on average.
    pub fn picks(&self, tree: &Tree) -> Picks {
        let highest = self.rates.iter().map(|(_, [near, far])| near + far).fold(0.0, f64::max);
        Picks { count: highest * 2.0 * tree.nodes.len() as f64, highest }
    }

    /// Draws a side of a branch uniformly, and keeps it in proportion to its rate.
    pub fn pick(&self, picks: Picks, tree: &Tree, random: &mut Random) -> Option<(Side, Reach)> {
        let index = random.below(2 * tree.nodes.len());
        let side = Side { node: index / 2, is_above: index % 2 == 1 };
        let [near, far] = self.rates.get(key(tree, side));
        let level = picks.highest * random.uniform();
        (level < near + far).then_some((side, if level < near { Reach::Near } else { Reach::Far }))
    }

    /// Rates that differ widely among all sets of so few taxa, for the tests of invariance.
    #[cfg(test)]
    pub fn arbitrary(taxa: usize, random: &mut Random) -> Self {
        let mut aim = Self::default();
        for set in 1..(1u64 << taxa) - 1 {
            // Small subtrees are favoured, so that a wrong choice among them would shift the shape.
            let rate = 3.0 * random.uniform() / f64::from(set.count_ones().pow(2));
            *aim.rates.entry(table::key_of_words([set])) = [rate, rate];
        }
        aim
    }

    pub fn store(&self, notes: &mut Notes) {
        self.promise.store(notes, "aim/promise");
        self.variances.store(notes, "aim/variances");
        self.rates.store(notes, "aim/rates");
    }

    pub fn restore(notes: &Notes) -> Self {
        Self {
            promise: Table::restore(notes, "aim/promise"),
            variances: Table::restore(notes, "aim/variances"),
            rates: Table::restore(notes, "aim/rates"),
        }
    }
}

/// The draws of a side that make up a sweep's aimed visits.
#[derive(Clone, Copy)]
pub struct Picks {
    pub count: f64,
    /// The highest rate of any subtree.
    highest: f64,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::Draw;

    /// Two trees of eight taxa. They differ in whether taxon 0 or taxon 2 is the sister of taxon 1.
    fn tree(swapped: bool) -> Tree {
        let mut parents = [8, 8, 9, 10, 11, 12, 13, 14, 9, 10, 11, 12, 13, 14];
        parents.swap(0, if swapped { 2 } else { 0 });
        Tree::from_branches(parents.into_iter().map(|parent| (parent, 1.0))).unwrap()
    }

    /// The near visits that taxa 0 and 6 get, after the tree has changed every so many sweeps.
    fn visits_after(stay: u64) -> [f64; 2] {
        let mut history = History::default();
        let mut aim = Aim::default();
        for sweep in 1..=512 {
            let draw = || Draw::new(&tree(sweep / stay % 2 == 1), vec![0.0], |_| Vec::new());
            history.observe(sweep, draw).inspect(|slowness| aim.refit(slowness));
        }
        [0, 6].map(|taxon| aim.rates.get(key(&tree(false), Side::below(taxon)))[0])
    }

    #[test]
    fn only_the_subtrees_beside_a_slow_split_get_near_visits() {
        let [beside, elsewhere] = visits_after(50);
        assert!(beside > 1.0 && elsewhere == 0.0, "{beside} {elsewhere}");
        assert_eq!(visits_after(1), [0.0; 2]);
    }

    #[test]
    fn near_visits_are_cut_while_a_torn_subtree_lacks_far_ones() {
        let tree = tree(false);
        let tips = || (0..8).map(|taxon| key(&tree, Side::below(taxon)));
        let mut slowness = Slowness { taxa: 8, subtrees: Table::default(), tolerated: 1.0 };
        tips().for_each(|tip| *slowness.subtrees.entry(tip) = [1.0, 60.0, 0.125]);
        let [settled, torn] = [0.0, 0.5].map(|beyond_valley| {
            let mut aim = Aim::default();
            aim.note_far_spr(&tree, Side::below(0), beyond_valley);
            aim.refit(&slowness);
            tips().map(|tip| aim.rates.get(tip)[0]).sum::<f64>()
        });
        assert!((settled - 40.0).abs() < 1e-9 && (torn - 10.0).abs() < 1e-9, "{settled} {torn}");
    }
}
