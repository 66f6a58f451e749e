//! Subtree pruning and regrafting (SPR), with every new place weighed by likelihood.
//!
//! Either side of a branch is pruned. The rest of the tree has one likelihood wherever that side
//! goes, so a place costs one join and one score. With L̃ and β as in the [parent module](super):
//!
//! 1. A slice variable (Neal 2003, Annals of Statistics 31:705) is drawn: u = β log L̃(x) − D e,
//!    where e is exponential with mean 1 and D is `DEPTH`. Its density given x is proportional to
//!    L̃(x)^(−β/D).
//! 2. A search spreads from the subtree's own place. On each branch that it reaches it draws a
//!    point i with density g(i), and goes on if β log L̃(i) is above u. So it ends at once for a
//!    well-placed subtree, and follows a doubtful one wherever it could go. From any place that it
//!    keeps, it would find the same ones. It also ends at the branch of a constraint.
//! 3. Given u and the points, each place has the weight below, and the subtree's own is place 0.
//!    One of the others is proposed in proportion to its weight, and W is the sum of all. This is
//!    Metropolised Gibbs sampling (Liu 1996, Biometrika 83:681).
//!
//! ```text
//! w(i) = p(i)/g(i) × L̃(i)^(β (1 − 1/D))
//! forward = w(j)/(W − w(0)),    reverse = w(0)/(W − w(j))
//! first stage's ratio = (W − w(0))/(W − w(j))
//! ```
//!
//! The [`Points`] give p/g, with the Jacobian of merging two branches and cutting another. The
//! second stage then judges place j. Without a clock, a far SPR is often a [TBR](super::tbr) too.

use super::tbr::Spot;
use super::{Move, Target, TreeMoves};
use crate::portable::exp;
use crate::pruning::{Factor, Leg, Step};
use crate::random::Random;
use crate::tree::{Graft, Side, Tree};

/// The mean depth of the slice in log likelihood. A far SPR has no slice.
const DEPTH: f64 = 6.0;

/// An ordinary SPR crosses a valley this deep once in twenty tries.
const VALLEY: f64 = 3.0 * DEPTH;

/// A node of the tree that is left, whose two further branches are yet to be weighed.
#[derive(Clone, Copy)]
struct Fork {
    ahead: Side,
    /// All that lies behind, and the place that the search came through.
    behind: Leg,
    parent: Option<usize>,
    level: usize,
}

#[derive(Clone, Copy)]
struct Place {
    node: usize,
    graft: Graft,
    /// The steps that give its partial likelihood and its factor, once those of `parent` have run.
    join: Step,
    factor: Factor,
    parent: Option<usize>,
}

#[derive(Default)]
pub struct Search {
    forks: Vec<Fork>,
    places: Vec<Place>,
    /// The factor of the subtree's own place, and its score.
    own: Option<(Factor, f64)>,
    /// Of the subtree's own place, then of the others. A TBR has them all again for its second
    /// pivot.
    weights: Vec<f64>,
    gains: Vec<f64>,
    path: Vec<usize>,
    /// For each place, the lowest gain on the way there.
    lowest: Vec<f64>,
}

impl Search {
    /// The share of all weight that ordinary SPRs seldom reach. It lies beyond a valley, or needs
    /// the second pivot. `power` is that of the gains.
    fn share_beyond_valleys(&mut self, power: f64) -> f64 {
        self.lowest.clear();
        for (place, &gain) in self.places.iter().zip(&self.gains[1..]) {
            self.lowest.push(place.parent.map_or(gain, |parent| self.lowest[parent].min(gain)));
        }
        let mut beyond = 0.0;
        for (weights, depth) in self.weights.chunks(1 + self.places.len()).zip([VALLEY, DEPTH]) {
            let places = self.lowest.iter().zip(&weights[1..]);
            let far = places.filter(|(lowest, _)| power * **lowest < -depth);
            beyond += far.map(|(_, weight)| weight).sum::<f64>();
        }
        if beyond > 0.0 { beyond / self.weights.iter().sum::<f64>() } else { 0.0 }
    }
}

/// How the point on each branch is drawn. That may not depend on where the subtree is.
pub(super) trait Points {
    /// Whether the subtree's own branch differs from place to place.
    const STRETCH: bool;

    /// A point on the branch above a node, with its prior density over that of drawing it. None
    /// ends the search there.
    fn draw(&self, tree: &Tree, node: usize, random: &mut Random) -> Option<(Graft, f64)>;

    /// The same ratio for the subtree's own place.
    fn own_weight(&self) -> f64;
}

/// The points without a clock. With many markers only those near a node are any good.
///
/// On a branch of length ℓ, a point whose nearer end is s ℓ away has a density g ∝ 1/(ℓ √s). The
/// tree's length stays the same, and so does its prior. Merging and cutting are sums and
/// differences of lengths, with the Jacobian 1. So p/g ∝ ℓ √s.
pub(super) struct NearNodes {
    pub stalk: f64,
    /// The branches on either side of the subtree's own place.
    pub own: [f64; 2],
}

impl NearNodes {
    /// A point on a branch of this length, with its p/g.
    pub fn draw_along(&self, length: f64, random: &mut Random) -> (Graft, f64) {
        let point = 2.0 * random.inside() - 1.0;
        let nearer = (0.5 * point * point).max(1e-12);
        let fraction = if point < 0.0 { nearer } else { 1.0 - nearer };
        let below = fraction * length;
        let above = (1.0 - fraction) * length;
        (Graft { stalk: self.stalk, below, above, age: 0.0 }, length * nearer.sqrt())
    }
}

impl Points for NearNodes {
    const STRETCH: bool = false;

    fn draw(&self, tree: &Tree, node: usize, random: &mut Random) -> Option<(Graft, f64)> {
        let length = Some(tree.length(node)).filter(|&length| length > 0.0)?;
        Some(self.draw_along(length, random))
    }

    fn own_weight(&self) -> f64 {
        let [a, b] = self.own;
        ((a + b) * a.min(b)).sqrt()
    }
}

impl<T: Target> TreeMoves<'_, T> {
    pub(super) fn spr(&mut self, kind: Move, node: usize) {
        let subtree = Side { node, is_above: self.mover.random.chance(0.5) };
        self.spr_of(kind, subtree);
    }

    pub(super) fn spr_of(&mut self, kind: Move, subtree: Side) {
        let ends = self.tree.sources(subtree.other());
        let Some(ends) = ends.filter(|ends| ends[0].node != self.tree.root) else { return };
        let own = ends.map(|end| self.tree.length(end.node));
        self.spr_among(kind, subtree, &NearNodes { stalk: self.tree.length(subtree.node), own });
    }

    pub(super) fn spr_among(&mut self, kind: Move, subtree: Side, points: &impl Points) {
        let depth = if kind == Move::Spr { DEPTH } else { f64::INFINITY };
        let slice = -depth * self.mover.random.exponential();
        self.search(subtree, points, slice);
        let pivots =
            kind == Move::FarSpr && !self.tree.is_dated() && self.plan.moves.has(Move::Tbr);
        let pivot = if pivots { self.weigh_with_pivot(subtree) } else { None };
        let power = self.power();
        let Search { weights, gains, .. } = &mut self.proposal.search;
        // The chance of this slice falls with a place's height above it.
        let power = power * (1.0 - 1.0 / depth);
        let best = gains.iter().copied().fold(0.0, f64::max);
        for (weight, gain) in weights.iter_mut().zip(&*gains) {
            *weight *= f64::from(exp((power * (gain - best)) as f32));
        }
        let choice = self.mover.random.leave_first(weights);
        if kind == Move::FarSpr && self.plan.learns_valleys() {
            let share = self.proposal.search.share_beyond_valleys(power);
            self.mover.aim.note_far_spr(self.tree, subtree, share);
        }
        let accepted = choice.is_some_and(|choice| self.move_to(subtree, choice, pivot));
        self.mover.tally.count(if pivot.is_some() { Move::Tbr } else { kind }, accepted);
    }

    /// Draws a second pivot, and lists all places again with it.
    fn weigh_with_pivot(&mut self, subtree: Side) -> Option<Spot> {
        let (pivot, odds) = self.draw_pivot(subtree)?;
        let pruner = &mut self.proposal.pruner;
        let Search { places, own, weights, gains, .. } = &mut self.proposal.search;
        let (factor, own) = own.expect("the search has run");
        pruner.add(Step::Score(factor));
        for place in places {
            pruner.add(place.join);
            pruner.add(Step::Score(place.factor));
        }
        for (index, score) in pruner.run(self.plan.threads).iter().enumerate() {
            weights.push(weights[index] * odds);
            gains.push(score - own);
        }
        Some(pivot)
    }

    /// Lists the places for a subtree, with their weights and gains.
    fn search<P: Points>(&mut self, subtree: Side, points: &P, slice: f64) {
        let power = self.power();
        let tree = &*self.tree;
        let random = &mut self.mover.random;
        let pruner = &mut self.proposal.pruner;
        let Search { forks, places, own, weights, gains, .. } = &mut self.proposal.search;
        let ends = tree.sources(subtree.other()).expect("it hangs between two sides");
        let legs = ends.map(|end| pruner.leg(tree, end));
        let hanging = pruner.leg(tree, subtree);
        let factor = |legs, time| {
            if P::STRETCH {
                Factor::Star(legs, Leg { time, ..hanging })
            } else {
                Factor::Graft(legs)
            }
        };
        let lifted = factor(legs, hanging.time);
        pruner.add(Step::Lift(lifted, (!P::STRETCH).then_some(hanging)));
        let own = own.insert((lifted, pruner.run(self.plan.threads)[0])).1;
        let [a, b] = ends.map(|end| tree.length(end.node));
        places.clear();
        weights.splice(.., [points.own_weight()]);
        gains.splice(.., [0.0]);
        forks.extend([0, 1].map(|end| {
            let behind = Leg { time: (a + b) as f32, ..legs[1 - end] };
            Fork { ahead: ends[end], behind, parent: None, level: 0 }
        }));
        while let Some(Fork { ahead, behind, parent, level }) = forks.pop() {
            let open = |_: &_| !self.prior.tree.constraints.bar(tree, ahead);
            let Some(sides) = tree.sources(ahead).filter(open) else { continue };
            let legs = sides.map(|side| pruner.leg(tree, side));
            let found = [0, 1].map(|turn| {
                let side = sides[turn];
                let near = pruner.spare(2 * level + turn);
                let (graft, weight) = points.draw(tree, side.node, random)?;
                let mut times = [graft.below as f32, graft.above as f32];
                times.rotate_left(usize::from(side.is_above));
                let join = Step::Join(near, [behind, legs[1 - turn]]);
                let between =
                    [Leg { time: times[0], ..legs[turn] }, Leg { slot: near, time: times[1] }];
                let factor = factor(between, graft.stalk as f32);
                pruner.add(join);
                pruner.add(Step::Score(factor));
                let behind = Leg { slot: near, ..legs[turn] };
                let onward = Fork { ahead: side, behind, parent: None, level: level + 1 };
                Some((Place { node: side.node, graft, join, factor, parent }, weight, onward))
            });
            let scored = found.into_iter().flatten().zip(pruner.run(self.plan.threads));
            for ((place, weight, onward), score) in
                scored.filter(|(_, score)| power * (*score - own) >= slice)
            {
                forks.push(Fork { parent: Some(places.len()), ..onward });
                places.push(place);
                weights.push(weight);
                gains.push(score - own);
            }
        }
    }

    /// `choice` is an index of the weights, and `second` the second pivot if one was drawn.
    fn move_to(&mut self, subtree: Side, choice: usize, second: Option<Spot>) -> bool {
        let Search { places, own, gains, .. } = &self.proposal.search;
        let index = (choice % (1 + places.len())).checked_sub(1);
        let place = index.map(|index| places[index]);
        let factor = place.map_or(own.expect("the search has run").0, |place| place.factor);
        let pivot = second.filter(|_| choice > places.len());
        let gain = gains[choice];
        if second.is_some() && pivot.is_none() {
            let hanging = self.proposal.pruner.leg(self.tree, subtree);
            self.proposal.pruner.add(Step::Rehang(hanging));
        }
        let mut spots = [pivot, place.map(|place| (place.node, place.graft))];
        spots.rotate_left(usize::from(subtree.is_above));
        let accepted = self.reconnect(subtree.node, spots, gain);
        if accepted {
            // Later places have used the same spare slots.
            let pruner = &mut self.proposal.pruner;
            let Search { places, path, .. } = &mut self.proposal.search;
            path.extend(std::iter::successors(index, |&index| places[index].parent));
            path.drain(..).rev().for_each(|index| pruner.add(places[index].join));
            pruner.add(Step::Keep(factor));
        }
        accepted
    }
}
