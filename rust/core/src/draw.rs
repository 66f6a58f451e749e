//! One kept state of the cold chain.

use serde::{Deserialize, Serialize};

use crate::bits;
use crate::model::{Parameter, Root};
use crate::random::Random;
use crate::sub_id::locus::{Indel, Skeleton};
use crate::sub_id::problem::Problem;
use crate::sub_id::state::State;
use crate::tree::NONE;

/// A draw from the posterior. Nodes below the number of taxa are the tips, a parent's number
/// exceeds its children's, and the last node is the root.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Draw {
    /// The parent of each node but the root.
    pub parents: Vec<u32>,
    /// The length of the edge above each node but the root.
    pub lengths: Vec<f32>,
    /// In the order of [`Run::columns`](crate::Run::columns).
    pub values: Vec<f64>,
    /// A packed `Vec<StoredLocus>`.
    loci: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct StoredLocus {
    both_labelled: bool,
    /// Each marker with its taxa, or none if they are all that have it.
    cells: Vec<(usize, Vec<usize>)>,
    indels: Vec<Indel>,
}

/// A visible locus of a draw.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VisibleLocus {
    pub plate: usize,
    /// R.
    pub end_bases: usize,
    /// Whether both ends are sites of the labelled enzyme.
    pub both_labelled: bool,
    /// The taxon and the marker of each scored band.
    pub cells: Vec<(usize, usize)>,
    /// Those on the edges that join the cells. All others are summed out.
    pub indels: Vec<Indel>,
}

/// How a draw relates the markers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Links {
    /// The pairs of markers that one locus shows, in ascending order.
    pub homology: Vec<[usize; 2]>,
    /// The markers that several loci show.
    pub superposition: Vec<usize>,
}

const COLUMNS: [&str; 10] = [
    "log_density",
    "tree_length",
    "insertion_rate",
    "deletion_rate",
    "insertion_ratio",
    "indel_r",
    "visible_loci",
    "ancestral_loci",
    "edge_mean",
    "ancestor_edge_mean",
];

/// Those of `all`, in the order of `COLUMNS`, that the model has.
fn of_model<T>(problem: &Problem, all: [T; 10]) -> Vec<T> {
    let model = &problem.model;
    let has = |name: &str| match name {
        "log_density" | "tree_length" | "edge_mean" => true,
        "ancestral_loci" => model.is_general(),
        "ancestor_edge_mean" => model.root == Root::Ancestor,
        _ => model.has_indels(),
    };
    all.into_iter().zip(COLUMNS).filter(|(_, name)| has(name)).map(|(value, _)| value).collect()
}

pub(crate) fn columns(problem: &Problem) -> Vec<&'static str> {
    of_model(problem, COLUMNS)
}

impl Draw {
    pub(crate) fn new(problem: &Problem, state: &State, random: &mut Random) -> Self {
        let (tree, mut order) = (&state.tree, Vec::new());
        tree.postorder(&mut order);
        order.sort_by_key(|&node| node.min(problem.taxa));
        let mut number = vec![NONE; order.len()];
        order.iter().enumerate().for_each(|(index, &node)| number[node] = index);
        order.pop();
        let mut loci = Vec::new();
        for (plate, own) in problem.plates.iter().zip(&state.plates) {
            loci.extend(own.loci.iter().map(|locus| {
                let cells = locus.cells.groups().map(|(marker, taxa)| {
                    let listed = if taxa == plate.present[marker] { &[] } else { taxa };
                    (plate.first + marker, bits::members(listed).collect())
                });
                let indels =
                    locus.indels.iter().map(|&indel| Indel { node: number[indel.node], ..indel });
                StoredLocus {
                    both_labelled: locus.ends == 1,
                    cells: cells.collect(),
                    indels: indels.collect(),
                }
            }));
        }
        let mut loci = postcard::to_stdvec(&loci).expect("plain data can be packed");
        loci.shrink_to_fit();
        Self {
            parents: order.iter().map(|&node| number[tree.parent(node)] as u32).collect(),
            lengths: order.iter().map(|&node| tree.length(node) as f32).collect(),
            values: values(problem, state, random),
            loci,
        }
    }

    fn stored_loci(&self) -> Vec<StoredLocus> {
        postcard::from_bytes(&self.loci).unwrap_or_default()
    }

    pub fn links(&self) -> Links {
        let (mut homology, mut shown) = (Vec::new(), Vec::new());
        for StoredLocus { cells, .. } in self.stored_loci() {
            for (index, &(a, _)) in cells.iter().enumerate() {
                shown.push(a);
                homology.extend(cells[..index].iter().map(|&(b, _)| [a.min(b), a.max(b)]));
            }
        }
        homology.sort_unstable();
        homology.dedup();
        shown.sort_unstable();
        let superposition =
            shown.chunk_by(|a, b| a == b).filter(|loci| loci.len() > 1).map(|loci| loci[0]);
        Links { homology, superposition: superposition.collect() }
    }

    pub(crate) fn loci(&self, problem: &Problem) -> Vec<VisibleLocus> {
        let expand = |StoredLocus { both_labelled, cells: groups, indels }| {
            let plate = problem.markers[groups[0].0].plate;
            let (own, mut cells) = (&problem.plates[plate], Vec::new());
            for (marker, taxa) in &groups {
                let taxa = if taxa.is_empty() { &own.carriers[marker - own.first] } else { taxa };
                cells.extend(taxa.iter().map(|&taxon| (taxon, *marker)));
            }
            cells.sort_unstable();
            let end_bases = problem.fragments.ends[usize::from(both_labelled)].bases;
            VisibleLocus { plate, end_bases, both_labelled, cells, indels }
        };
        self.stored_loci().into_iter().map(expand).collect()
    }
}

fn values(problem: &Problem, state: &State, random: &mut Random) -> Vec<f64> {
    let State { tree, parameters, plates } = state;
    let (model, tree_length) = (&problem.model, tree.total_length());
    let (rates, prior, mut skeleton) =
        (model.rates(parameters), model.priors.loci, Skeleton::default());
    let mut log_density =
        state.log_weight(problem) + model.log_prior(parameters, tree.edges(), tree_length);
    let mut ancestral = 0;
    for (plate, own) in problem.plates.iter().zip(plates).filter(|_| model.has_indels()) {
        ancestral += prior.draw_ancestral(own.loci.len(), own.visible, random);
        log_density += prior.log_count(plate.lengths.len(), own.loci.len());
        for locus in own.loci.iter().filter(|locus| !locus.indels.is_empty()) {
            skeleton.span(plate, tree, &locus.cells);
            skeleton.attach(&locus.indels);
            log_density += skeleton.log_rates(&locus.indels, &rates);
        }
    }
    let ratio = match model.priors.insertion {
        crate::Insertion::Ratio(_) => parameters[Parameter::Insertion],
        crate::Insertion::Rate(_) => rates.insertion / rates.deletion,
    };
    let all = [
        log_density,
        tree_length,
        rates.insertion,
        rates.deletion,
        ratio,
        rates.r,
        state.loci().count() as f64,
        ancestral as f64,
        parameters[Parameter::EdgeMean],
        parameters[Parameter::AncestorEdgeMean],
    ];
    of_model(problem, all)
}
