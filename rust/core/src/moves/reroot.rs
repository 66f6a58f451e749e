//! The place of the root, to which the proposal likelihood is blind.

use super::{Move, Target, TreeMoves};
use crate::portable::ln;

/// The chance that the root goes one node further.
const CONTINUES: f64 = 0.7;

impl<T: Target> TreeMoves<'_, T> {
    /// Walks the root down the tree, or slides it along its own branch.
    ///
    /// The root's two branches, of lengths a and b, become one, and a uniform point on the target's
    /// branch, of length ℓ, cuts that in two. The way back has as many steps. So the two densities
    /// differ only in the chance s of stopping, which is 1 at a tip. The prior does not change, and
    /// there is one stage. On the root's own branch the last two factors are 1.
    ///
    /// ```text
    /// ratio = L(x′)/L(x) × H × s(old branch)/s(target) × ℓ/(a + b)
    /// ```
    pub(super) fn reroot(&mut self) {
        let tree = &*self.tree;
        let random = &mut self.mover.random;
        let first = tree.children(tree.root)[random.below(2)];
        let mut target = first;
        while !tree.is_tip(target) && random.chance(CONTINUES) {
            target = tree.children(target)[random.below(2)];
        }
        let stopping = |node| if tree.is_tip(node) { 1.0 } else { 1.0 - CONTINUES };
        let other = tree.sibling(first);
        let jacobian = tree.length(target) / (tree.length(first) + tree.length(other));
        let hastings =
            if target == first { 0.0 } else { ln(jacobian * stopping(other) / stopping(target)) };
        let fraction = random.inside();
        let root = tree.root;
        self.proposal.region.select_reroot(tree, root, target);
        let accepted = self
            .rearrange(0.0, hastings, |region, tree| region.reroot(tree, root, target, fraction));
        self.mover.tally.count(Move::Reroot, accepted);
    }
}
