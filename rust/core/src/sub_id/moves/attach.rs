//! A marker's cells leave their locus, or as a locus of their own they join another.
//!
//! Split and merge try each pair of markers equally often in both directions. An improbable link,
//! once made, then lasts long, and the many such links hold back μ and r. Here every link is
//! challenged often, and new ones are proposed roughly in proportion to their odds.
//!
//! # The ratio
//!
//! These are a pair of reversible jumps of the split and combine kind (Richardson & Green 1997,
//! Journal of the Royal Statistical Society B 59:731). Each is a [replacement](super::replacement),
//! which gives the target, the notation and the Jacobian of 1.
//!
//! Both start from a marker m and a uniform locus among those that show it. Their number does not
//! change, so that chance cancels. If the locus shows other markers too, m is detached from it.
//! Otherwise the locus is attached to a *host*.
//!
//! To attach, a partner j is chosen with a [chance](super::partners) P(j | m), and the host is
//! uniform among the nⱼ loci that show j. The host may already show one other marker in the taxa
//! that are to join. It gives those cells up, provided that other loci show them too.
//!
//! To detach, the cells of m are taken out, which leaves a gap in the host. If n of the host's
//! markers have bands in the gap, one of them may fill it.
//!
//! ```text
//! attach:  H = Σ over the host's markers j of P(j | m) / nⱼ
//! detach:  U = FILLING / (1 + n FILLING)    to fill the gap with a given marker
//!          U = 1 / (1 + n FILLING)          to leave it open
//! ```
//!
//! With k loci before attaching,
//!
//! ```text
//! ratio(attach) = F(k − 1, V) w(joined) U / F(k, V) w(host) w(alone) H
//! ratio(detach) = 1 / ratio(attach)
//! ```

use super::{LocusMoves, Move};
use crate::bits;
use crate::portable::ln;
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
        let detaching = if filler.is_some() { FILLING } else { 1.0 } / total;
        let attaching = self.chance_of_host(marker, &self.scratch.fresh[0].cells);
        let log_hastings = ln(attaching / detaching);
        self.attempt(Move::Detach, &[index], 2, log_hastings);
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
        let detaching = if filler.is_some() { FILLING } else { 1.0 } / total;
        let attaching = self.chance_of_host(marker, cells);
        let log_hastings = ln(detaching / attaching);
        self.clear_fresh();
        let fresh = &mut self.scratch.fresh[0].cells;
        let gap = self.loci[index].cells.taxa();
        fresh.add_from(&self.loci[host].cells, |word| !gap[word]);
        fresh.add(marker, |word| gap[word]);
        self.attempt(Move::Attach, &[host, index], 1, log_hastings);
    }

    /// H, the chance that a locus showing `marker` alone proposes to join the one with these cells.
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
