//! Paths along one branch, by uniformisation: moves happen at the ticks of a clock that is fast
//! enough for every state. M changes independently, so a path chooses its M at the far end first.

use super::State;
use super::process::{FragmentProcess, Jump, choose, note};
use crate::portable::{exp, ln};
use crate::random::Random;
use crate::sub_id::exact::Table;
use crate::sub_id::process::mismatch::{self, MAX_STATES};

/// The chance of more ticks than are followed.
const NEGLIGIBLE: f64 = 1e-16;

/// A branch, with a table at one end to aim at.
pub struct Bridge<'a> {
    process: &'a FragmentProcess<'a>,
    time: f64,
    pace: f64,
    mismatches: Box<[[f64; MAX_STATES]; MAX_STATES]>,
    /// The chance of 0, 1, ... ticks, and the table from that many ticks away.
    terms: Vec<(f64, Table)>,
}

impl<'a> Bridge<'a> {
    /// For `descend`, on the branch above `node`.
    pub fn downward(process: &'a FragmentProcess<'a>, node: usize) -> Self {
        let lookup = process.lookup;
        let tree = process.tree;
        let seen = lookup.tabulate(|state| {
            if tree.is_tip(node) {
                return u8::from(process.is_scored(node, state)).into();
            }
            let [a, b] = tree.children(node).map(|child| lookup.seen(child, state));
            a + b - a * b
        });
        Self::new(process, tree.length(node), seen, false)
    }

    /// For `ascend`.
    pub fn upward(process: &'a FragmentProcess<'a>, node: usize) -> Self {
        let lookup = process.lookup;
        let tree = process.tree;
        let parent = tree.parent(node);
        let sibling = tree.sibling(node);
        let weights = lookup.tabulate(|state| {
            lookup.outside(parent, state) * (1.0 - lookup.seen(sibling, state)).max(1e-9)
        });
        Self::new(process, tree.length(node), weights, true)
    }

    pub fn new(process: &'a FragmentProcess<'a>, time: f64, table: Table, forward: bool) -> Self {
        let lookup = process.lookup;
        let bases = process.ends.bases;
        let states = lookup.lengths().map(State::intact).flat_map(|state| [state, state.flipped()]);
        let pace = states.map(|state| process.leaving(state)).fold(0.0, f64::max);
        let mean = pace * time;
        let mut log_chance = -pace * time;
        let mut terms = vec![(exp(log_chance), table)];
        while terms.len() as f64 <= mean + 3.0 || exp(log_chance) > NEGLIGIBLE {
            log_chance += ln(mean / terms.len() as f64);
            let next = lookup.tick(&terms[terms.len() - 1].1, bases, pace, forward);
            terms.push((exp(log_chance), next));
        }
        let mismatches = Box::new(mismatch::transitions(bases, time));
        Self { process, time, pace, mismatches, terms }
    }

    /// The state at the foot, unless the fragment is killed, and the indels on the way, given
    /// that no scored band is shown below. Once a path is `off_tables`, it has been in a state that
    /// the tables do not follow, and goes on without that condition.
    pub fn descend(
        &self,
        random: &mut Random,
        top: State,
        off_tables: &mut bool,
    ) -> Option<(Option<State>, Vec<Jump>)> {
        let process = self.process;
        let unseen =
            |table: &Table, state: Option<State>| state.map_or(1.0, |state| 1.0 - table.at(state));
        let (mut state, ticks) = self.ticks(random, top, |table, state| {
            let condition = if *off_tables { 1.0 } else { unseen(table, Some(state)) };
            self.mismatches[top.mismatches][state.mismatches] * condition
        })?;
        let mut jumps = Vec::new();
        let mut clock = 0.0;
        *off_tables |= !process.lookup.follows(state);
        for (time, table) in ticks {
            if *off_tables {
                break;
            }
            let staying = (Some(state), self.pace - process.leaving(state));
            let moves = process.targets(state, random).chain([staying]).collect::<Vec<_>>();
            let weighted = moves.into_iter().map(|(to, rate)| (to, rate * unseen(table, to)));
            let next = choose(random, weighted)?;
            note(&mut jumps, time, state, next);
            let Some(next) = next else { return Some((None, jumps)) };
            state = next;
            clock = time;
            *off_tables = !process.lookup.follows(next);
        }
        if !*off_tables {
            return Some((Some(state), jumps));
        }
        loop {
            clock += random.exponential() / process.leaving(state);
            if clock >= self.time {
                return Some((Some(state), jumps));
            }
            let moves = process.targets(state, random).collect::<Vec<_>>();
            let next = choose(random, moves.into_iter())?;
            note(&mut jumps, clock, state, next);
            let Some(next) = next else { return Some((None, jumps)) };
            state = next;
        }
    }

    /// The state at the top and the indels from there, given that no scored band is shown outside.
    pub fn ascend(&self, random: &mut Random, foot: State) -> Option<(State, Vec<Jump>)> {
        let (mut state, ticks) = self.ticks(random, foot, |table, state| {
            self.mismatches[state.mismatches][foot.mismatches] * table.at(state)
        })?;
        let mut jumps = Vec::new();
        for (ago, table) in ticks {
            let staying = (state, self.pace - self.process.leaving(state));
            let moves = self.process.sources(state).chain([staying]);
            let before = choose(random, moves.map(|(from, rate)| (from, rate * table.at(from))))?;
            note(&mut jumps, self.time - ago, before, Some(state));
            state = before;
        }
        jumps.reverse();
        Some((state, jumps))
    }

    /// `start` with the M of the far end, and the time of each tick with the table just past it.
    fn ticks(
        &self,
        random: &mut Random,
        start: State,
        weight: impl Fn(&Table, State) -> f64,
    ) -> Option<(State, Vec<(f64, &Table)>)> {
        let options = (0..=self.process.ends.bases).flat_map(|mismatches| {
            let state = State { mismatches, ..start };
            let weight = &weight;
            let terms = self.terms.iter().enumerate();
            terms.map(move |(count, term)| ((state, count), term.0 * weight(&term.1, state)))
        });
        let (state, count) = choose(random, options)?;
        let mut times: Vec<_> = (0..count).map(|_| self.time * random.uniform()).collect();
        times.sort_by(f64::total_cmp);
        let tables = self.terms[..count].iter().rev().map(|term| &term.1);
        Some((state, times.into_iter().zip(tables).collect()))
    }

    /// The table as seen from the other end of the branch.
    #[cfg(test)]
    pub fn propagated(&self, state: State) -> f64 {
        self.terms.iter().map(|(chance, table)| chance * table.at(state)).sum()
    }
}
