//! What a history is drawn from, and what it holds.

use std::collections::BTreeMap;

/// A fragment at a node: the paper's N, M and Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    pub length: i32,
    pub mismatches: usize,
    pub has_cutter: bool,
}

impl State {
    /// With neither a mismatch nor a cutter.
    pub(crate) fn intact(length: i32) -> Self {
        Self { length, mismatches: 0, has_cutter: false }
    }

    pub(crate) fn flipped(self) -> Self {
        Self { has_cutter: !self.has_cutter, ..self }
    }
}

/// The types of Table 2. All but the first two kill the fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventType {
    Insertion,
    Deletion,
    InsertionInEnd,
    DeletionInEnd,
    DeletionFromAhead,
    DeletionIntoEnd,
}

impl EventType {
    /// In the order of `Rates::killings`.
    pub(crate) const KILLINGS: [Self; 4] =
        [Self::InsertionInEnd, Self::DeletionInEnd, Self::DeletionFromAhead, Self::DeletionIntoEnd];

    pub fn symbol(self) -> &'static str {
        ["1", "-1", "1_R", "-1_R", "-1_P", "-1_N"][self as usize]
    }

    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let mut all = [Self::Insertion, Self::Deletion].into_iter().chain(Self::KILLINGS);
        all.find(|kind| kind.symbol() == symbol)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    /// From the top of the branch.
    pub time: f64,
    pub kind: EventType,
    /// The link where it starts. Link 0 is just ahead of the fragment.
    pub position: i64,
    pub length: i64,
}

/// Everything that happened to one locus, by node. The root's branch is the attached branch.
#[derive(Clone, Debug, PartialEq)]
pub struct History {
    /// R_L and R_R.
    pub end_regions: [usize; 2],
    /// g under switching, and the rates of hiding and of returning that it adds to those of Z.
    pub multiplier: Option<f64>,
    pub switching: [f64; 2],
    /// The state at the top of the attached branch, and its length.
    pub ancestor: Option<(State, f64)>,
    /// None once the fragment has been killed.
    pub states: Vec<Option<State>>,
    pub events: Vec<Vec<Event>>,
}

/// The tree and the parameters of a draw, with the nodes numbered as in [`Draw`](crate::Draw).
#[derive(Clone, Debug)]
pub struct Given {
    pub parents: Vec<usize>,
    pub lengths: Vec<f64>,
    /// By the names of a run's columns.
    pub values: BTreeMap<String, f64>,
}

/// The part of a history that the sampler keeps.
#[derive(Clone, Debug)]
pub struct KnownLocus {
    pub plate: usize,
    pub both_labelled: bool,
    /// The taxon and the N of each scored band.
    pub bands: Vec<(usize, i32)>,
    /// The fields of each [`Indel`](crate::Indel) on the branches that join the bands.
    pub indels: Vec<(usize, f32, i32)>,
    /// Its history depends on this and not on the other loci that are completed with it.
    pub seed: u64,
}
