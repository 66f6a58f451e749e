//! The moves. Those of the tree and the rates run in blocks on the stand-in; those of the loci
//! use the exact density.

mod attach;
mod block;
mod cover;
mod edges;
mod history;
mod links;
mod pairs;
mod partners;
mod plate;
mod rates;
mod topology;
mod tuning;
mod twin;

use serde::{Deserialize, Serialize};

pub use self::block::{Block, BlockScratch};
pub use self::plate::{PlateMoves, PlateSampler};
pub use self::rates::update_edge_mean;
pub use self::tuning::Tuning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    EdgeLength,
    Regraft,
    Reroot,
    TreeScale,
    DeletionRate,
    Insertion,
    IndelR,
    AncestorEdgeMean,
    Ridge,
    Reflection,
    EdgeMean,
    Block,
    NodeHistory,
    LocusHistory,
    Split,
    Merge,
    Attach,
    Detach,
    Exchange,
    Cover,
    Birth,
    Death,
    Twin,
    Swap,
}

/// In the order of `Move`.
const NAMES: [&str; 24] = [
    "edge_length",
    "regraft",
    "reroot",
    "tree_scale",
    "deletion_rate",
    "insertion_rate",
    "indel_r",
    "ancestor_edge_mean",
    "ridge",
    "reflection",
    "edge_mean",
    "exact_correction",
    "node_history",
    "locus_history",
    "split",
    "merge",
    "attach",
    "detach",
    "exchange",
    "cover",
    "birth",
    "death",
    "twin",
    "swap",
];

/// The moves that a sweep may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Moves(u32);

impl Moves {
    pub const ALL: Self = Self(u32::MAX);

    pub const fn only(moves: &[Move]) -> Self {
        match moves {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u32 | Self::only(rest).0),
        }
    }

    pub fn has(self, kind: Move) -> bool {
        self.0 >> kind as u32 & 1 == 1
    }
}

/// How often each move was accepted and proposed.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Tally([(u64, u64); NAMES.len()]);

impl Tally {
    #[inline]
    pub fn count(&mut self, kind: Move, accepted: bool) {
        let entry = &mut self.0[kind as usize];
        *entry = (entry.0 + u64::from(accepted), entry.1 + 1);
    }

    /// Takes over another's counts.
    pub fn absorb(&mut self, other: &mut Self) {
        for (entry, other) in self.0.iter_mut().zip(std::mem::take(other).0) {
            *entry = (entry.0 + other.0, entry.1 + other.1);
        }
    }

    pub fn used(&self) -> impl Iterator<Item = (&'static str, (u64, u64))> {
        NAMES.into_iter().zip(self.0).filter(|(_, (_, proposed))| *proposed > 0)
    }
}
