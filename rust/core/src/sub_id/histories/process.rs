//! The moves of a fragment's N and Z, and their rates, for the loci that share tables.

use super::State;
use crate::model::{Parameter, Parameters, Root};
use crate::portable::powi;
use crate::random::Random;
use crate::sub_id::exact::{Lookup, Tables};
use crate::sub_id::problem::{Ascertainment, Problem};
use crate::sub_id::process::{Ends, Rates};
use crate::tree::Tree;

/// No insertion takes a fragment past this length, whatever r is.
const LONGEST: usize = 1_000_000;

/// An indel before it has a position: its time and the change in N, or none for a killing.
pub type Jump = (f64, Option<i32>);

/// What the loci with one ascertainment, one class and one kind of end regions have in common.
pub struct FragmentProcess<'a> {
    pub problem: &'a Problem,
    pub ascertainment: &'a Ascertainment,
    pub tree: &'a Tree,
    pub lookup: Lookup<'a>,
    /// g, under switching.
    pub multiplier: Option<f64>,
    pub ends: Ends,
    pub rates: Rates,
    /// ν, under the ancestor root.
    pub attached_mean: Option<f64>,
}

impl<'a> FragmentProcess<'a> {
    pub fn new(
        problem: &'a Problem,
        ascertainment: &'a Ascertainment,
        tree: &'a Tree,
        parameters: &Parameters,
        tables: &'a Tables,
        [class, kind]: [usize; 2],
    ) -> Self {
        let ends = problem.fragments.ends[kind];
        let rates = tables.rates();
        let lookup = tables.lookup(class, kind);
        let multiplier =
            problem.model.multipliers(parameters).nth(class).filter(|_| problem.model.switching);
        let attached_mean = (problem.model.root == Root::Ancestor)
            .then_some(parameters[Parameter::AncestorEdgeMean]);
        Self { problem, ascertainment, tree, lookup, multiplier, ends, rates, attached_mean }
    }

    /// Whether the table would have a band for this state at a tip.
    pub fn is_scored(&self, tip: usize, state: State) -> bool {
        let fragments = &self.problem.fragments;
        state == State::intact(state.length)
            && (fragments.shortest..=fragments.longest).contains(&state.length)
            && !crate::bits::contains(self.ascertainment.unknown(state.length), tip)
    }

    fn flip_rate(&self, from: State) -> f64 {
        let cutters = self.problem.fragments.cutters(from.length).with(self.lookup.switching());
        if from.has_cutter { cutters.loss() } else { cutters.gain() }
    }

    /// The rate of any indel or change of Z.
    pub fn leaving(&self, state: State) -> f64 {
        self.rates.total(self.ends.bases, state.length) + self.flip_rate(state)
    }

    pub fn killings(&self, length: i32) -> [f64; 4] {
        self.rates.killings(self.ends.bases, powi(1.0 - self.rates.r, length))
    }

    /// Each state that one move leads to, or none for a killing, with its rate. All the lengths
    /// past the tables count as one, which is drawn here.
    pub fn targets(
        &self,
        from: State,
        random: &mut Random,
    ) -> impl Iterator<Item = (Option<State>, f64)> {
        let rates = self.rates;
        let past = from.length.max(*self.lookup.lengths().end()) + 1;
        let to = move |length| Some(State { length, ..from });
        let far = (past as usize).saturating_add(random.successes(1.0 - rates.r)).min(LONGEST);
        let others = [
            (Some(from.flipped()), self.flip_rate(from)),
            (None, self.killings(from.length).iter().sum()),
            (to(far as i32), rates.jump(from.length, past) / rates.r),
        ];
        let lengths = (0..past).filter(move |&length| length != from.length);
        lengths.map(move |length| (to(length), rates.jump(from.length, length))).chain(others)
    }

    /// Each state in the tables from which one move leads here, with its rate.
    pub fn sources(&self, to: State) -> impl Iterator<Item = (State, f64)> {
        let rates = self.rates;
        let lengths = self.lookup.lengths();
        lengths
            .filter(move |&length| length != to.length)
            .map(move |length| (State { length, ..to }, rates.jump(length, to.length)))
            .chain([(to.flipped(), self.flip_rate(to.flipped()))])
    }
}

/// One of the options, in proportion to its weight, unless none has any.
pub fn choose<T>(random: &mut Random, options: impl Iterator<Item = (T, f64)>) -> Option<T> {
    let mut options: Vec<_> = options.filter(|option| option.1 > 0.0).collect();
    let weights = || options.iter().map(|option| option.1);
    let index = random.pick(weights(), weights().sum());
    (!options.is_empty()).then(|| options.swap_remove(index).0)
}

/// Notes a move, unless it left N as it was.
pub fn note(jumps: &mut Vec<Jump>, time: f64, from: State, to: Option<State>) {
    let change = to.map(|to| to.length - from.length);
    if change != Some(0) {
        jumps.push((time, change));
    }
}
