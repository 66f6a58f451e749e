//! The reader of version 1, which followed the sampler's types of the time field by field.

use serde::{Deserialize, Serialize};

use super::version_2::Draw;
use super::{Chain, Ladder, Marker, Node, Notes, Plate, Run};
use crate::bits;
use crate::draw::PackedLocus;
// Variants are only ever appended to these public types, so their bytes stay the same.
use crate::model::{Coding, Insertion, Kind, LengthPrior, LociPrior, Prior, Root};

const WARMUP: u64 = 400;

const AXES: [&str; 6] =
    ["deletion_rate", "insertion", "indel_r", "ancestor_edge_mean", "edge_mean", "tree_length"];

const MOVES: &str = "edge_length regraft reroot tree_scale deletion_rate insertion_rate indel_r \
    ancestor_edge_mean ridge reflection edge_mean exact_correction node_history locus_history \
    split merge attach detach exchange cover birth death twin swap";

type Random = [u64; 4];
type Tally = [[u64; 2]; 24];
type Point = [f64; 6];

#[derive(Deserialize)]
struct OldRun {
    model: Model,
    markers: Vec<Marker>,
    chains: Vec<OldChain>,
    gaps: Vec<f64>,
    ladder_random: Random,
    tally: Tally,
    random: Random,
    sweeps: u64,
    thin: u64,
    max_draws: usize,
    draws: Vec<Draw>,
}

#[derive(Serialize, Deserialize)]
struct Model {
    kind: Kind,
    root: Root,
    coding: Coding,
    protocol: Protocol,
    priors: Priors,
}

#[derive(Serialize, Deserialize)]
struct Protocol {
    site_bases: [u32; 2],
    selective_bases: [u32; 2],
    size_offset: u32,
    size_range: Option<[u32; 2]>,
}

#[derive(Serialize, Deserialize)]
struct Priors {
    edge_mean: Prior,
    ancestor_edge_mean: Prior,
    deletion_rate: Prior,
    insertion: Insertion,
    indel_r: Prior,
    loci: LociPrior,
    fragment_length: LengthPrior,
}

#[derive(Deserialize)]
struct OldChain {
    /// Each node's parent, children and length, with the largest number for none.
    nodes: Vec<(usize, [usize; 2], f64)>,
    _root_and_clades: (usize, usize, Vec<u64>),
    parameters: [f64; 5],
    plates: Vec<OldPlate>,
    _tally: Tally,
    steps: [f64; 24],
    points: Vec<Point>,
    effort: f64,
    states: u64,
    depth: f64,
    slope: Point,
    _regression: ([Point; 6], Point),
    random: Random,
}

#[derive(Deserialize)]
struct OldPlate {
    loci: Vec<OldLocus>,
    _visible: f64,
    random: Random,
    /// Of another list of pairs than today's.
    _pairs: (Vec<[f32; 2]>, Vec<f32>),
    partners: Vec<[f32; 2]>,
}

#[derive(Deserialize)]
struct OldLocus {
    words: usize,
    /// Numbered within the plate.
    markers: Vec<usize>,
    /// The taxa with any band, then those with each marker.
    sets: Vec<u64>,
    ends: usize,
    indels: Vec<(usize, f32, i32)>,
    _log_weight: f64,
}

/// Gives the run as version 2 would have stored it.
pub fn read(bytes: &[u8]) -> postcard::Result<Run<Draw>> {
    let old: OldRun = postcard::from_bytes(bytes)?;
    let mut notes = Notes::default();
    let mut ladder = Notes::default();
    notes.put("random", &old.random);
    ladder.put("random", &old.ladder_random);
    ladder.put("gaps", &old.gaps);
    for (name, counts) in MOVES.split_whitespace().zip(old.tally) {
        ladder.put(&format!("tally/{name}"), &counts);
    }
    let chains = old.chains.into_iter().map(|chain| chain.migrate(&old.markers)).collect();
    Ok(Run {
        model: serde_json::to_string(&old.model).expect("plain data can be written"),
        markers: old.markers,
        sweeps: old.sweeps,
        warmup: WARMUP,
        thin: old.thin,
        max_draws: old.max_draws,
        ladder: Ladder { chains, notes: ladder },
        draws: old.draws,
        notes,
    })
}

impl OldChain {
    fn migrate(self, markers: &[Marker]) -> Chain {
        let mut notes = Notes::default();
        notes.put("random", &self.random);
        for (name, value) in AXES.iter().zip(self.parameters) {
            notes.put(&format!("parameter/{name}"), &[value]);
        }
        for (axis, name) in AXES.iter().enumerate() {
            let values: Vec<_> = self.points.iter().map(|point| point[axis]).collect();
            notes.put(&format!("points/{name}"), &values);
            notes.put(&format!("slope/{name}"), &[self.slope[axis]]);
        }
        for (name, step) in MOVES.split_whitespace().zip(self.steps) {
            notes.put(&format!("step/{name}"), &[step]);
        }
        notes.put("effort", &[self.effort]);
        notes.put("states", &[self.states]);
        notes.put("depth", &[self.depth]);
        let nodes = self.nodes.into_iter().map(|(_, children, length)| Node {
            children: (children[0] != usize::MAX).then_some(children),
            length,
        });
        let plates = self.plates.into_iter().enumerate().map(|(number, plate)| {
            plate.migrate(markers.partition_point(|marker| marker.plate < number))
        });
        Chain { nodes: nodes.collect(), plates: plates.collect(), notes }
    }
}

impl OldPlate {
    /// `first` is the number of its first marker in the whole table.
    fn migrate(self, first: usize) -> Plate {
        let mut notes = Notes::default();
        notes.put("random", &self.random);
        notes.put("partners", self.partners.as_flattened());
        let loci = self.loci.into_iter().map(|locus| {
            let groups = locus.markers.iter().zip(locus.sets.chunks(locus.words).skip(1));
            let cells =
                groups.map(|(marker, taxa)| (first + marker, bits::members(taxa).collect()));
            PackedLocus {
                both_labelled: locus.ends == 1,
                cells: cells.collect(),
                indels: locus.indels,
            }
        });
        Plate { loci: loci.collect(), notes }
    }
}
