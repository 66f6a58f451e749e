//! The moves of a dated tree. Each keeps the ages in order.

mod birth_death;
mod hanging;
mod rates;
mod redate;
mod reshape;
mod slide;
mod spr;

pub(super) use self::birth_death::update_birth_death;
pub use self::hanging::{Hanging, Span};
pub(super) use self::redate::Draft;
pub(super) use self::reshape::Reshaping;
pub use self::slide::reflect;
use super::{Move, Target, TreeMoves};
use crate::model::Dating;

impl<T: Target> TreeMoves<'_, T> {
    pub(super) fn visit_dated(&mut self, kind: Move, focus: usize, dating: Dating) {
        match (kind, dating.rates) {
            (Move::CladeAge, _) => self.scale_clade(),
            (Move::RateSpread, Some(rates)) => self.scale_spread(rates),
            (Move::Redate, Some(rates)) => self.redate(dating, rates),
            _ if focus == self.tree.root => {}
            (Move::BranchRate, Some(rates)) => self.change_rate(focus, rates),
            (Move::NodeAge, _) => self.slide(focus, dating),
            _ => self.dated_spr(kind, focus, dating),
        }
    }
}
