//! A marker's cells leave their locus, or as a locus of their own join another.
//!
//! Split and merge try each pair of markers equally often in both directions, so an improbable
//! link, once made, lasts long, and the many such links hold back μ and r. Here every link is
//! challenged in every sweep, and new ones are proposed in proportion to their odds.

use super::{Move, PlateMoves};
use crate::bits;
use crate::sub_id::locus::Cells;

impl PlateMoves<'_> {
    pub(super) fn attach_or_detach(&mut self) {
        let marker = self.random.below(self.plate.lengths.len());
        let index = self.any_showing(marker);
        if self.loci[index].cells.markers().len() > 1 {
            self.clear_fresh();
            for (own, taxa) in self.loci[index].cells.groups() {
                self.scratch.fresh[usize::from(own == marker)].cells.add(own, |word| taxa[word]);
            }
            let hastings = self.chance_of_host(marker, &self.scratch.fresh[0].cells).ln();
            return self.attempt(Move::Detach, &[index], 2, hastings);
        }
        let Some(partner) = self.partners.choose(marker, self.random) else { return };
        let host = self.any_showing(partner);
        let cells = &self.loci[host].cells;
        if cells.taxa_with(marker).is_some()
            || bits::intersects(cells.taxa(), self.loci[index].cells.taxa())
        {
            return;
        }
        let hastings = -self.chance_of_host(marker, cells).ln();
        self.merge(Move::Attach, [host, index], hastings);
    }

    fn any_showing(&mut self, marker: usize) -> usize {
        let showing = &self.scratch.showing[marker];
        showing[self.random.below(showing.len())]
    }

    /// The chance that a locus showing `marker` alone proposes to join the one with these cells.
    fn chance_of_host(&self, marker: usize, host: &Cells) -> f64 {
        let through = |&partner: &usize| {
            self.partners.probability(marker, partner) / self.scratch.showing[partner].len() as f64
        };
        host.markers().iter().map(through).sum()
    }
}
