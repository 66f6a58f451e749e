//! Changes of the topology.

use super::{Sweep, Workspace};
use crate::moves::{Hanging, Move, Span};
use crate::portable::{ln, powf};
use crate::random::Random;
use crate::tree::{NONE, Tree};

/// The shortest and the longest leap of an SPR, in usual steps of an age.
const NEAR: [f64; 2] = [0.3, 4.0];
const FAR: [f64; 2] = [4.0, 60.0];

impl Sweep<'_> {
    /// A nearest-neighbour interchange (NNI) that keeps all ages: BEAST's narrow exchange (Drummond
    /// et al. 2002, Genetics 161:1307).
    ///
    /// One of a node's two children changes places with the node's sibling, if that is younger than
    /// the node, and their branches [follow](Self::follow). The reverse move has the same chance of
    /// one half, so the ratio is π(x′)/π(x).
    pub(super) fn nni(&mut self, node: usize) {
        let tree = &self.state.tree;
        if tree.is_tip(node) || node == tree.root || tree.age(tree.sibling(node)) >= tree.age(node)
        {
            return;
        }
        let child = tree.children(node)[self.mover.random.below(2)];
        let sibling = tree.sibling(node);
        self.copy();
        let Workspace { proposed, region, .. } = &mut *self.workspace;
        region.select_lineage(&proposed.tree, node, proposed.tree.parent(node));
        region.nni(&mut proposed.tree, child);
        self.follow(child);
        self.follow(sibling);
        let log_tilt = self.tilt();
        self.judge(Move::Nni, log_tilt);
    }

    /// Subtree pruning and regrafting (SPR) by a leap along the rest of the tree, like BEAST's
    /// subtree leap.
    ///
    /// The leap's length does not depend on the state. It starts up or down with equal chance, and
    /// takes either way on at each node, so the way back has the same density as the way there. The
    /// rest of the tree keeps its drifts, and [`Hanging`] gives the prior density h of each place,
    /// Jacobians included. With the likelihood L, the ratio is
    ///
    /// ```text
    /// L(x′) h(new place) / L(x) h(old place),    h as a density of the place's age
    /// ```
    pub(super) fn spr(&mut self, kind: Move, subtree: usize) {
        if subtree == self.state.tree.root {
            return;
        }
        let [least, most] = if kind == Move::Spr { NEAR } else { FAR };
        let distance = self.age_step() * least * powf(most / least, self.mover.random.uniform());
        let tree = &self.state.tree;
        let Some((target, age)) = leap(tree, subtree, distance, &mut self.mover.random) else {
            return;
        };
        let dating = self.data.dating(&self.state.parameters);
        let hanging = Hanging::new(tree, subtree, dating, &mut self.mover.random);
        let span = Span {
            lower: tree.age(target),
            upper: tree.age_above(target),
            length: tree.length(target),
        };
        let old = hanging.place(hanging.span, hanging.reach);
        let new = hanging.place(span, (age - tree.age(subtree)).sqrt());
        // `place` gives densities of the reach r, and d(age) = 2 r dr.
        let log_places = new.log_density - old.log_density - ln(new.reach / old.reach);
        self.copy();
        let Workspace { proposed, region, .. } = &mut *self.workspace;
        region.select_spr(&proposed.tree, subtree, target);
        region.spr(&mut proposed.tree, subtree, target, new.graft);
        let log_prior = self.data.log_prior(proposed);
        let log_tilt = self.tilt();
        self.judge_likelihood(kind, log_prior, log_places + log_tilt);
    }

    /// The log of the factor by which the constraints and the chain's heat favour the copy's
    /// topology.
    fn tilt(&mut self) -> f64 {
        let Workspace { proposed, parsimony, .. } = &mut *self.workspace;
        if !self.data.prior.tree.constraints.allow(&proposed.tree) {
            return f64::NEG_INFINITY;
        }
        if self.plan.heat == 0.0 {
            return 0.0;
        }
        self.plan.heat * (parsimony.steps(&proposed.tree) - parsimony.steps(&self.state.tree))
    }
}

/// Goes a distance in time from where a subtree hangs, along the tree that is left without it.
/// Gives the node below the branch that it ends on, and the age there. Gives none if it stays on
/// the same branch, or comes to be younger than the subtree.
fn leap(tree: &Tree, subtree: usize, distance: f64, random: &mut Random) -> Option<(usize, f64)> {
    let joint = tree.parent(subtree);
    let start = tree.sibling(subtree);
    let mut branch = start;
    let mut age = tree.age(joint);
    let mut left = distance;
    let mut rising = random.chance(0.5);
    while rising {
        let top = if branch == start { joint } else { branch };
        if tree.parent(top) == NONE || age + left < tree.age_above(top) {
            return (branch != start).then_some((branch, age + left));
        }
        left -= tree.age_above(top) - age;
        age = tree.age_above(top);
        rising = random.chance(0.5);
        branch = if rising { tree.parent(top) } else { tree.sibling(top) };
    }
    let end = age - left;
    if end <= tree.age(subtree) {
        return None;
    }
    while end < tree.age(branch) {
        branch = tree.children(branch)[random.below(2)];
    }
    (branch != start).then_some((branch, end))
}
