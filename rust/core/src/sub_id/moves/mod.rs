//! Sub-ID's own moves. Those of the tree and the rates run in subchains on the surrogate; those of
//! the loci use the exact density.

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
mod scan_weights;
mod surrogate_tuning;
mod target;
mod two_locus;
mod two_locus_update;

pub use self::delayed_acceptance::{Subchain, SubchainScratch};
pub use self::primer_pair::{LocusMoves, PrimerPairSampler};
pub use self::proposal_likelihood::search_tree;
pub use self::surrogate_tuning::SurrogateTuning;
use crate::moves::{Move, Moves, Tally};
