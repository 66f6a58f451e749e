//! Nearest-neighbour interchange (NNI), in which every branch keeps its length.
//!
//! The three trees around a branch have the same prior, and the Jacobian is 1. Each has the weight
//! w = L̃^β, the present one is number 0, and W is the sum. Metropolised Gibbs sampling (Liu 1996,
//! Biometrika 83:681) proposes tree j, and the [second stage](super) then judges it.
//!
//! ```text
//! forward = w(j)/(W − w(0)),    reverse = w(0)/(W − w(j))
//! first stage's ratio = (W − w(0))/(W − w(j))
//! ```

use super::{Move, Target, TreeMoves};
use crate::portable::exp;
use crate::pruning::{Factor, Leg, Step};
use crate::tree::Side;

impl<T: Target> TreeMoves<'_, T> {
    /// Chooses among the three trees around the branch above a node.
    pub(super) fn nni(&mut self, node: usize) {
        let top = self.tree.parent(node);
        if self.tree.is_tip(node) || top == self.tree.root {
            return;
        }
        let current = self.branch_factor(node);
        let time = self.tree.length(node);
        let tree = &*self.tree;
        let pruner = &mut self.proposal.pruner;
        let children = tree.children(node);
        let [a, b] = children.map(|child| pruner.leg(tree, Side::below(child)));
        let [uncle, rest] =
            [Side::below(tree.sibling(node)), Side::above(top)].map(|side| pruner.leg(tree, side));
        pruner.add(Step::Lift(current(time), None));
        // What the odds leave out of the four outer branches is the same in all three trees.
        let factors = [(0, a, b), (2, b, a)].map(|(spare, leaving, staying)| {
            let [slot, above] = [spare, spare + 1].map(|number| pruner.spare(number));
            pruner.add(Step::Join(slot, [staying, uncle]));
            pruner.add(Step::Join(above, [leaving, rest]));
            let factor = Factor::Branch(Leg { slot, time: time as f32 }, above);
            pruner.add(Step::Score(factor));
            factor
        });
        let power = self.power();
        let scores = self.proposal.pruner.run(self.plan.threads);
        let gains = [0.0, scores[1] - scores[0], scores[2] - scores[0]];
        let best = gains.into_iter().fold(0.0, f64::max);
        let weights = gains.map(|gain| exp(power * (gain - best)));
        let accepted = self.mover.random.leave_first(&weights).is_some_and(|choice| {
            self.proposal.region.select_lineage(self.tree, node, top);
            let accepted = self.rearrange(gains[choice], -power * gains[choice], |region, tree| {
                region.nni(tree, children[choice - 1]);
            });
            if accepted {
                self.proposal.pruner.add(Step::Keep(factors[choice - 1]));
            }
            accepted
        });
        self.mover.tally.count(Move::Nni, accepted);
    }
}
