//! Rooted binary trees. Nodes below the number of taxa are the tips.

mod constraints;
mod dated;
mod parsimony;
mod region;
mod side;

pub use self::constraints::Constraints;
pub use self::parsimony::Parsimony;
pub use self::region::{Graft, Region};
pub use self::side::Side;
use crate::notes::Notes;
use crate::random::Random;
use crate::{bits, stored};

/// The parent of the root, and the children of a tip.
pub const NONE: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    pub parent: usize,
    pub children: [usize; 2],
    /// The length of the branch above it; zero at the root.
    pub length: f64,
    /// Zero at the tips, and everywhere without a clock.
    pub age: f64,
}

impl Node {
    const BARE: Self = Self { parent: NONE, children: [NONE; 2], length: 0.0, age: 0.0 };
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tree {
    pub nodes: Vec<Node>,
    pub root: usize,
    words: usize,
    clades: Vec<u64>,
}

impl Tree {
    /// A draw from the prior: uniform over rooted topologies, with exponential branches.
    pub fn random(taxa: usize, edge_mean: f64, random: &mut Random) -> Self {
        let nodes = vec![Node::BARE; 2 * taxa - 1];
        let mut tree = Self { nodes, ..Self::default() };
        for tip in 1..taxa {
            let choice = random.below(2 * tip - 1);
            let target = if choice < tip { choice } else { taxa + choice - tip };
            let joint = taxa + tip - 1;
            tree.replace(target, joint);
            tree.adopt(joint, [target, tip]);
        }
        for node in tree.nodes.iter_mut().filter(|node| node.parent != NONE) {
            node.length = edge_mean * random.exponential();
        }
        Self::from_nodes(tree.nodes)
    }

    pub fn store(&self, notes: &mut Notes) -> Vec<stored::Node> {
        if self.is_dated() {
            notes.put("ages", &self.nodes.iter().map(|node| node.age).collect::<Vec<_>>());
        }
        let store = |node: &Node| stored::Node {
            children: (node.children[0] != NONE).then_some(node.children),
            length: node.length,
        };
        self.nodes.iter().map(store).collect()
    }

    pub fn restore(stored: &[stored::Node], notes: &Notes) -> Self {
        let restore = |node: &stored::Node| Node {
            children: node.children.unwrap_or([NONE; 2]),
            length: node.length,
            ..Node::BARE
        };
        let mut nodes: Vec<_> = stored.iter().map(restore).collect();
        nodes.iter_mut().zip(notes.get("ages")).for_each(|(node, &age)| node.age = age);
        for (parent, node) in stored.iter().enumerate() {
            node.children.into_iter().flatten().for_each(|child| nodes[child].parent = parent);
        }
        Self::from_nodes(nodes)
    }

    /// From the parent and the length of each node but the last, if they make a tree in which the
    /// tips come first and a parent's number exceeds its children's.
    pub fn from_branches(branches: impl ExactSizeIterator<Item = (usize, f64)>) -> Option<Self> {
        let taxa = branches.len() / 2 + 1;
        let mut nodes = vec![Node::BARE; branches.len() + 1];
        for (node, (parent, length)) in branches.enumerate() {
            let above = nodes.get_mut(parent).filter(|_| parent > node && parent >= taxa)?;
            *above.children.iter_mut().find(|child| **child == NONE)? = node;
            nodes[node].parent = parent;
            nodes[node].length = length;
        }
        Some(Self::from_nodes(nodes))
    }

    pub fn from_nodes(nodes: Vec<Node>) -> Self {
        let words = bits::words(nodes.len().div_ceil(2));
        let root = nodes.iter().position(|node| node.parent == NONE).expect("a tree has a root");
        let mut tree = Self { clades: vec![0; nodes.len() * words], nodes, root, words };
        let mut order = Vec::new();
        tree.postorder(&mut order);
        for node in order {
            if tree.is_tip(node) {
                bits::insert(&mut tree.clades[node * words..], node);
            } else {
                tree.refresh_clade(node);
            }
        }
        tree
    }

    /// Copies another tree without allocating.
    pub fn assign(&mut self, other: &Self) {
        self.nodes.clone_from(&other.nodes);
        self.clades.clone_from(&other.clades);
        self.root = other.root;
        self.words = other.words;
    }

    pub fn taxa(&self) -> usize {
        self.nodes.len().div_ceil(2)
    }

    #[inline]
    pub fn is_tip(&self, node: usize) -> bool {
        node < self.taxa()
    }

    #[inline]
    pub fn parent(&self, node: usize) -> usize {
        self.nodes[node].parent
    }

    #[inline]
    pub fn children(&self, node: usize) -> [usize; 2] {
        self.nodes[node].children
    }

    #[inline]
    pub fn length(&self, node: usize) -> f64 {
        self.nodes[node].length
    }

    #[inline]
    pub fn sibling(&self, node: usize) -> usize {
        let [a, b] = self.children(self.parent(node));
        a ^ b ^ node
    }

    /// The taxa at or below a node.
    #[inline]
    pub fn clade(&self, node: usize) -> &[u64] {
        &self.clades[node * self.words..][..self.words]
    }

    /// Whether `node` is `ancestor` or lies below it.
    #[inline]
    pub fn descends(&self, node: usize, ancestor: usize) -> bool {
        bits::is_subset(self.clade(node), self.clade(ancestor))
    }

    /// A node, its parent, and so on up to the root.
    #[inline]
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(Some(node), |&node| Some(self.parent(node)).filter(|&up| up != NONE))
    }

    /// The most recent common ancestor of a set of taxa.
    #[inline]
    pub fn common_ancestor(&self, taxa: &[u64]) -> usize {
        let tip = bits::first_shared(taxa, taxa).expect("a locus shows a band");
        self.lineage(tip).find(|&node| bits::is_subset(taxa, self.clade(node))).unwrap_or(self.root)
    }

    /// Exchanges the lengths of some branches with those listed. A second call takes that back.
    pub fn swap_lengths(&mut self, branches: &mut [(usize, f64)]) {
        for (node, length) in branches {
            std::mem::swap(&mut self.nodes[*node].length, length);
        }
    }

    pub fn total_length(&self) -> f64 {
        self.nodes.iter().map(|node| node.length).sum()
    }

    /// The distance from the root to the furthest tip.
    pub fn depth(&self) -> f64 {
        let depth = |tip| self.lineage(tip).map(|node| self.length(node)).sum();
        (0..self.taxa()).map(depth).fold(0.0, f64::max)
    }

    /// Lists every node just after its subtrees.
    pub fn postorder(&self, order: &mut Vec<usize>) {
        let leftmost = |mut node: usize| {
            while !self.is_tip(node) {
                node = self.children(node)[0];
            }
            node
        };
        order.clear();
        let mut node = leftmost(self.root);
        while node != self.root {
            order.push(node);
            let [first, second] = self.children(self.parent(node));
            node = if node == first { leftmost(second) } else { self.parent(node) };
        }
        order.push(node);
    }

    /// Puts `new` where `old` hangs.
    fn replace(&mut self, old: usize, new: usize) {
        let parent = self.parent(old);
        self.nodes[new].parent = parent;
        if parent == NONE {
            self.root = new;
        } else {
            let children = &mut self.nodes[parent].children;
            children[usize::from(children[1] == old)] = new;
        }
    }

    fn adopt(&mut self, parent: usize, children: [usize; 2]) {
        self.nodes[parent].children = children;
        children.iter().for_each(|&child| self.nodes[child].parent = parent);
    }

    fn refresh_clade(&mut self, node: usize) {
        let [a, b] = self.children(node);
        let words = self.words;
        for word in 0..words {
            self.clades[node * words + word] =
                self.clades[a * words + word] | self.clades[b * words + word];
        }
    }
}
