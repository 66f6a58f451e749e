//! The tree seen without its root: the two sides of each branch.

use super::Tree;

/// All that lies below the branch above a node, or all that lies above that branch. The side above
/// the root is a phantom tip, with no cells and a branch of no length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    pub node: usize,
    pub is_above: bool,
}

impl Side {
    pub fn below(node: usize) -> Self {
        Self { node, is_above: false }
    }

    pub fn above(node: usize) -> Self {
        Self { node, is_above: true }
    }

    pub fn other(self) -> Self {
        Self { is_above: !self.is_above, ..self }
    }

    /// Its number among all sides.
    pub fn index(self) -> usize {
        2 * self.node + usize::from(self.is_above)
    }
}

impl Tree {
    /// The two sides that join to make this one, unless it is a tip.
    #[inline]
    pub fn sources(&self, Side { node, is_above }: Side) -> Option<[Side; 2]> {
        if !is_above {
            return (!self.is_tip(node)).then(|| self.children(node).map(Side::below));
        }
        (node != self.root)
            .then(|| [Side::above(self.parent(node)), Side::below(self.sibling(node))])
    }
}
