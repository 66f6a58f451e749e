//! The branches that join a locus's bands, or those of them that lie in a region.

use super::{Cells, Indel, Locus};
use crate::bits;
use crate::portable::ln;
use crate::sub_id::problem::PrimerPair;
use crate::sub_id::process::Rates;
use crate::tree::{NONE, Region, Tree};

/// A node of the skeleton with the branch above it. The first has no branch.
#[derive(Clone, Copy, Debug)]
pub struct Joint {
    pub node: usize,
    /// The index of the joint above.
    pub parent: usize,
    /// The child that has no band below it, if any.
    pub bare: usize,
    pub time: f64,
    /// N at the node.
    pub length: i32,
    /// Whether a new history may choose another length here.
    pub free: bool,
    /// Where the branch's indels start and end in their list.
    pub indels: [u32; 2],
}

impl Joint {
    #[inline]
    pub fn indels<'a>(&self, all: &'a [Indel]) -> &'a [Indel] {
        &all[self.indels[0] as usize..self.indels[1] as usize]
    }
}

#[derive(Default)]
pub struct Skeleton {
    /// Parents come before their children.
    pub joints: Vec<Joint>,
    /// The joint of each node, where it has one.
    index: Vec<usize>,
}

impl Skeleton {
    /// The whole skeleton, with the lengths at its tips.
    pub fn span(&mut self, primer_pair: &PrimerPair, tree: &Tree, cells: &Cells) {
        self.span_taxa(tree, cells.taxa(), |tip| primer_pair.lengths[cells.marker_of(tip)]);
    }

    pub fn span_taxa(&mut self, tree: &Tree, taxa: &[u64], length: impl Fn(usize) -> i32) {
        self.joints.clear();
        self.grow(tree, taxa, tree.common_ancestor(taxa), |node| !tree.is_tip(node), length);
    }

    /// The length that a locus has above a region, if its skeleton enters the region from there.
    pub fn length_above(
        primer_pair: &PrimerPair,
        tree: &Tree,
        locus: &Locus,
        region: &Region,
    ) -> Option<i32> {
        let top = region.top();
        let taxa = locus.cells.taxa();
        let enters = !bits::is_subset(taxa, tree.clade(top));
        enters.then(|| locus.length_at(primer_pair, tree, tree.parent(top)))
    }

    /// The part within a region that the skeleton crosses, with the lengths around it.
    pub fn span_region(
        &mut self,
        primer_pair: &PrimerPair,
        tree: &Tree,
        locus: &Locus,
        region: &Region,
        above: Option<i32>,
    ) {
        let taxa = locus.cells.taxa();
        self.joints.clear();
        let top = match above {
            Some(length) => {
                let node = tree.parent(region.top());
                let parent = NONE;
                let bare = NONE;
                let indels = [0; 2];
                self.joints.push(Joint {
                    node,
                    parent,
                    bare,
                    time: 0.0,
                    length,
                    free: false,
                    indels,
                });
                region.top()
            }
            None => tree.common_ancestor(taxa),
        };
        self.grow(
            tree,
            taxa,
            top,
            |node| region.is_inner(node),
            |node| locus.length_at(primer_pair, tree, node),
        );
    }

    #[inline]
    fn grow(
        &mut self,
        tree: &Tree,
        taxa: &[u64],
        top: usize,
        is_free: impl Fn(usize) -> bool,
        fixed: impl Fn(usize) -> i32,
    ) {
        self.index.resize(tree.nodes.len(), 0);
        let joint = |node, parent| {
            let free = is_free(node);
            let length = if free { 0 } else { fixed(node) };
            Joint {
                node,
                parent,
                bare: NONE,
                time: tree.length(node),
                length,
                free,
                indels: [0; 2],
            }
        };
        let mut next = self.joints.len();
        self.joints.push(joint(top, next.wrapping_sub(1)));
        while let Some(&Joint { node, free, .. }) = self.joints.get(next) {
            self.index[node] = next;
            if free {
                for child in tree.children(node) {
                    if bits::intersects(tree.clade(child), taxa) {
                        self.joints.push(joint(child, next));
                    } else {
                        self.joints[next].bare = child;
                    }
                }
            }
            next += 1;
        }
    }

    /// Reads a history: finds each branch's indels, and the lengths at the free nodes.
    pub fn attach(&mut self, indels: &[Indel]) {
        self.joints.iter_mut().for_each(|joint| joint.indels = [0; 2]);
        let mut start = 0;
        for branch in indels.chunk_by(|a, b| a.node == b.node) {
            let index = self.index[branch[0].node];
            let end = start + branch.len() as u32;
            if index > 0 && self.joints.get(index).is_some_and(|joint| joint.node == branch[0].node)
            {
                self.joints[index].indels = [start, end];
            }
            start = end;
        }
        for index in (1..self.joints.len()).rev() {
            let joint = self.joints[index];
            let above =
                joint.length - joint.indels(indels).iter().map(|indel| indel.size).sum::<i32>();
            debug_assert!(
                self.joints[joint.parent].free || self.joints[joint.parent].length == above
            );
            self.joints[joint.parent].length = above;
        }
    }

    /// The log of the product of the attached indels' rates. Each is taken times the length of
    /// its branch, because times are stored as fractions.
    pub fn log_rates(&self, indels: &[Indel], rates: &Rates) -> f64 {
        if indels.is_empty() {
            return 0.0;
        }
        let mut logs = 0.0;
        let mut product = 1.0;
        let mut bases = 0;
        for joint in &self.joints[1..] {
            let mut length = joint.length;
            for indel in joint.indels(indels).iter().rev() {
                product *= rates.starting(length - indel.size, length) * joint.time;
                if product < 1e-200 {
                    logs += ln(product);
                    product = 1.0;
                }
                length -= indel.size;
                bases = bases + indel.size.abs() - 1;
            }
        }
        logs + ln(product) + if bases > 0 { f64::from(bases) * ln(1.0 - rates.r) } else { 0.0 }
    }
}
