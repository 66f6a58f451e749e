//! Sub-ID's own moves. Those of the tree and the rates run in blocks on the stand-in; those of the
//! loci use the exact density.

mod attach;
mod attention;
mod beyond;
mod block;
mod correction;
mod cover;
mod guide;
mod history;
mod links;
mod pairs;
mod partners;
mod plate;
mod rates;
mod sketch;
mod strays;
mod target;
mod twin;

pub use self::block::{Block, BlockScratch};
pub use self::correction::Correction;
pub use self::guide::settle;
pub use self::plate::{PlateMoves, PlateSampler};
use crate::moves::{Move, Moves, Tally};
