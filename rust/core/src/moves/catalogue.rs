//! The moves of all models by name, and the count of their successes.

use crate::notes::Notes;

macro_rules! catalogue {
    ($($kind:ident $name:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Move {
            $($kind),+
        }

        /// In the order of `Move`. Results and stored runs know a move by its name alone.
        pub const NAMES: &[&str] = &[$($name),+];
    };
}

catalogue! {
    BranchLength "edge_length",
    Nni "interchange",
    Spr "regraft",
    FarSpr "far_regraft",
    Tbr "reconnect",
    Reroot "reroot",
    NodeAge "node_age",
    CladeAge "clade_age",
    BranchRate "edge_rate",
    RateSpread "rate_spread",
    Redate "redate",
    BirthDeath "birth_death",
    TreeScale "tree_scale",
    DeletionRate "deletion_rate",
    Insertion "insertion_rate",
    IndelR "indel_r",
    AncestorEdgeMean "ancestor_edge_mean",
    RateShape "rate_shape",
    BandFrequency "band_frequency",
    SwitchingRate "switching_rate",
    SwitchingScale "switching_scale",
    Ridge "ridge",
    OverRelaxation "reflection",
    EdgeMean "edge_mean",
    DelayedAcceptance "exact_correction",
    NodeHistory "node_history",
    LocusHistory "locus_history",
    Split "split",
    Merge "merge",
    Attach "attach",
    Detach "detach",
    Exchange "exchange",
    Cover "cover",
    Birth "birth",
    Death "death",
    TwoLocus "twin",
    Swap "swap",
    PopulationSize "population_size",
    RootSize "root_size",
    SisterSizes "sister_sizes",
    AllSizes "all_sizes",
    SizeSpread "size_spread",
    TimeUnit "time_unit",
    Theta "theta",
    MissedBands "missed_bands",
    SpuriousBands "spurious_bands",
    RootAge "root_age",
    RootSpr "root_regraft",
    Aimed "aimed",
}

/// The moves that a sweep may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Moves(u64);

impl Moves {
    pub const ALL: Self = Self(u64::MAX);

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
#[derive(Clone)]
pub struct Tally([(u64, u64); NAMES.len()]);

impl Default for Tally {
    fn default() -> Self {
        Self([(0, 0); _])
    }
}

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
        NAMES.iter().copied().zip(self.0).filter(|(_, (_, proposed))| *proposed > 0)
    }

    pub fn store(&self, notes: &mut Notes) {
        for (name, counts) in self.used() {
            notes.put(&format!("tally/{name}"), &<[u64; 2]>::from(counts));
        }
    }

    pub fn restore(notes: &Notes) -> Self {
        Self(std::array::from_fn(|kind| {
            let mut counts = [0; 2];
            notes.fill(&format!("tally/{}", NAMES[kind]), &mut counts);
            counts.into()
        }))
    }
}
