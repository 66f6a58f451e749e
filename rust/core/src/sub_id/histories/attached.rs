//! The attached branch. A branch of exponential length is a process that stops at a constant rate,
//! so the weights at the root are also the time that it is expected to spend in each state.

use super::State;
use super::process::{FragmentProcess, Jump, choose, note};
use crate::random::Random;
use crate::sub_id::process::mismatch;

impl FragmentProcess<'_> {
    /// The ancestor, the branch's length and its indels, found by walking back from the root.
    pub fn attached_branch(
        &self,
        random: &mut Random,
        mean: f64,
        mut state: State,
    ) -> Option<(State, f64, Vec<Jump>)> {
        let mut age = 0.0;
        let mut jumps = Vec::new();
        let substitutions = |mismatches| mismatch::rates(self.ends.bases, mismatches);
        loop {
            let (gain, lose) = substitutions(state.mismatches);
            age += random.exponential() / (1.0 / mean + self.leaving(state) + gain + lose);
            let with = |mismatches| State { mismatches, ..state };
            let gained = state.mismatches.checked_sub(1).map(|m| (with(m), substitutions(m).0));
            let lost = (with(state.mismatches + 1), substitutions(state.mismatches + 1).1);
            let sources = self.sources(state).chain(gained).chain([lost]);
            let starting = (state == State::intact(state.length)).then(|| {
                (None, self.ends.probability * self.problem.fragments.prior(state.length) / mean)
            });
            let weight = |from| self.lookup.outside(self.tree.root, from);
            let options = sources.map(|(from, rate)| (Some(from), rate * weight(from)));
            let Some(before) = choose(random, options.chain(starting))? else {
                let jumps = jumps.into_iter().rev().map(|(ago, change)| (age - ago, change));
                return Some((state, age, jumps.collect()));
            };
            note(&mut jumps, age, before, Some(state));
            state = before;
        }
    }
}
