//! The moves that every model shares: those of the tree, and steps in the parameters.
//!
//! The target is π(x) = p(x) L(x), where p is the prior and L the model's likelihood, with any
//! latent state. Without a clock p is a density of the branch lengths. Under a clock it is one of
//! the ages and of the logs of the rates. For each parameter it is a density of its coordinate,
//! which is its log or its logit. A move from x to x′ is accepted with probability min(1, ratio),
//! and each gives its ratio beside its code.
//!
//! The moves of the tree have two stages, which is delayed acceptance (Christen & Fox 2005, Journal
//! of Computational and Graphical Statistics 14:795). The first is reversible with respect to p
//! L̃^β, where L̃ is a cheap two-state [proposal likelihood](ProposalLikelihood) and β its power.
//! The second corrects for that:
//!
//! ```text
//! second stage's ratio = L(x′)/L(x) × (L̃(x)/L̃(x′))^β × H
//! ```
//!
//! H is the Hastings ratio of whatever latent state the model's [`Target`] redraws. Under the
//! two-state model L̃ = L and β = H = 1, so the second stage always accepts. A heated chain's
//! second stage has the further factor exp(heat × the change in parsimony steps).

mod aim;
mod catalogue;
mod clock;
mod exact;
mod lengths;
mod nni;
mod parameters;
mod reroot;
mod shares;
mod spr;
mod tbr;
mod trail;
mod tuning;
mod walk;

pub use self::aim::{Aim, History, MOVES_PER_VISIT};
pub use self::catalogue::{Move, Moves, NAMES, Tally};
pub use self::clock::{Hanging, Span, reflect};
pub use self::exact::Exact;
pub use self::parameters::{Shift, update_tree_prior};
pub use self::shares::Shares;
pub use self::trail::Trail;
pub use self::tuning::{Point, TREE_LENGTH, Tuning, point};
pub use self::walk::{ProposalLikelihood, Target, TreeMoves, VISITS_PER_NODE, wander};
