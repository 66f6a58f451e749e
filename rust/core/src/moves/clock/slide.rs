//! The age of one node.

use super::hanging::{Hanging, Placed};
use crate::chain::Mover;
use crate::model::Dating;
use crate::moves::lengths::Stride;
use crate::moves::{Move, Target, TreeMoves};
use crate::pruning::{Factor, Leg};
use crate::tree::Side;

impl<T: Target> TreeMoves<'_, T> {
    /// Slides a subtree along the branch from which it hangs.
    ///
    /// It is a random walk in the reach r, reflected at the branch's ends, and so symmetric. With
    /// the prior density h of [`Hanging::place`], which holds the Jacobian, each step has
    ///
    /// ```text
    /// ratio = (L̃(x′)/L̃(x))^β × h(r′)/h(r)
    /// ```
    pub(super) fn slide(&mut self, subtree: usize, dating: Dating) {
        let hanging = Hanging::new(self.tree, subtree, dating, &mut self.mover.random);
        let nodes = [subtree, self.tree.sibling(subtree), self.tree.parent(subtree)];
        let slots = [Side::below(nodes[0]), Side::below(nodes[1]), Side::above(nodes[2])]
            .map(|side| self.proposal.pruner.partial(self.tree, side));
        let factor = |Placed { graft, .. }| {
            let [stalk, below, above] =
                graft.branches(slots).map(|(slot, time)| Leg { slot, time: time as f32 });
            Factor::Star([below, above], stalk)
        };
        let at = |reach| hanging.place(hanging.span, reach);
        let stride = |mover: &mut Mover, from: Placed| {
            let free = from.reach + mover.tuning.step(Move::NodeAge) * mover.random.bactrian();
            let [least, most] = hanging.bounds(hanging.span);
            let to = at(reflect(free, least, most));
            Stride {
                to,
                log_ratio: to.log_density - from.log_density,
                teaches: least < free && free < most,
            }
        };
        let branches = |Placed { graft, .. }| graft.branches(nodes);
        if let Some(Placed { graft, .. }) =
            self.resize(Move::NodeAge, at(hanging.reach), stride, factor, branches)
        {
            self.tree.nodes[nodes[2]].age = graft.age;
        }
    }
}

/// Folds a value into a range, whose upper end may be infinite.
pub fn reflect(value: f64, least: f64, most: f64) -> f64 {
    let period = 2.0 * (most - least);
    let folded = (value - least).abs() % period;
    least + folded.min(period - folded)
}
