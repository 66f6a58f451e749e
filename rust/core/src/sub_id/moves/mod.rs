//! Sub-ID's own moves, each with its acceptance ratio.
//!
//! # The target
//!
//! The state x holds the tree T, the parameters θ, and each primer pair's visible loci. A locus has
//! its *cells* c, which are the bands of the table that it shows. It also has a *history* h: its
//! kind of end regions, and its indels on the branches that join its bands. Those branches are its
//! *skeleton*. Everything else that happened to it is summed out.
//!
//! The target is zero unless every band of the table is shown by some locus, and no locus shows a
//! band that the table lacks. Otherwise it is
//!
//! ```text
//! π(x) ∝ p(T, θ) ∏ over primer pairs [ F(k, V) ∏ over its k loci f(c, h) ]
//! f(c, h) = W(c, h) Λ(h)
//! ```
//!
//! - p is the prior. In a heated chain it includes the heat's factor, which depends on T alone.
//! - F is the factor for an unordered set of k visible loci, where V is the chance that a locus is
//!   visible. Under the restricted prior it is p(k) k! / V^k. The code calls its log `log_factor`.
//! - Λ is the product, over the indels of h, of the indel's rate and the length of its branch. The
//!   length is there because an indel's time is stored as a fraction of its branch. The code calls
//!   its log `log_rates`.
//! - W is the rest of the locus's density: the root's weight, the chances of M and Z, and the
//!   chance of no other indel on the skeleton and no other band. The code calls its log
//!   `log_weight`.
//!
//! A move proposes x′ with density q(x′ | x), and is accepted with probability min(1, ratio), where
//!
//! ```text
//! ratio = π(x′) q(x | x′) |J| / π(x) q(x′ | x)
//! ```
//!
//! and J is the Jacobian (Hastings 1970, Biometrika 57:97; Green 1995, Biometrika 82:711). In all
//! these formulas, a slash divides by the whole product that follows it. The letters N, M, Z, V, λ,
//! μ, r, γ and ω are those of the manual's page on the model, and all others are defined where they
//! are used.
//!
//! # Where each ratio is
//!
//! - The tree and the parameters move on a cheap surrogate of π, and [`delayed_acceptance`]
//!   corrects for that. [`rates`] has the moves of the parameters. [`target`] has what the loci add
//!   to the ratio of a move of the tree.
//! - The loci move on π itself. [`history`] changes h alone. [`links`], [`attach`], [`cover`] and
//!   [`two_locus_update`] change the cells, and share the ratio in [`replacement`].

mod attach;
mod cover;
mod delayed_acceptance;
mod history;
mod links;
mod out_of_range;
mod pairs;
mod partners;
mod primer_pair;
mod proposal_likelihood;
mod rates;
mod replacement;
mod scan_weights;
mod sharing;
mod surrogate_tuning;
mod target;
mod two_locus;
mod two_locus_update;

pub use self::delayed_acceptance::{Subchain, SubchainScratch};
pub use self::primer_pair::{LocusMoves, PrimerPairSampler};
pub use self::proposal_likelihood::search_tree;
pub use self::surrogate_tuning::SurrogateTuning;
use crate::moves::{Move, Moves, Tally};
