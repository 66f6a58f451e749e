//! Fitch parsimony of the markers as plain binary characters. It heats chains, and has no part in
//! the cold chain's target.

use super::Tree;
use crate::marker::Marker;

/// The states allowed at 64 markers: absent, then present.
type States = [u64; 2];

pub struct Parsimony {
    width: usize,
    /// A row of states for each node's subtree.
    rows: Vec<States>,
    order: Vec<usize>,
}

impl Parsimony {
    pub fn new(markers: &[Marker]) -> Self {
        let width = markers.len().div_ceil(64);
        let taxa = markers[0].bands.len();
        let mut rows = vec![[u64::MAX; 2]; (2 * taxa - 1) * width];
        for (index, marker) in markers.iter().enumerate() {
            for (taxon, band) in marker.bands.iter().enumerate() {
                if let Some(present) = band {
                    rows[taxon * width + index / 64][usize::from(!present)] &= !(1 << (index % 64));
                }
            }
        }
        Self { width, rows, order: Vec::new() }
    }

    /// The fewest changes that the tree needs.
    pub fn steps(&mut self, tree: &Tree) -> f64 {
        tree.postorder(&mut self.order);
        let mut steps = 0;
        for &node in self.order.iter().filter(|&&node| !tree.is_tip(node)) {
            for word in 0..self.width {
                let [a, b] = tree.children(node).map(|child| self.rows[child * self.width + word]);
                let conflict = !(a[0] & b[0] | a[1] & b[1]);
                self.rows[node * self.width + word] =
                    [a[0] & b[0] | conflict, a[1] & b[1] | conflict];
                steps += conflict.count_ones();
            }
        }
        steps.into()
    }
}
