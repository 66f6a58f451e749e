//! Moves that add or drop cells which other loci show too, and that the table therefore hides.
//!
//! Each is a [replacement](super::replacement), which gives the target, the notation and the
//! Jacobian of 1.

use super::{LocusMoves, Move};
use crate::bits;
use crate::portable::ln;
use crate::sub_id::locus::Cells;
use crate::tree::NONE;

/// The chance that a newborn locus has all of its marker's cells, and otherwise that its clade
/// grows by one more node.
const WHOLE: f64 = 0.1;
const GROWS: f64 = 0.45;

/// The share of the attempts that start from a size that a locus shows under another's cover.
/// There are many such links that could be, so without these each would be tried seldom, and last.
pub const CHALLENGES: f64 = 0.3;

/// The chance that a challenge of `marker` takes `anchor`, from the loci that show the marker.
fn chance_of_anchor<'a>(anchor: usize, showing: impl Iterator<Item = &'a Cells>) -> f64 {
    let mut loci = 0.0;
    let mut sum = 0.0;
    for markers in showing.map(Cells::markers) {
        loci += 1.0;
        sum += if markers.contains(&anchor) { 1.0 / (markers.len() - 1) as f64 } else { 0.0 };
    }
    if loci > 1.0 { sum / loci } else { 0.0 }
}

impl LocusMoves<'_> {
    /// Starts a [`cover`](Self::cover) from a marker that several loci show. The marker is drawn by
    /// the scan weights, one of those loci uniformly, and the anchor uniformly among that locus's
    /// other markers.
    pub(super) fn challenge_cover(&mut self) {
        let marker = self.scan_weights.choose(self.random);
        if self.scratch.showing[marker].len() > 1 {
            let index = self.any_showing(marker);
            let markers = self.loci[index].cells.markers();
            let mut others = markers.iter().filter(|&&other| other != marker);
            if let Some(&anchor) = others.nth(self.random.below((markers.len() - 1).max(1))) {
                self.cover(anchor, marker);
            }
        }
    }

    /// log C(x′) − log C(x), where x′ has the first fresh locus in place of another.
    fn log_choosing(&mut self, anchor: usize, marker: usize, replaced: usize) -> f64 {
        if anchor == marker {
            return 0.0;
        }
        let listed = (1.0 - CHALLENGES)
            * self.pairs.chance_of_cover(self.primer_pair, self.scan_weights, [anchor, marker]);
        let challenged = CHALLENGES * self.scan_weights.share(marker);
        let others = self.scratch.showing[marker].iter().filter(|&&index| index != replaced);
        let [before, after] = [&self.loci[replaced], &self.scratch.fresh[0]].map(|own| {
            let own = Some(&own.cells).filter(|cells| cells.taxa_with(marker).is_some());
            let showing = others.clone().map(|&index| &self.loci[index].cells).chain(own);
            listed + challenged * chance_of_anchor(anchor, showing)
        });
        ln(after / before)
    }

    /// A locus that shows `anchor` gains or loses all the cells of `marker` in a clade. This is a
    /// Metropolis–Hastings move that is its own reverse.
    ///
    /// The locus is uniform among those that show a uniform cell of the anchor, and it keeps that
    /// cell. The clade is chosen among those that hold neither that cell nor any other marker of
    /// the locus. The move changes none of this, so these choices are equally likely in reverse.
    ///
    /// What does change is the chance C of starting from this anchor and marker. They come either
    /// from the fixed weights of the pairs, or from a [challenge](Self::challenge_cover), which
    /// looks at the loci:
    ///
    /// ```text
    /// C(x) = (1 − CHALLENGES) P(pair) + CHALLENGES P(marker) P(anchor | marker, x)
    /// ratio = w′ C(x′) / w C(x)
    /// ```
    pub(super) fn cover(&mut self, anchor: usize, marker: usize) {
        let kept = self.carrier(anchor);
        let index = self.owner(anchor, kept);
        let cells = &self.loci[index].cells;
        let present = &self.primer_pair.present[marker];
        let open = &mut self.scratch.taxa;
        open.clear();
        open.extend(cells.taxa().iter().map(|word| !word));
        let shown = cells.taxa_with(marker);
        shown.inspect(|shown| bits::update(open, shown, |open, shown| open | shown));
        bits::remove(open, kept);
        let start = &mut self.scratch.other_taxa;
        start.clone_from(open);
        bits::update(start, present, |open, present| open & present);
        let Some(tip) = self.random.member(start) else { return };
        let tree = self.tree;
        let mut clades = tree
            .lineage(tip)
            .map(|node| tree.clade(node))
            .take_while(|clade| bits::is_subset(clade, open));
        let count = clades.clone().count();
        let choice = if self.random.chance(0.5) { count - 1 } else { self.random.below(count) };
        let clade = clades.nth(choice).expect("the tip is open");
        let adding = !bits::intersects(clade, cells.taxa());
        if !adding && !self.can_drop(index, marker, clade) {
            return;
        }
        self.clear_fresh();
        let fresh = &mut self.scratch.fresh[0].cells;
        fresh.add_from(&self.loci[index].cells, |word| !clade[word]);
        if adding {
            fresh.add(marker, |word| clade[word] & present[word]);
        }
        let log_hastings = self.log_choosing(anchor, marker, index);
        self.attempt(Move::Cover, &[index], 1, log_hastings);
    }

    /// Whether a locus shows all of a marker's cells in a clade, and others show them too.
    pub(super) fn can_drop(&self, index: usize, marker: usize, clade: &[u64]) -> bool {
        let mut all = true;
        let present = &self.primer_pair.present[marker];
        for (word, cells) in clade.iter().zip(present).map(|(a, b)| a & b).enumerate() {
            let mut shown = [0; 2];
            for &other in &self.scratch.showing[marker] {
                shown[usize::from(other == index)] |=
                    self.loci[other].cells.taxa_with(marker).map_or(0, |taxa| taxa[word]);
            }
            all &= cells & shown[0] & shown[1] == cells;
        }
        all
    }

    /// Adds or removes a locus whose cells are those of one marker in a clade. This is the
    /// birth–death move for point processes (Geyer & Møller 1994, Scandinavian Journal of
    /// Statistics 21:359).
    ///
    /// Both start from a uniform cell of the marker, and each is tried half of the time. A birth
    /// grows a clade from that cell's taxon, and so proposes the cells c with a
    /// [chance](Self::birth_probability) B(c). A death takes a uniform locus among those that show
    /// the cell. If n of the k loci show it before the birth,
    ///
    /// ```text
    /// birth:  Q = B(c) / 2
    /// death:  Q = 1 / 2 (n + 1)
    /// ratio(birth) = F(k + 1, V) w / F(k, V) B(c) (n + 1)
    /// ratio(death) = 1 / ratio(birth)
    /// ```
    pub(super) fn birth_or_death(&mut self, marker: usize) {
        let tip = self.carrier(marker);
        let tree = self.tree;
        let present = &self.primer_pair.present[marker];
        let covering = self.covering(marker, tip).count() as f64;
        if self.random.chance(0.5) {
            let mut node = if self.random.chance(WHOLE) { tree.root } else { tip };
            while tree.parent(node) != NONE && self.random.chance(GROWS) {
                node = tree.parent(node);
            }
            self.clear_fresh();
            self.scratch.fresh[0].cells.add(marker, |word| tree.clade(node)[word] & present[word]);
            let chance = self.birth_probability(marker, tip, self.scratch.fresh[0].cells.taxa());
            let log_hastings = -ln(chance * (covering + 1.0));
            return self.attempt(Move::Birth, &[], 1, log_hastings);
        }
        let index = self.owner(marker, tip);
        let cells = &self.loci[index].cells;
        if cells.markers().len() == 1 && self.can_drop(index, marker, cells.taxa()) {
            let chance = self.birth_probability(marker, tip, cells.taxa());
            let log_hastings = ln(chance * covering);
            self.attempt(Move::Death, &[index], 0, log_hastings);
        }
    }

    /// B(c). It is summed over all the clades above `tip` in which the marker has just these taxa.
    fn birth_probability(&self, marker: usize, tip: usize, taxa: &[u64]) -> f64 {
        let mut reaching = 1.0 - WHOLE;
        let mut probability = 0.0;
        for node in self.tree.lineage(tip) {
            if bits::meet_in(self.tree.clade(node), &self.primer_pair.present[marker], taxa) {
                probability += if node == self.tree.root {
                    reaching + WHOLE
                } else {
                    reaching * (1.0 - GROWS)
                };
            }
            reaching *= GROWS;
        }
        probability
    }
}
