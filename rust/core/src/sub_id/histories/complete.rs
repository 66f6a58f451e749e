//! The rest of each locus's history: the nodes that join its bands, the path up from them, and
//! then the branches with no band below.

use super::bridge::Bridge;
use super::formulas::cutter_chance;
use super::process::{FragmentProcess, Jump, choose};
use super::{History, KnownLocus, State};
use crate::bits;
use crate::error::{Error, require};
use crate::random::Random;
use crate::sub_id::exact::Pruning;
use crate::sub_id::locus::{Indel, Skeleton};
use crate::sub_id::process::Switching;
use crate::sub_id::process::mismatch::{self, MAX_STATES};

/// The tables take a path that leaves their states to show no band. The few that do show one are
/// drawn again, as are those that rounding leaves with no way on.
const ATTEMPTS: usize = 100;

/// A history in the making.
struct Draft<'a> {
    known: &'a KnownLocus,
    random: Random,
    history: History,
    /// The highest node whose state is drawn.
    top: usize,
    /// The nodes whose states are drawn, and those whose paths have left the tables.
    done: Vec<bool>,
    off_tables: Vec<bool>,
    failed: bool,
}

impl<'a> Draft<'a> {
    fn new(process: &FragmentProcess, known: &'a KnownLocus, mut random: Random) -> Self {
        let nodes = process.tree.nodes.len();
        let labelled = process.problem.fragments.ends[1].bases;
        let mut end_regions = [labelled / 2, process.ends.bases - labelled / 2];
        end_regions.rotate_left(random.below(2));
        let states = vec![None; nodes];
        let events = vec![Vec::new(); nodes];
        let Switching { hiding, returning } = process.lookup.switching();
        let multiplier = process.multiplier;
        let switching = [hiding, returning];
        let history =
            History { end_regions, multiplier, switching, ancestor: None, states, events };
        let done = vec![false; nodes];
        let off_tables = vec![false; nodes];
        Self { known, random, history, top: 0, done, off_tables, failed: false }
    }

    fn set(&mut self, node: usize, state: Option<State>) {
        self.history.states[node] = state;
        self.done[node] = true;
    }

    fn record(&mut self, process: &FragmentProcess, node: usize, top: State, jumps: &[Jump]) {
        let left = self.history.end_regions[0];
        self.history.events[node] = process.place(&mut self.random, left, top.length, jumps);
    }

    fn try_to(&mut self, work: impl FnOnce(&mut Self) -> Option<()>) {
        self.failed = self.failed || work(self).is_none();
    }
}

impl FragmentProcess<'_> {
    /// All the loci go over each branch together, so that its bridge is made once and not kept.
    pub fn complete<'k>(
        &self,
        loci: impl Iterator<Item = &'k KnownLocus>,
    ) -> Result<Vec<History>, Error> {
        let mut drafts: Vec<_> =
            loci.map(|known| Draft::new(self, known, Random::new(known.seed, 0))).collect();
        let mut pending: Vec<_> = drafts.iter_mut().collect();
        for _ in 0..ATTEMPTS {
            pending.iter_mut().for_each(|draft| draft.try_to(|draft| self.join(draft)));
            self.ascend(&mut pending);
            self.descend(&mut pending);
            pending.retain(|draft| draft.failed);
            for draft in &mut pending {
                **draft = Draft::new(self, draft.known, draft.random.clone());
            }
        }
        require(pending.is_empty(), "no history of a locus has any weight")?;
        Ok(drafts.into_iter().map(|draft| draft.history).collect())
    }

    /// The skeleton and the indels of a locus, pruned as the sampler does, and its log weight.
    pub fn prune(&self, known: &KnownLocus) -> Option<(Skeleton, Vec<Indel>, Pruning, f64)> {
        let tree = self.tree;
        let indels: Vec<_> =
            known.indels.iter().map(|&(node, at, size)| Indel { node, at, size }).collect();
        let mut taxa = vec![0; bits::words(tree.taxa())];
        let mut lengths = vec![0; tree.taxa()];
        for &(taxon, length) in &known.bands {
            bits::insert(&mut taxa, taxon);
            lengths[taxon] = length;
        }
        let mut skeleton = Skeleton::default();
        let mut pruning = Pruning::default();
        skeleton.span_taxa(tree, &taxa, |tip| lengths[tip]);
        skeleton.attach(&indels);
        let followed = |length| self.lookup.lengths().contains(&length);
        skeleton.joints.iter().all(|joint| followed(joint.length)).then_some(())?;
        let log_weight = self.lookup.log_weight(&mut pruning, self.problem, &skeleton, &indels);
        Some((skeleton, indels, pruning, log_weight))
    }

    /// M and Z where N is known, drawn downwards.
    fn join(&self, draft: &mut Draft) -> Option<()> {
        let (skeleton, indels, pruning, _) = self.prune(draft.known)?;
        let tree = self.tree;
        let cutters = |length| self.problem.fragments.cutters(length).with(self.lookup.switching());
        draft.top = skeleton.joints[0].node;
        for (index, joint) in skeleton.joints.iter().enumerate() {
            let above =
                (index > 0).then(|| draft.history.states[tree.parent(joint.node)]).flatten();
            let branch = above.map(|above| {
                let jump = |indel: &Indel| (f64::from(indel.at) * joint.time, Some(indel.size));
                let jumps: Vec<_> = joint.indels(&indels).iter().map(jump).collect();
                draft.record(self, joint.node, above, &jumps);
                let events = &draft.history.events[joint.node];
                (above, cutter_chance(cutters, joint.time, above, events))
            });
            let mut state = State::intact(joint.length);
            if joint.free {
                let mismatches = mismatch::transitions::<MAX_STATES>(self.ends.bases, joint.time);
                let from_above = |state: State| match branch {
                    None => self.lookup.outside(joint.node, state),
                    Some((above, cutter)) => {
                        mismatches[above.mismatches][state.mismatches]
                            * if state.has_cutter { cutter } else { 1.0 - cutter }
                    }
                };
                let states = (0..=self.ends.bases).map(|mismatches| State { mismatches, ..state });
                let options = states.flat_map(|state| [state, state.flipped()]).map(|state| {
                    (state, from_above(state) * self.lookup.inside(&pruning, index, state))
                });
                state = choose(&mut draft.random, options)?;
            }
            draft.set(joint.node, Some(state));
        }
        Some(())
    }

    /// A parent's number exceeds its children's, so each locus meets its branches in turn.
    fn ascend(&self, drafts: &mut [&mut Draft]) {
        let root = self.tree.root;
        for node in 0..root {
            let mut bridge = None;
            for draft in drafts.iter_mut().filter(|draft| draft.top == node) {
                draft.try_to(|draft| {
                    let bridge = bridge.get_or_insert_with(|| Bridge::upward(self, node));
                    let (state, jumps) =
                        bridge.ascend(&mut draft.random, draft.history.states[node]?)?;
                    draft.record(self, node, state, &jumps);
                    draft.top = self.tree.parent(node);
                    draft.set(draft.top, Some(state));
                    Some(())
                });
            }
        }
        let Some(mean) = self.attached_mean else { return };
        for draft in drafts {
            draft.try_to(|draft| {
                let (ancestor, time, jumps) =
                    self.attached_branch(&mut draft.random, mean, draft.history.states[root]?)?;
                draft.record(self, root, ancestor, &jumps);
                draft.history.ancestor = Some((ancestor, time));
                Some(())
            });
        }
    }

    fn descend(&self, drafts: &mut [&mut Draft]) {
        for node in (0..self.tree.root).rev() {
            let parent = self.tree.parent(node);
            let mut bridge = None;
            for draft in drafts.iter_mut().filter(|draft| !draft.done[node]) {
                let Some(top) = draft.history.states[parent] else { continue };
                draft.try_to(|draft| {
                    let bridge = bridge.get_or_insert_with(|| Bridge::downward(self, node));
                    draft.off_tables[node] = draft.off_tables[parent];
                    let (state, jumps) =
                        bridge.descend(&mut draft.random, top, &mut draft.off_tables[node])?;
                    draft.record(self, node, top, &jumps);
                    draft.set(node, state);
                    let shows = |state| self.tree.is_tip(node) && self.is_scored(node, state);
                    (!state.is_some_and(shows)).then_some(())
                });
            }
        }
    }
}
