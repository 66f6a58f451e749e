//! Moves that share the same cells out differently: split, merge and exchange.
//!
//! Each is a [replacement](super::replacement), which gives the target, the notation and the
//! Jacobian of 1. Each starts from two *anchors*, which are uniform cells of two given markers, and
//! takes a uniform locus among those that show each anchor. No move here changes how many loci show
//! a cell, so the chance of these choices is the same in reverse, and cancels.

use super::primer_pair::Scratch;
use super::{LocusMoves, Move};
use crate::bits;
use crate::portable::{ln, powi};
use crate::sub_id::locus::Cells;
use crate::tree::Tree;

/// The chances that a split goes by marker, and cell by cell. Otherwise it cuts a branch.
const BY_MARKER: f64 = 0.8;
const BY_CELL: f64 = 0.02;

#[derive(Clone, Copy)]
struct Anchors {
    markers: [usize; 2],
    taxa: [usize; 2],
}

impl Anchors {
    fn by_marker(self) -> f64 {
        if self.markers[0] == self.markers[1] { 0.0 } else { BY_MARKER }
    }

    /// The nodes below the branches between the two taxa, each with whether it is above the second.
    fn path(self, tree: &Tree) -> impl Iterator<Item = (usize, bool)> + Clone {
        let side = move |second: bool| {
            let own = self.taxa[usize::from(second)];
            let other = self.taxa[usize::from(!second)];
            let nodes =
                tree.lineage(own).take_while(move |&node| !bits::contains(tree.clade(node), other));
            nodes.map(move |node| (node, second))
        };
        side(false).chain(side(true))
    }

    /// s(c₁, c₂), the chance that a split of the two parts' union gives these parts.
    ///
    /// A split keeps the two anchors apart, and follows one of three rules. It tosses a coin for
    /// each other cell, or for each other marker, or it cuts a uniform branch on the path between
    /// the anchors' taxa. Several rules can give the same parts, so their chances are added:
    ///
    /// ```text
    /// s = BY_CELL 2^−(cells − 2)
    ///   + by_marker 2^−(markers − 2), if the parts share no marker
    ///   + (1 − by_marker − BY_CELL) (branches that separate the parts) / (branches on the path)
    /// ```
    fn split_probability(self, tree: &Tree, parts: [&Cells; 2]) -> f64 {
        let halves = |free: usize| powi(0.5f64, free as i32 - 2);
        let mut probability =
            BY_CELL * halves(bits::count(parts[0].taxa()) + bits::count(parts[1].taxa()));
        if parts[0].markers().iter().all(|marker| !parts[1].markers().contains(marker)) {
            probability +=
                self.by_marker() * halves(parts[0].markers().len() + parts[1].markers().len());
        }
        let mut branches = 0.0;
        let mut cuts = 0.0;
        for (node, second) in self.path(tree) {
            let inside = parts[usize::from(second)];
            let outside = parts[usize::from(!second)];
            let clade = tree.clade(node);
            branches += 1.0;
            cuts += f64::from(
                bits::is_subset(inside.taxa(), clade) && !bits::intersects(outside.taxa(), clade),
            );
        }
        probability + (1.0 - self.by_marker() - BY_CELL) * cuts / branches
    }
}

impl LocusMoves<'_> {
    fn anchors(&mut self, a: usize, b: usize) -> (Anchors, [usize; 2]) {
        let taxa = [self.carrier(a), self.carrier(b)];
        (Anchors { markers: [a, b], taxa }, [self.owner(a, taxa[0]), self.owner(b, taxa[1])])
    }

    /// Splits the locus if both anchors chose the same one, and otherwise merges the two, unless
    /// both have a band in one taxon. This is the random split–merge move of Jain & Neal (2004,
    /// Journal of Computational and Graphical Statistics 13:158), with rules of splitting that suit
    /// loci.
    ///
    /// A split gives the parts c₁ and c₂ with a [chance](Anchors::split_probability) s(c₁, c₂), and
    /// their merger is then certain. With w for the whole locus, and k loci before the split,
    ///
    /// ```text
    /// ratio(split) = F(k + 1, V) w₁ w₂ / F(k, V) w s(c₁, c₂)
    /// ratio(merge) = 1 / ratio(split)
    /// ```
    pub(super) fn split_or_merge(&mut self, a: usize, b: usize) {
        let (anchors, [first, second]) = self.anchors(a, b);
        if anchors.taxa[0] == anchors.taxa[1] {
            return;
        }
        if first == second {
            return self.split(anchors, first);
        }
        if bits::intersects(self.loci[first].cells.taxa(), self.loci[second].cells.taxa()) {
            return;
        }
        let parts = [&self.loci[first].cells, &self.loci[second].cells];
        let log_hastings = ln(anchors.split_probability(self.tree, parts));
        self.clear_fresh();
        for part in [first, second] {
            self.scratch.fresh[0].cells.add_from(&self.loci[part].cells, |_| u64::MAX);
        }
        self.attempt(Move::Merge, &[first, second], 1, log_hastings);
    }

    fn split(&mut self, anchors: Anchors, index: usize) {
        self.clear_fresh();
        let Scratch { taxa: moved, fresh, .. } = &mut *self.scratch;
        let cells = &self.loci[index].cells;
        moved.clear();
        moved.resize(cells.taxa().len(), 0);
        let rule = self.random.uniform();
        if rule < anchors.by_marker() {
            for (marker, taxa) in cells.groups() {
                if marker == anchors.markers[1]
                    || (marker != anchors.markers[0] && self.random.chance(0.5))
                {
                    bits::update(moved, taxa, |moved, taxa| moved | taxa);
                }
            }
        } else if rule < anchors.by_marker() + BY_CELL {
            moved.fill_with(|| self.random.word());
            bits::remove(moved, anchors.taxa[0]);
            bits::insert(moved, anchors.taxa[1]);
        } else {
            let choice = self.random.below(anchors.path(self.tree).count());
            let (node, second) = anchors.path(self.tree).nth(choice).expect("the taxa differ");
            bits::update(
                moved,
                self.tree.clade(node),
                |_, clade| if second { clade } else { !clade },
            );
        }
        fresh[0].cells.add_from(cells, |word| !moved[word]);
        fresh[1].cells.add_from(cells, |word| moved[word]);
        let log_hastings =
            -ln(anchors.split_probability(self.tree, [&fresh[0].cells, &fresh[1].cells]));
        self.attempt(Move::Split, &[index], 2, log_hastings);
    }

    /// Two loci swap their cells in a clade, or in the taxa where either shows some marker.
    ///
    /// The choice of those taxa depends only on the two loci's cells pooled, and never includes an
    /// anchor's taxon. The swap changes neither, and making it again undoes it. So Q(c | c′) = Q(c′
    /// | c), and
    ///
    /// ```text
    /// ratio = w₁′ w₂′ / w₁ w₂
    /// ```
    pub(super) fn exchange(&mut self, a: usize, b: usize) {
        let (anchors, [first, second]) = self.anchors(a, b);
        if first == second {
            return;
        }
        let swapped = &mut self.scratch.taxa;
        let pooled = &mut self.scratch.nodes;
        let one = &self.loci[first].cells;
        let other = &self.loci[second].cells;
        pooled.clear();
        pooled.extend_from_slice(one.markers());
        pooled.extend(other.markers().iter().filter(|marker| !one.markers().contains(marker)));
        let marker = pooled[self.random.below(pooled.len())];
        swapped.clear();
        swapped.resize(one.taxa().len(), 0);
        for taxa in [one, other].into_iter().filter_map(|cells| cells.taxa_with(marker)) {
            bits::update(swapped, taxa, |swapped, taxa| swapped | taxa);
        }
        let spares = |set: &[u64]| anchors.taxa.iter().all(|&taxon| !bits::contains(set, taxon));
        if !spares(swapped) || self.random.chance(0.3) {
            let tip = self.random.member(swapped).expect("one of them shows the marker");
            let mut clades = self
                .tree
                .lineage(tip)
                .map(|node| self.tree.clade(node))
                .take_while(|clade| spares(clade));
            let count = clades.clone().count();
            if count == 0 {
                return;
            }
            swapped.copy_from_slice(clades.nth(self.random.below(count)).expect("it was counted"));
        }
        self.clear_fresh();
        let Scratch { taxa: swapped, fresh, .. } = &mut *self.scratch;
        for (locus, [kept, given]) in fresh.iter_mut().zip([[first, second], [second, first]]) {
            locus.cells.add_from(&self.loci[kept].cells, |word| !swapped[word]);
            locus.cells.add_from(&self.loci[given].cells, |word| swapped[word]);
        }
        self.attempt(Move::Exchange, &[first, second], 2, 0.0);
    }
}
