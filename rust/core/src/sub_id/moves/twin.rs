//! A second locus under a widespread marker.
//!
//! Two loci of one size each hide the other's losses, so neither is redundant and single steps
//! seldom lead to them or away. Here one locus takes on a thinned copy of the marker while the
//! locus that showed it, its host, loses some of the same cells; or the reverse.

use super::plate::Scratch;
use super::{Move, PlateMoves};
use crate::bits;
use crate::random::Random;
use crate::sub_id::locus::{Cells, Skeleton};
use crate::tree::Tree;

/// Loses whole clades from a set of taxa, as substitutions would, but only clades whose members
/// are all `expendable`.
struct Thinning<'a> {
    tree: &'a Tree,
    taxa: &'a [u64],
    expendable: &'a [u64],
    rate: f64,
}

impl Thinning<'_> {
    fn loss(&self, node: usize) -> f64 {
        let mut words = self.tree.clade(node).iter().zip(self.taxa).zip(self.expendable);
        let exposure = self.rate * self.tree.length(node);
        if words.all(|((clade, taxa), expendable)| clade & taxa & !expendable == 0) {
            exposure / (1.0 + exposure)
        } else {
            0.0
        }
    }

    fn draw(&self, skeleton: &mut Skeleton, random: &mut Random, kept: &mut Vec<u64>) {
        skeleton.span_taxa(self.tree, self.taxa, |_| 0);
        kept.clear();
        kept.extend_from_slice(self.taxa);
        for joint in &skeleton.joints[1..] {
            if random.chance(self.loss(joint.node)) {
                bits::update(kept, self.tree.clade(joint.node), |kept, clade| kept & !clade);
            }
        }
    }

    fn probability(&self, skeleton: &mut Skeleton, below: &mut Vec<f64>, kept: &[u64]) -> f64 {
        skeleton.span_taxa(self.tree, self.taxa, |_| 0);
        below.clear();
        below.extend(
            skeleton
                .joints
                .iter()
                .map(|joint| f64::from(joint.free || bits::contains(kept, joint.node))),
        );
        for (index, joint) in skeleton.joints.iter().enumerate().skip(1).rev() {
            let (loss, gone) =
                (self.loss(joint.node), !bits::intersects(self.tree.clade(joint.node), kept));
            below[joint.parent] *= (1.0 - loss) * below[index] + loss * f64::from(gone);
        }
        below[0]
    }
}

/// The taxa involved, as they are or would be while the twin exists.
#[derive(Default)]
pub struct TwinSets {
    /// Those with the marker where the twin has no other band, and those where it shows the marker.
    room: Vec<u64>,
    shown: Vec<u64>,
    /// Those where the host shows the marker without the twin, and with it.
    whole: Vec<u64>,
    kept: Vec<u64>,
    /// Those where the twin shows it and no third locus does, but for the host's anchor.
    expendable: Vec<u64>,
    below: Vec<f64>,
}

fn assign(set: &mut Vec<u64>, words: &[u64]) {
    set.clear();
    set.extend_from_slice(words);
}

impl PlateMoves<'_> {
    /// The twin is a locus that shows `anchor`, or if that is `marker` one that shows nothing else.
    pub(super) fn twin(&mut self, anchor: usize, marker: usize) {
        let taxon = self.carrier(marker);
        let host = self.owner(marker, taxon);
        let showing = self.scratch.showing[marker].len();
        let twin = if anchor != marker {
            let taxon = self.carrier(anchor);
            Some(self.owner(anchor, taxon))
        } else if self.random.chance(0.5) {
            None
        } else if showing > 1 {
            let mut others = self.scratch.showing[marker].iter().filter(|&&index| index != host);
            let index = others.nth(self.random.below(showing - 1)).copied();
            index.filter(|&index| self.loci[index].cells.markers().len() == 1).or(Some(host))
        } else {
            return;
        };
        if twin == Some(host) {
            return;
        }
        let leaving = twin.is_some_and(|twin| self.loci[twin].cells.taxa_with(marker).is_some());
        let Some(chance) = self.choose_sets(marker, taxon, host, twin, leaving) else { return };
        // The chance of choosing the host changes with the number of loci at its anchor.
        let (shared, covering) = (
            f64::from(bits::contains(&self.scratch.twin.shown, taxon)),
            self.covering(marker, taxon).count() as f64,
        );
        let alone = if leaving { covering - shared } else { covering };
        let choices = if anchor == marker { showing - usize::from(leaving) } else { 1 };
        let gaining = (alone / (alone + shared) / choices as f64 / chance).ln();
        self.clear_fresh();
        let Scratch { twin: sets, fresh: [new_host, new_twin], .. } = &mut *self.scratch;
        replace_marker(
            &mut new_host.cells,
            &self.loci[host].cells,
            marker,
            if leaving { &sets.whole } else { &sets.kept },
        );
        if let Some(twin) = twin {
            new_twin.cells.add_from(&self.loci[twin].cells, |word| !sets.shown[word]);
        }
        if !leaving {
            new_twin.cells.add(marker, |word| sets.shown[word]);
        }
        let count = 1 + usize::from(!new_twin.cells.markers().is_empty());
        let old = [host, twin.unwrap_or(host)];
        self.attempt(
            Move::Twin,
            &old[..1 + usize::from(twin.is_some())],
            count,
            if leaving { -gaining } else { gaining },
        );
    }

    /// Fills the sets, by drawing them or from the loci as they are, and returns the chance of
    /// drawing them.
    fn choose_sets(
        &mut self,
        marker: usize,
        taxon: usize,
        host: usize,
        twin: Option<usize>,
        leaving: bool,
    ) -> Option<f64> {
        let Scratch { twin: sets, skeleton, showing, .. } = &mut *self.scratch;
        let TwinSets { room, shown, whole, kept, expendable, below } = sets;
        let (tree, fragments) = (self.tree, &self.problem.fragments);
        let rate = fragments.usual_ends().bases as f64
            + fragments.cutters(self.plate.lengths[marker]).gain();
        assign(room, &self.plate.present[marker]);
        for (other, taxa) in twin.into_iter().flat_map(|twin| self.loci[twin].cells.groups()) {
            if other == marker {
                assign(shown, taxa)
            } else {
                bits::update(room, taxa, |room, taxa| room & !taxa)
            }
        }
        bits::first_shared(room, room)?;
        let copying = Thinning { tree, taxa: room, expendable: room, rate };
        if !leaving {
            copying.draw(skeleton, self.random, shown);
            bits::first_shared(shown, shown)?;
        }
        assign(expendable, shown);
        bits::remove(expendable, taxon);
        for &third in showing[marker].iter().filter(|&&index| index != host && Some(index) != twin)
        {
            bits::update(expendable, self.loci[third].cells.taxa_with(marker)?, |own, taxa| {
                own & !taxa
            });
        }
        let hosted = self.loci[host].cells.taxa_with(marker)?;
        assign(whole, hosted);
        if leaving {
            assign(kept, hosted);
            bits::update(whole, expendable, |whole, taxa| whole | taxa);
            if !bits::meet_in(whole, self.loci[host].cells.taxa(), hosted) {
                return None;
            }
        }
        let losing = Thinning { tree, taxa: whole, expendable, rate };
        if !leaving {
            losing.draw(skeleton, self.random, kept);
        }
        Some(
            copying.probability(skeleton, below, shown) * losing.probability(skeleton, below, kept),
        )
    }
}

fn replace_marker(new: &mut Cells, old: &Cells, marker: usize, taxa: &[u64]) {
    for (own, group) in old.groups() {
        new.add(own, |word| if own == marker { taxa[word] } else { group[word] });
    }
}
