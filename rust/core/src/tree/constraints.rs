//! Groups of tips that every tree must keep together, as with MrBayes's `constraint`.
//!
//! The prior of the tree is the unconstrained one, conditioned on them. Whether a tree meets them
//! depends on its topology alone, and no topology's prior depends on a parameter. So the condition
//! adds a factor of 0 or 1 to the density, and nothing to any other ratio.

use super::{Node, Side, Tree};
use crate::bits;
use crate::error::{Error, require};
use crate::random::Random;

#[derive(Clone, Debug, Default)]
pub struct Constraints {
    /// Each group with the tips outside it. Any two groups are nested or disjoint.
    groups: Vec<[Vec<u64>; 2]>,
    /// Whether each group must be a clade, and not just one side of a branch.
    rooted: bool,
}

impl Constraints {
    pub fn new(groups: &[Vec<usize>], tips: usize, rooted: bool) -> Result<Self, Error> {
        let mut constraints = Self { groups: Vec::new(), rooted };
        for group in groups {
            require(
                !group.is_empty() && group.iter().all(|&tip| tip < tips),
                "a constraint is empty, or names a tip that the tree lacks",
            )?;
            let mut sides = [(); 2].map(|()| vec![0; bits::words(tips)]);
            (0..tips)
                .for_each(|tip| bits::insert(&mut sides[usize::from(!group.contains(&tip))], tip));
            // A split is named by its side without the first tip, so that compatible ones nest.
            if !rooted && group.contains(&0) {
                sides.reverse();
            }
            let nests = |[other, _]: &[Vec<u64>; 2]| {
                !bits::intersects(other, &sides[0])
                    || bits::is_subset(other, &sides[0])
                    || bits::is_subset(&sides[0], other)
            };
            require(constraints.groups.iter().all(nests), "no tree meets all the constraints")?;
            // Every tree has its single tips, and the whole.
            if (2..tips - usize::from(!rooted)).contains(&bits::count(&sides[0])) {
                constraints.groups.push(sides);
            }
        }
        Ok(constraints)
    }

    #[inline]
    pub fn allow(&self, tree: &Tree) -> bool {
        let is_clade = |set: &[u64]| tree.clade(tree.common_ancestor(set)) == set;
        self.groups
            .iter()
            .all(|[inside, outside]| is_clade(inside) || (!self.rooted && is_clade(outside)))
    }

    /// Whether a subtree that comes to a side along its branch must stop there. It may join the
    /// branch of a constraint, but beyond that it would break the group.
    #[inline]
    pub fn bar(&self, tree: &Tree, side: Side) -> bool {
        if self.groups.is_empty() {
            return false;
        }
        // Without a clock, the root's two branches are one.
        let crosses_root = !self.rooted && side.is_above && tree.parent(side.node) == tree.root;
        let clade = tree.clade(side.node);
        let is_its_branch = |[inside, outside]: &[Vec<u64>; 2]| {
            clade == inside || (!self.rooted && clade == outside)
        };
        !crosses_root && self.groups.iter().any(is_its_branch)
    }

    /// The tree itself if it is allowed. Otherwise a random one that is, to start a chain from,
    /// with the same ages or else the same lengths.
    pub fn impose(&self, tree: Tree, random: &mut Random) -> Tree {
        if self.allow(&tree) {
            return tree;
        }
        let tips = tree.taxa();
        let mut ages: Vec<_> = (tips..tree.nodes.len()).map(|node| tree.age(node)).collect();
        ages.sort_by(f64::total_cmp);
        let mut joined = Tree { nodes: vec![Node::BARE; tree.nodes.len()], ..tree.clone() };
        let mut lineages: Vec<_> = (0..tips).collect();
        for (joint, age) in (tips..).zip(ages) {
            let children = self.take_pair(&joined, &mut lineages, random);
            joined.adopt(joint, children);
            joined.refresh_clade(joint);
            joined.nodes[joint].age = age;
            lineages.push(joint);
        }
        let lengths = tree.nodes.iter().map(|node| node.length).filter(|&length| length > 0.0);
        for (node, length) in lengths.enumerate() {
            joined.nodes[node].length =
                if tree.is_dated() { joined.duration(node) } else { length };
        }
        Tree::from_nodes(joined.nodes)
    }

    /// Takes out two random lineages that are part of the same unfinished groups.
    fn take_pair(&self, tree: &Tree, lineages: &mut Vec<usize>, random: &mut Random) -> [usize; 2] {
        let unfinished = |node| {
            let clade = tree.clade(node);
            self.groups
                .iter()
                .map(move |[group, _]| clade != group && bits::is_subset(clade, group))
        };
        loop {
            let first = lineages.swap_remove(random.below(lineages.len()));
            let partners: Vec<_> = (0..lineages.len())
                .filter(|&at| unfinished(lineages[at]).eq(unfinished(first)))
                .collect();
            if !partners.is_empty() {
                return [first, lineages.swap_remove(partners[random.below(partners.len())])];
            }
            lineages.push(first);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_that_no_tree_can_hold_are_refused() {
        let crossing = [vec![0, 1, 2], vec![2, 3]];
        assert!(Constraints::new(&crossing, 6, false).is_err());
        assert!(Constraints::new(&[vec![6]], 6, false).is_err());
        // These overlap, but the tips outside them do not.
        let covering = [vec![0, 1, 2, 3], vec![2, 3, 4, 5]];
        assert!(Constraints::new(&covering, 6, false).is_ok());
        assert!(Constraints::new(&covering, 6, true).is_err());
    }

    #[test]
    fn a_first_tree_meets_nested_groups_on_many_tips() {
        let groups: [Vec<_>; 3] = [(0..70).collect(), (5..20).collect(), (70..150).collect()];
        let random = &mut Random::new(1, 0);
        let dated = Tree::coalesce((1..150).map(f64::from).collect(), random);
        for (tree, rooted) in [(Tree::random(150, 0.1, random), false), (dated, true)] {
            let constraints = Constraints::new(&groups, 150, rooted).unwrap();
            assert!(!constraints.allow(&tree));
            let tree = constraints.impose(tree, random);
            assert!(constraints.allow(&tree));
            assert!((0..299).all(|node| (tree.length(node) > 0.0) == (node != tree.root)));
        }
    }
}
