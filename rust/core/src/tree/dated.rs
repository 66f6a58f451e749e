//! Trees whose nodes have ages. A branch's length is its duration times its rate.

use super::{Node, Tree};
use crate::portable::ln;
use crate::random::Random;

impl Tree {
    /// Joins two lineages at random at each of the ages. Every rate is 1.
    pub fn coalesce(mut ages: Vec<f64>, random: &mut Random) -> Self {
        ages.sort_by(f64::total_cmp);
        let mut tree = Self { nodes: vec![Node::BARE; 2 * ages.len() + 1], ..Self::default() };
        let mut lineages: Vec<_> = (0..tree.taxa()).collect();
        for (joint, age) in (tree.taxa()..).zip(ages) {
            let children = [(); 2].map(|()| lineages.swap_remove(random.below(lineages.len())));
            tree.adopt(joint, children);
            tree.nodes[joint].age = age;
            children.into_iter().for_each(|child| tree.nodes[child].length = tree.duration(child));
            lineages.push(joint);
        }
        Self::from_nodes(tree.nodes)
    }

    #[inline]
    pub fn age(&self, node: usize) -> f64 {
        self.nodes[node].age
    }

    pub fn is_dated(&self) -> bool {
        self.age(self.root) > 0.0
    }

    /// The age at the top of a node's branch. The root's branch has no end.
    #[inline]
    pub fn age_above(&self, node: usize) -> f64 {
        if node == self.root { f64::INFINITY } else { self.age(self.parent(node)) }
    }

    /// The age of an inner node's elder child.
    pub fn age_below(&self, node: usize) -> f64 {
        let [a, b] = self.children(node);
        self.age(a).max(self.age(b))
    }

    #[inline]
    pub fn duration(&self, node: usize) -> f64 {
        self.age(self.parent(node)) - self.age(node)
    }

    #[inline]
    pub fn log_rate(&self, node: usize) -> f64 {
        ln(self.length(node) / self.duration(node))
    }
}
