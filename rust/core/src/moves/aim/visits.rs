//! The aimed visits of a tree whose tips are samples.

use super::{MOVES_PER_VISIT, Reach};
use crate::moves::{Move, Target, TreeMoves};
use crate::tree::Side;

impl<T: Target> TreeMoves<'_, T> {
    /// Makes a sweep's aimed visits, times `effort`. Each is reversible and they are drawn
    /// independently, so the whole is reversible too.
    pub(in crate::moves) fn visit_slow_subtrees(&mut self, effort: f64) {
        if !self.plan.moves.has(Move::Aimed) {
            return;
        }
        let picks = self.mover.aim.picks(self.tree);
        for _ in self.plan.threads.times((effort * picks.count) as usize) {
            match self.mover.aim.pick(picks, self.tree, &mut self.mover.random) {
                Some((subtree, Reach::Far)) => self.move_subtree(Move::FarSpr, subtree),
                Some((subtree, Reach::Near)) => {
                    for _ in 0..MOVES_PER_VISIT {
                        let kind = self.near_move();
                        self.move_subtree(kind, subtree);
                    }
                }
                None => {}
            }
        }
    }

    fn near_move(&mut self) -> Move {
        let kinds = if self.tree.is_dated() {
            [Move::Spr, Move::Spr, Move::NodeAge, Move::BranchRate]
        } else {
            [Move::Spr, Move::Spr, Move::Nni, Move::BranchLength]
        };
        kinds[self.mover.random.below(kinds.len())]
    }

    /// One move that leaves the subtree's taxa as they are, and that can be undone from its new
    /// place.
    ///
    /// An NNI is made across one of the two branches between which the subtree hangs. The subtree
    /// is beside that branch afterwards too, so the NNI back is chosen with the same chance.
    fn move_subtree(&mut self, kind: Move, subtree: Side) {
        let Some(ends) = self.tree.sources(subtree.other()) else { return };
        if !self.plan.moves.has(kind) || subtree.node == self.tree.root {
            return;
        }
        let turn = self.mover.random.below(if kind == Move::Nni { 2 } else { 3 });
        let branch = [ends[0].node, ends[1].node, subtree.node][turn];
        match (kind, self.prior.tree.dating(self.parameters)) {
            (_, Some(_)) if subtree.is_above => {}
            (Move::Spr | Move::FarSpr, Some(dating)) => {
                self.visit_dated(kind, subtree.node, dating);
            }
            (_, Some(dating)) if kind == Move::NodeAge || dating.rates.is_some() => {
                self.visit_dated(kind, branch, dating);
            }
            (_, Some(_)) => {}
            (Move::Spr | Move::FarSpr, None) if self.tree.length(subtree.node) > 0.0 => {
                self.spr_of(kind, subtree);
            }
            (Move::Spr | Move::FarSpr, None) => {}
            (_, None) => self.visit(kind, branch),
        }
    }
}
