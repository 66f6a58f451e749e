//! Changes of the topology.

use super::{Sweep, Workspace};
use crate::moves::{Hanging, Move, Span};
use crate::portable::{exp, ln, powf};
use crate::random::Random;
use crate::tree::{NONE, Tree};

/// The shortest and the longest distance in time of an SPR, in usual steps of an age.
const DISTANCES: [f64; 2] = [0.1, 3.0];

/// The mean log of the factor by which a new root is older than the old one.
const RISE: f64 = 0.3;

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

    /// Subtree pruning and regrafting (SPR). The new place comes from a [`leap`], or for a far SPR
    /// from a [`cross`]. Either goes a distance in time that does not depend on the state. A root
    /// SPR goes [to or from the root](to_or_from_root).
    ///
    /// The rest of the tree keeps its drifts, and [`Hanging`] gives the prior density h of each
    /// place, Jacobians included. With the likelihood L and the density q of proposing a place,
    ///
    /// ```text
    /// ratio = L(x′) h(new) q(old | new) / L(x) h(old) q(new | old),    all densities of the age
    /// ```
    pub(super) fn spr(&mut self, kind: Move, subtree: usize) {
        let skipped =
            kind == Move::FarSpr && !self.mover.random.chance(self.mover.tuning.far_chance());
        if skipped || subtree == self.state.tree.root {
            return;
        }
        let [least, most] = DISTANCES;
        let distance = self.age_step() * least * powf(most / least, self.mover.random.uniform());
        let tree = &self.state.tree;
        let random = &mut self.mover.random;
        let place = match kind {
            Move::Spr => leap(tree, subtree, distance, random),
            Move::FarSpr => cross(tree, subtree, distance, random),
            _ => to_or_from_root(tree, subtree, random),
        };
        let Some(Place { target, age, log_hastings }) = place else { return };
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
        let accepted = self.judge_likelihood(kind, log_prior, log_places + log_hastings + log_tilt);
        if kind == Move::FarSpr && self.plan.adapting() {
            self.mover.tuning.adapt_far_chance(accepted);
        }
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

/// A point on the tree that is left without a subtree. It is on another branch than the subtree's
/// own, and is older than the subtree.
struct Place {
    /// The node below its branch.
    target: usize,
    age: f64,
    /// log q(old | new) − log q(new | old).
    log_hastings: f64,
}

/// Changes the age at which a subtree hangs by a distance either way, and chooses uniformly among
/// the k branches that are there at the new age. It is BEAST's fixed-height SPR with a step in the
/// age, and q(old | new)/q(new | old) = k(new age)/k(old age).
///
/// In a rapid radiation many nodes are of nearly one age, and a leap would seldom pass them all.
fn cross(tree: &Tree, subtree: usize, distance: f64, random: &mut Random) -> Option<Place> {
    let joint = tree.parent(subtree);
    let age = tree.age(joint) + if random.chance(0.5) { distance } else { -distance };
    if age <= tree.age(subtree) {
        return None;
    }
    let [old, new] = [tree.age(joint), age].map(|age| branches_at(tree, subtree, age).count());
    let target = branches_at(tree, subtree, age).nth(random.below(new))?;
    let log_hastings = ln(new as f64 / old as f64);
    (target != tree.sibling(subtree)).then_some(Place { target, age, log_hastings })
}

/// Makes a subtree the sister of all other groups, or if it is that, puts it anywhere among them.
/// An outgroup that a run has nested among its groups is otherwise held there, because the branches
/// around it adapt their sizes.
///
/// Let a be the subtree's age, and b the age of the rest. Above the rest, the log of t/b is
/// exponential with the mean m. Within it, t is uniform, and so is the branch among the k(t) there:
///
/// ```text
/// q(above, at t)  = (b/t)^(1/m) / m t
/// q(within, at t) = 1 / (b − a) k(t)
/// ```
fn to_or_from_root(tree: &Tree, subtree: usize, random: &mut Random) -> Option<Place> {
    let joint = tree.parent(subtree);
    let rest = tree.age(if joint == tree.root { tree.sibling(subtree) } else { tree.root });
    let room = rest - tree.age(subtree);
    let branches = |age| branches_at(tree, subtree, age);
    let log_above = |age: f64| ln(rest / age) / RISE - ln(RISE * age);
    let log_within = |age| -ln(room * branches(age).count() as f64);
    if joint != tree.root {
        let age = rest * exp(RISE * random.exponential());
        let log_hastings = log_within(tree.age(joint)) - log_above(age);
        return Some(Place { target: tree.root, age, log_hastings });
    }
    let age = tree.age(subtree) + room * random.inside();
    if age <= tree.age(subtree) {
        return None;
    }
    let target = branches(age).nth(random.below(branches(age).count()))?;
    Some(Place { target, age, log_hastings: log_above(tree.age(joint)) - log_within(age) })
}

/// The branches at an age, in the tree that is left without a subtree.
fn branches_at(tree: &Tree, subtree: usize, age: f64) -> impl Iterator<Item = usize> {
    let joint = tree.parent(subtree);
    let sibling = tree.sibling(subtree);
    (0..tree.nodes.len()).filter(move |&node| {
        let top = tree.age_above(if node == sibling { joint } else { node });
        node != joint && tree.age(node) < age && age <= top && !tree.descends(node, subtree)
    })
}

/// Goes a distance in time from where a subtree hangs, along the branches, like BEAST's subtree
/// leap. It starts up or down with equal chance, and takes either way on at each node. So the way
/// back is as likely as the way there.
fn leap(tree: &Tree, subtree: usize, distance: f64, random: &mut Random) -> Option<Place> {
    let place = |target, age| Place { target, age, log_hastings: 0.0 };
    let joint = tree.parent(subtree);
    let start = tree.sibling(subtree);
    let mut branch = start;
    let mut age = tree.age(joint);
    let mut left = distance;
    let mut rising = random.chance(0.5);
    while rising {
        let top = if branch == start { joint } else { branch };
        if tree.parent(top) == NONE || age + left < tree.age_above(top) {
            return (branch != start).then_some(place(branch, age + left));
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
    (branch != start).then_some(place(branch, end))
}
