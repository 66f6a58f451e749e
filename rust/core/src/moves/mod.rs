//! The moves that every model shares: those of the tree, and steps in the parameters.

mod catalogue;
mod clock;
mod exact;
mod lengths;
mod nni;
mod parameters;
mod reroot;
mod shares;
mod spr;
mod trail;
mod tuning;
mod walk;

pub use self::catalogue::{Move, Moves, NAMES, Tally};
pub use self::clock::{Hanging, Span, reflect};
pub use self::exact::Exact;
pub use self::parameters::{Shift, update_tree_prior};
pub use self::shares::Shares;
pub use self::trail::Trail;
pub use self::tuning::{Point, TREE_LENGTH, Tuning, point};
pub use self::walk::{ProposalLikelihood, Target, TreeMoves, wander};
