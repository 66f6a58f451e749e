//! A marker's cells leave their locus, or as a locus of their own join another.
//!
//! Split and merge try each pair of markers equally often in both directions, so an improbable
//! link, once made, lasts long, and the many such links hold back μ and r. Here every link is
//! challenged in every sweep, and new ones are proposed in proportion to their odds.
//!
//! A host that shares a marker with another locus may show it in the very taxa that are to join.
//! It then gives those cells up, and in the reverse it fills the gap that is left.

use super::{LocusMoves, Move};
use crate::bits;
use crate::sub_id::locus::Cells;
use crate::sub_id::problem::PrimerPair;

/// The odds that a gap is filled with a marker that could fill it, against leaving it open.
const FILLING: f64 = 4.0;

impl LocusMoves<'_> {
    pub(super) fn attach_or_detach(&mut self) {
        // μ and r wait for the links of all markers, and not only of the slow ones.
        let marker = if self.random.chance(0.5) {
            self.scan_weights.choose(self.random)
        } else {
            self.random.below(self.primer_pair.lengths.len())
        };
        let index = self.any_showing(marker);
        if self.loci[index].cells.markers().len() > 1 {
            self.detach(marker, index);
        } else if let Some(partner) = self.partners.choose(marker, self.random) {
            let host = self.any_showing(partner);
            self.attach(marker, index, host);
        }
    }

    fn detach(&mut self, marker: usize, index: usize) {
        self.clear_fresh();
        let [host, leaving] = &mut self.scratch.fresh;
        for (own, taxa) in self.loci[index].cells.groups() {
            (if own == marker { &mut *leaving } else { &mut *host })
                .cells
                .add(own, |word| taxa[word]);
        }
        let gap = leaving.cells.taxa();
        let primer_pair = self.primer_pair;
        let mut fillers = fillers(primer_pair, &host.cells, gap);
        let total = 1.0 + FILLING * fillers.clone().count() as f64;
        let filler = fillers.nth((self.random.uniform() * total / FILLING) as usize);
        drop(fillers);
        if let Some(filler) = filler {
            host.cells.add(filler, |word| gap[word] & primer_pair.present[filler][word]);
        }
        let chance = if filler.is_some() { FILLING } else { 1.0 } / total;
        let hastings = (self.chance_of_host(marker, &self.scratch.fresh[0].cells) / chance).ln();
        self.attempt(Move::Detach, &[index], 2, hastings);
    }

    fn attach(&mut self, marker: usize, index: usize, host: usize) {
        let cells = &self.loci[host].cells;
        let gap = self.loci[index].cells.taxa();
        let mut overlapping = cells.groups().filter(|(_, taxa)| bits::intersects(taxa, gap));
        let filler = overlapping.next();
        let refillable =
            |(filler, taxa)| !bits::is_subset(taxa, gap) && self.can_drop(host, filler, gap);
        if cells.taxa_with(marker).is_some()
            || overlapping.next().is_some()
            || !filler.is_none_or(refillable)
        {
            return;
        }
        drop(overlapping);
        let total = 1.0 + FILLING * fillers(self.primer_pair, cells, gap).count() as f64;
        let chance = if filler.is_some() { FILLING } else { 1.0 } / total;
        let hastings = (chance / self.chance_of_host(marker, cells)).ln();
        self.clear_fresh();
        let fresh = &mut self.scratch.fresh[0].cells;
        let gap = self.loci[index].cells.taxa();
        fresh.add_from(&self.loci[host].cells, |word| !gap[word]);
        fresh.add(marker, |word| gap[word]);
        self.attempt(Move::Attach, &[host, index], 1, hastings);
    }

    /// The chance that a locus showing `marker` alone proposes to join the one with these cells.
    fn chance_of_host(&self, marker: usize, host: &Cells) -> f64 {
        let through = |&partner: &usize| {
            self.partners.probability(marker, partner) / self.scratch.showing[partner].len() as f64
        };
        host.markers().iter().map(through).sum()
    }
}

/// The markers of a locus that the table has in some of the taxa of a gap.
fn fillers(
    primer_pair: &PrimerPair,
    cells: &Cells,
    gap: &[u64],
) -> impl Iterator<Item = usize> + Clone {
    cells
        .markers()
        .iter()
        .copied()
        .filter(|&marker| bits::intersects(&primer_pair.present[marker], gap))
}
