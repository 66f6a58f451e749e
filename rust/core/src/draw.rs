//! One kept state of the cold chain.

use serde::{Deserialize, Serialize};

use crate::tree::{NONE, Tree};

/// A draw from the posterior. Nodes below the number of taxa are the tips, a parent's number
/// exceeds its children's, and the last node is the root.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Draw {
    /// The parent of each node but the root.
    pub parents: Vec<u32>,
    /// The length of the branch above each node but the root. Under a relaxed clock it includes the
    /// branch's rate. Under the coalescent model it is the duration over the population's size.
    pub lengths: Vec<f32>,
    /// In the order of [`Run::columns`](crate::Run::columns).
    pub values: Vec<f64>,
    /// The loci, as a list of [`PackedLocus`] in postcard's format.
    pub(crate) loci: Vec<u8>,
    /// Under a clock, the age of each inner node in turn.
    #[serde(default)]
    pub(crate) ages: Vec<f32>,
}

/// A locus as a draw keeps it. This is part of the stored format.
#[derive(Serialize, Deserialize)]
pub(crate) struct PackedLocus {
    pub both_labelled: bool,
    /// Each marker, numbered in the whole table, with its taxa, or none if they are all that have
    /// it.
    pub cells: Vec<(usize, Vec<usize>)>,
    /// The node below each indel's branch, the fraction of the way down, and the bases gained.
    pub indels: Vec<(usize, f32, i32)>,
}

/// An indel that changes the length of the intermediate region.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Indel {
    /// The node below its branch.
    pub node: usize,
    /// The fraction of the way down the branch.
    pub at: f32,
    /// Bases gained; negative for a deletion.
    pub size: i32,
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
    /// Those on the branches that join the cells. All others are summed out.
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

impl Draw {
    /// `loci` is given the draw's number for each of the tree's nodes.
    pub(crate) fn new(
        tree: &Tree,
        values: Vec<f64>,
        loci: impl FnOnce(&[usize]) -> Vec<PackedLocus>,
    ) -> Self {
        let mut order = Vec::new();
        tree.postorder(&mut order);
        order.sort_by_key(|&node| node.min(tree.taxa()));
        let mut number = vec![NONE; order.len()];
        order.iter().enumerate().for_each(|(index, &node)| number[node] = index);
        let mut loci = postcard::to_stdvec(&loci(&number)).expect("plain data can be packed");
        let inner = order[tree.taxa()..].iter().filter(|_| tree.is_dated());
        let ages = inner.map(|&node| tree.age(node) as f32).collect();
        order.pop();
        loci.shrink_to_fit();
        Self {
            parents: order.iter().map(|&node| number[tree.parent(node)] as u32).collect(),
            lengths: order.iter().map(|&node| tree.length(node) as f32).collect(),
            values,
            loci,
            ages,
        }
    }

    pub(crate) fn tree(&self) -> Tree {
        let branches = self.parents.iter().zip(&self.lengths);
        let branches = branches.map(|(&parent, &length)| (parent as usize, length.into()));
        let mut tree = Tree::from_branches(branches).expect("a draw holds a tree");
        let inner = tree.nodes.iter_mut().rev().zip(self.ages.iter().rev());
        inner.for_each(|(node, &age)| node.age = age.into());
        tree
    }

    pub(crate) fn packed_loci(&self) -> Vec<PackedLocus> {
        postcard::from_bytes(&self.loci).unwrap_or_default()
    }

    /// Under a clock, the age of each inner node in turn. Otherwise it is empty.
    pub fn ages(&self) -> Vec<f32> {
        self.ages.clone()
    }

    pub fn links(&self) -> Links {
        let mut homology = Vec::new();
        let mut shown = Vec::new();
        for PackedLocus { cells, .. } in self.packed_loci() {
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
}
