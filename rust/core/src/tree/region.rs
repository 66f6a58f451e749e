//! Changes of topology. Each rearranges a connected set of inner nodes, its region, and leaves
//! the subtrees around the region as they are.

use super::{NONE, Node, Tree};

#[derive(Default)]
pub struct Region {
    /// The inner nodes, children before parents.
    inner: Vec<usize>,
    /// The inner nodes and their other children, whose branches are the region's, as they were.
    saved: Vec<(usize, Node)>,
    roles: Vec<Role>,
    /// The top before the change.
    first_top: usize,
    /// The nodes below the branches that the change merges or cuts.
    recut: Vec<usize>,
}

/// The three branches that meet where a subtree joins another branch, and that node's age.
#[derive(Clone, Copy)]
pub struct Graft {
    pub stalk: f64,
    pub below: f64,
    pub above: f64,
    pub age: f64,
}

impl Graft {
    /// The lengths, given the nodes below the stalk, the lower branch and the upper one.
    pub fn branches(self, [subtree, below, joint]: [usize; 3]) -> [(usize, f64); 3] {
        [(subtree, self.stalk), (below, self.below), (joint, self.above)]
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Outside,
    Border,
    Inner,
}

impl Region {
    pub fn top(&self) -> usize {
        self.inner[self.inner.len() - 1]
    }

    #[inline]
    pub fn is_inner(&self, node: usize) -> bool {
        self.roles[node] == Role::Inner
    }

    /// Whether the branch above a node is one of the region's.
    #[inline]
    pub fn has_branch(&self, node: usize) -> bool {
        self.roles[node] != Role::Outside
    }

    /// Whether one of its branches has the same length and the same two sides after the change.
    pub fn leaves_whole(&self, node: usize) -> bool {
        (!self.is_inner(node) || node == self.first_top) && !self.recut.contains(&node)
    }

    pub fn inner(&self) -> impl Iterator<Item = usize> {
        self.inner.iter().copied()
    }

    pub fn branches(&self) -> impl Iterator<Item = usize> {
        self.saved.iter().map(|(node, _)| *node)
    }

    /// The nodes whose branch or subtree has changed, children before parents.
    pub fn changed(&self, tree: &Tree) -> impl Iterator<Item = usize> {
        let resized = |(node, old): &&(usize, Node)| {
            !self.is_inner(*node) && old.length != tree.length(*node)
        };
        self.saved.iter().filter(resized).map(|(node, _)| *node).chain(self.inner())
    }

    /// What the change has added to the length of the tree.
    pub fn growth(&self, tree: &Tree) -> f64 {
        self.saved.iter().map(|(node, old)| tree.length(*node) - old.length).sum()
    }

    /// Selects a node and its ancestors up to `top`: one node alone, or a branch and both its ends.
    pub fn select_lineage(&mut self, tree: &Tree, node: usize, top: usize) {
        self.clear(tree);
        self.inner.extend(tree.lineage(node).take_while(|&node| node != top));
        self.inner.push(top);
        self.save(tree);
    }

    /// Selects the way from the root of a clade, or of the tree, to the branch of `target`.
    pub fn select_reroot(&mut self, tree: &Tree, root: usize, target: usize) {
        self.select_tbr(tree, root, Some(target), None);
    }

    /// Selects the parent of `subtree` and the nodes it passes on its way to the branch of
    /// `target`.
    pub fn select_spr(&mut self, tree: &Tree, subtree: usize, target: usize) {
        self.select_tbr(tree, subtree, None, Some(target));
    }

    /// Selects for a rerooting of `subtree` on the branch of `pivot`, for an SPR of it to the branch
    /// of `target`, or for the one and then the other.
    pub fn select_tbr(
        &mut self,
        tree: &Tree,
        subtree: usize,
        pivot: Option<usize>,
        target: Option<usize>,
    ) {
        self.clear(tree);
        if let Some(pivot) = pivot {
            self.recut.extend(tree.children(subtree).into_iter().chain([pivot]));
            self.inner.extend(tree.lineage(pivot).skip(1).take_while(|&node| node != subtree));
            self.inner.push(subtree);
        }
        if let Some(target) = target {
            let joint = tree.parent(subtree);
            self.recut.extend([joint, tree.sibling(subtree), target]);
            self.recut.extend(tree.is_dated().then_some(subtree));
            let last = if tree.descends(joint, target) { target } else { tree.parent(target) };
            let spans = |&node: &usize| tree.descends(last, node);
            let top = tree.lineage(joint).find(spans).unwrap_or(tree.root);
            for start in [joint, last] {
                self.inner.extend(tree.lineage(start).take_while(|&node| node != top));
            }
            self.inner.push(top);
        }
        self.save(tree);
    }

    /// Moves `subtree` onto the branch of `target`, after `select_spr`. The two branches that it
    /// leaves become one, unless the root was between them.
    pub fn spr(&mut self, tree: &mut Tree, subtree: usize, target: usize, graft: Graft) {
        let joint = tree.parent(subtree);
        let sibling = tree.sibling(subtree);
        let merged =
            if joint == tree.root { 0.0 } else { tree.length(joint) + tree.length(sibling) };
        tree.replace(joint, sibling);
        tree.replace(target, joint);
        tree.adopt(joint, [target, subtree]);
        tree.nodes[sibling].length = merged;
        tree.nodes[joint].age = graft.age;
        tree.swap_lengths(&mut graft.branches([subtree, target, joint]));
        self.reorder(tree);
    }

    /// Exchanges a node with its parent's sibling, after `select_lineage` from its parent to the
    /// node above that. Every node keeps its branch.
    pub fn nni(&mut self, tree: &mut Tree, node: usize) {
        let parent = tree.parent(node);
        let top = tree.parent(parent);
        let kept = tree.sibling(node);
        let uncle = tree.sibling(parent);
        tree.adopt(parent, [kept, uncle]);
        tree.adopt(top, [parent, node]);
        self.reorder(tree);
    }

    /// Moves the root of a clade, or of the tree, to `fraction` of the way up the branch of
    /// `target`, after `select_reroot`. Its two branches count as one.
    pub fn reroot(&mut self, tree: &mut Tree, root: usize, target: usize, fraction: f64) {
        let path = self.inner.split(|&node| node == root).next().unwrap_or_default();
        let first = path.last().copied().unwrap_or(target);
        let mut behind = tree.sibling(first);
        tree.nodes[behind].length += tree.length(first);
        let mut whole = tree.length(behind);
        for (index, &node) in path.iter().enumerate().rev() {
            let ahead = if index == 0 { target } else { path[index - 1] };
            tree.adopt(node, [tree.sibling(ahead), behind]);
            whole = tree.length(ahead);
            tree.nodes[node].length = whole;
            behind = node;
        }
        tree.adopt(root, [target, behind]);
        tree.nodes[target].length = whole * fraction;
        tree.nodes[behind].length = whole * (1.0 - fraction);
        self.reorder(tree);
    }

    pub fn undo(&mut self, tree: &mut Tree) {
        tree.replace(self.top(), self.first_top);
        self.saved.iter().for_each(|&(node, old)| tree.nodes[node] = old);
        self.reorder(tree);
    }

    fn clear(&mut self, tree: &Tree) {
        self.roles.resize(tree.nodes.len(), Role::Outside);
        self.saved.drain(..).for_each(|(node, _)| self.roles[node] = Role::Outside);
        self.inner.clear();
        self.recut.clear();
    }

    fn save(&mut self, tree: &Tree) {
        self.first_top = self.top();
        self.inner.iter().for_each(|&node| self.roles[node] = Role::Inner);
        for &node in &self.inner {
            self.saved.push((node, tree.nodes[node]));
            for child in tree.children(node) {
                if self.roles[child] == Role::Outside {
                    self.roles[child] = Role::Border;
                    self.saved.push((child, tree.nodes[child]));
                }
            }
        }
    }

    /// Sorts the inner nodes again, and recomputes their clades.
    fn reorder(&mut self, tree: &mut Tree) {
        let mut top = self.inner[0];
        while tree.parent(top) != NONE && self.is_inner(tree.parent(top)) {
            top = tree.parent(top);
        }
        let count = self.inner.len();
        self.inner.clear();
        self.inner.push(top);
        for index in 0..count {
            let children = tree.children(self.inner[index]).into_iter();
            self.inner.extend(children.filter(|&child| self.roles[child] == Role::Inner));
        }
        self.inner.reverse();
        self.inner.iter().for_each(|&node| tree.refresh_clade(node));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Indels that cancel stay on a branch that is left whole, with no change in their density.
    #[test]
    fn a_dated_spr_leaves_no_branch_whole_whose_length_it_changes() {
        let before = Tree::coalesce(vec![1.0, 2.0, 3.0, 4.0], &mut Random::new(1, 0));
        let mut tree = before.clone();
        let mut region = Region::default();
        let subtree = tree.children(5)[0];
        region.select_spr(&tree, subtree, tree.root);
        let graft = Graft { stalk: 5.0, below: 1.0, above: 0.0, age: 5.0 };
        region.spr(&mut tree, subtree, before.root, graft);
        assert_eq!(tree.parent(subtree), tree.root);
        for node in region.branches().filter(|&node| region.leaves_whole(node)) {
            assert_eq!(tree.length(node), before.length(node));
        }
        region.undo(&mut tree);
        assert_eq!(tree, before);
    }
}
