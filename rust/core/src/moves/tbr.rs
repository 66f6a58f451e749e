//! Tree bisection and reconnection (TBR): a far SPR in which the subtree may also hang from another
//! point of its own, its *pivot*.
//!
//! A subtree on a long branch often faces each of its possible places with a different side. No SPR
//! then leads from one place to the other, except through trees that are far less probable.
//!
//! A second pivot r′ is drawn beside the present one r. Its branch is either uniform among those of
//! the subtree, or the end of a short random walk, so the way back is as likely. Its point has the
//! density g of [`NearNodes`]. The pair is an auxiliary variable. Every place i of
//! [the SPR](super::spr) is then weighed with both pivots, and Metropolised Gibbs sampling chooses
//! among all of these:
//!
//! ```text
//! w(i, r) = p(i)/g(i) × p(r)/g(r) × L̃(i, r)^β
//! forward = w(j, r′)/(W − w(0, r)),    reverse = w(0, r)/(W − w(j, r′))
//! first stage's ratio = (W − w(0, r))/(W − w(j, r′))
//! ```

use super::spr::{NearNodes, Points};
use super::{Target, TreeMoves};
use crate::pruning::{Leg, Step};
use crate::random::Random;
use crate::tree::{Graft, Side, Tree};

/// A point on the branch above a node.
pub(super) type Spot = (usize, Graft);

impl<T: Target> TreeMoves<'_, T> {
    /// Draws a second pivot, and hangs the lifted subtree from it. Gives the pivot with its p/g
    /// over that of the present one, or nothing if the walk has left the subtree.
    pub(super) fn draw_pivot(&mut self, subtree: Side) -> Option<(Spot, f64)> {
        let tree = &*self.tree;
        let random = &mut self.mover.random;
        let pruner = &mut self.proposal.pruner;
        let ends = tree.sources(subtree).filter(|ends| ends[0].node != tree.root)?;
        let own = ends.map(|end| tree.length(end.node));
        let points = NearNodes { stalk: tree.length(subtree.node), own };

        // The walk starts on the branch that the two ends make together. That has the name of the
        // second end, which is always the lower side of its own branch.
        let mut node = ends[1].node;
        let mut length = own[0] + own[1];
        let mut sides = [ends[1], ends[0]];
        let mut slots = sides.map(|side| pruner.partial(tree, side));
        let goal = random.chance(0.5).then(|| any_branch(tree, subtree, ends[0].node, random));
        let goes_down = |side: Side, random: &mut Random| match goal {
            Some(goal) => tree.descends(goal, side.node),
            None => random.chance(0.5),
        };
        let mut ahead = usize::from(!goes_down(ends[1], random));
        let mut spare = 0;
        while goal.map_or_else(|| random.chance(0.5), |goal| goal != node) {
            let further = tree.sources(sides[ahead])?;
            let turn = usize::from(goes_down(further[1], random));
            let next = further[turn];
            let behind = Leg { slot: slots[1 - ahead], time: length as f32 };
            let beside = pruner.leg(tree, further[1 - turn]);
            node = next.node;
            length = Some(tree.length(node)).filter(|&length| length > 0.0)?;
            ahead = usize::from(next.is_above);
            sides[ahead] = next;
            slots[ahead] = pruner.partial(tree, next);
            slots[1 - ahead] = pruner.spare(spare);
            pruner.add(Step::Join(slots[1 - ahead], [behind, beside]));
            spare = 1 - spare;
        }

        let (graft, weight) = points.draw_along(length, random);
        let below = Leg { slot: slots[0], time: graft.below as f32 };
        let above = Leg { slot: slots[1], time: graft.above as f32 };
        let slot = pruner.spare(spare);
        pruner.add(Step::Join(slot, [below, above]));
        pruner.add(Step::Rehang(Leg { slot, time: graft.stalk as f32 }));
        Some(((node, graft), weight / points.own_weight()))
    }

    /// The second stage of an SPR or a TBR. The branch above `node` is cut, and joined anew to a
    /// spot within the node's clade, to one outside it, or to both.
    pub(super) fn reconnect(
        &mut self,
        node: usize,
        [inside, outside]: [Option<Spot>; 2],
        gain: f64,
    ) -> bool {
        let [pivot, target] = [inside, outside].map(|spot| spot.map(|(node, _)| node));
        self.proposal.region.select_tbr(self.tree, node, pivot, target);
        self.rearrange(gain, -self.power() * gain, |region, tree| {
            if let Some((pivot, Graft { below, above, .. })) = inside {
                region.reroot(tree, node, pivot, below / (below + above));
            }
            if let Some((target, graft)) = outside {
                region.spr(tree, node, target, graft);
            }
        })
    }
}

/// The node below a uniform branch within a subtree, other than `excluded`.
fn any_branch(tree: &Tree, subtree: Side, excluded: usize, random: &mut Random) -> usize {
    loop {
        let node = random.below(tree.nodes.len());
        let within = tree.descends(node, subtree.node) != subtree.is_above;
        if within && node != subtree.node && node != excluded {
            return node;
        }
    }
}
