//! The reversible jump that all moves of the cells share (Green 1995, Biometrika 82:711).
//!
//! Each move replaces up to two *old* loci by up to two *fresh* ones, so that the primer pair goes
//! from k loci to k′. The target is [π](super), given the tree and the parameters.
//!
//! 1. The move chooses the cells of the fresh loci, with probability Q(c′ | c).
//! 2. Each fresh locus draws a whole [history](super::history) given its cells, with density g(h′ |
//!    c′).
//!
//! The reverse move would have to draw the old histories in the same way. Histories are drawn
//! directly, and not as functions of the old ones, so the Jacobian is 1. With a locus's *importance
//! weight* w = f(c, h) / g(h | c),
//!
//! ```text
//! forward:  Q(c′ | c) ∏ over the fresh loci g(h′ | c′)
//! reverse:  Q(c | c′) ∏ over the old loci g(h | c)
//! ratio = [ F(k′, V) / F(k, V) ] [ ∏ w(fresh) / ∏ w(old) ] [ Q(c | c′) / Q(c′ | c) ]
//! ```
//!
//! The moves differ only in the last factor, which each passes here as `log_hastings`. The loci are
//! an unordered set and F includes k!, so no factor arises from their places in the list.

use super::{LocusMoves, Move};
use crate::portable::exp;

impl LocusMoves<'_> {
    /// Proposes the first `count` fresh loci, whose cells are set, in place of the `old` ones.
    pub(super) fn attempt(&mut self, kind: Move, old: &[usize], count: usize, log_hastings: f64) {
        let loci = self.loci.len();
        let mut log_ratio =
            log_hastings - old.iter().map(|&index| self.log_importance(index)).sum::<f64>();
        if count != old.len() {
            log_ratio += self.log_factor(loci + count - old.len()) - self.log_factor(loci);
        }
        for slot in 0..count {
            if log_ratio > f64::NEG_INFINITY {
                self.scratch.skeleton.span(
                    self.primer_pair,
                    self.tree,
                    &self.scratch.fresh[slot].cells,
                );
                self.outcome.1 += 3 + self.scratch.skeleton.joints.len();
                log_ratio +=
                    self.draw_history(slot, self.scratch.fresh[slot].cells.markers().len());
            }
        }
        self.outcome.0 = if log_ratio.is_nan() { 0.0 } else { exp(log_ratio.min(0.0)) };
        let accepted = self.random.chance(self.outcome.0);
        self.tally.count(kind, accepted);
        if accepted {
            match *old {
                [a, b] => [a.max(b), a.min(b)].into_iter().for_each(|index| self.remove(index)),
                _ => old.iter().for_each(|&index| self.remove(index)),
            }
            for slot in 0..count {
                let spare = self.scratch.spare.pop().unwrap_or_default();
                self.loci.push(std::mem::replace(&mut self.scratch.fresh[slot], spare));
                self.enlist(self.loci.len() - 1);
            }
        }
    }

    /// log F(k, V), for so many loci.
    fn log_factor(&mut self, loci: usize) -> f64 {
        let factors = &mut self.scratch.factors;
        factors.resize(factors.len().max(loci + 1), f64::NAN);
        if factors[loci].is_nan() {
            factors[loci] = self.problem.model.priors.loci.log_factor(
                self.primer_pair.lengths.len(),
                loci,
                *self.visible,
            );
        }
        factors[loci]
    }

    pub(super) fn enlist(&mut self, index: usize) {
        for &marker in self.loci[index].cells.markers() {
            self.scratch.showing[marker].push(index);
        }
    }

    fn delist(&mut self, index: usize) {
        for &marker in self.loci[index].cells.markers() {
            self.scratch.showing[marker].retain(|&other| other != index);
        }
    }

    fn remove(&mut self, index: usize) {
        let last = self.loci.len() - 1;
        self.delist(index);
        self.delist(last);
        self.scratch.spare.push(self.loci.swap_remove(index));
        if index < last {
            self.enlist(index);
        }
    }
}
