//! Two loci share out a marker's cells anew, and the second may appear or vanish.
//!
//! Two loci of one size each hide the other's losses, so neither is redundant and single steps
//! seldom lead to them or away. Here the cells of both are drawn at once from their posterior under
//! a rough model, which does not depend on how the marker is shared now.

use super::plate::Scratch;
use super::sketch::{Pace, Role, SHOWN, Single};
use super::{Move, PlateMoves};
use crate::bits;
use crate::sub_id::locus::Cells;

/// Loci of one size are about this much commoner than a hidden locus's returns would make them.
const EAGERNESS: f64 = 4.0;

const HIDDEN_OR_SHOWN: Single = [1.0, 1.0, 0.0];

/// The taxa in which a locus shows the marker, and those in which it shows another.
struct Part<'a> {
    shown: &'a [u64],
    others: &'a [u64],
}

impl Part<'_> {
    /// Its states at a tip, where the table's cell may be unknown.
    fn tip(&self, taxon: usize, unknown: &[u64]) -> Single {
        if bits::contains(self.others, taxon) {
            [0.0, 0.0, 1.0]
        } else if bits::contains(unknown, taxon) {
            HIDDEN_OR_SHOWN
        } else {
            let shown = f64::from(bits::contains(self.shown, taxon));
            [1.0 - shown, shown, 0.0]
        }
    }
}

/// For the host and the twin: the taxa with the marker, as they are and as drawn, and with others.
#[derive(Default)]
pub struct TwinSets {
    old: [Vec<u64>; 2],
    new: [Vec<u64>; 2],
    others: [Vec<u64>; 2],
    /// Those with the marker that no third locus shows.
    needed: Vec<u64>,
}

impl PlateMoves<'_> {
    /// The host is any locus that shows `marker`. The twin is one that shows `anchor`; if that is
    /// the marker itself, choosing the host again stands for a locus yet to appear.
    pub(super) fn twin(&mut self, anchor: usize, marker: usize) {
        let host = self.any_showing(marker);
        let twin = Some(self.any_showing(anchor)).filter(|&twin| twin != host);
        if twin.is_none() && anchor != marker {
            return;
        }
        self.draw_shares(marker, [Some(host), twin]);
        let TwinSets { old, new, others, .. } = &self.scratch.twin;
        let [hosts, joins, has_others] =
            [&new[0], &new[1], &others[1]].map(|set| bits::count(set) > 0);
        if !hosts || new == old || (anchor == marker && has_others && !joins) {
            return;
        }
        let showing = self.scratch.showing[marker].len() as f64;
        let after = showing + f64::from(joins) - f64::from(bits::count(&old[1]) > 0);
        let choosing = if anchor == marker { 2.0 } else { 1.0 } * (showing / after).ln();
        let (mut changed, mut count, mut hastings) = ([0; 2], [0; 2], choosing);
        self.clear_fresh();
        let Scratch { twin: TwinSets { old, new, others, .. }, sketch, fresh, .. } =
            &mut *self.scratch;
        let unknown = self.problem.masks[self.plate.mask].unknown(self.plate.lengths[marker]);
        for (role, index) in
            [Some(host), twin].into_iter().enumerate().filter(|&(role, _)| old[role] != new[role])
        {
            let parts = [&old[role], &new[role]].map(|shown| Part { shown, others: &others[role] });
            hastings += sketch.log_odds(self.tree, role, |taxon| {
                [0, 1].map(|which| parts[which].tip(taxon, unknown))
            });
            let cells = &mut fresh[count[1]].cells;
            if let Some(index) = index {
                cells.add_from(&self.loci[index].cells, |word| others[role][word]);
                (changed[count[0]], count[0]) = (index, count[0] + 1);
            }
            cells.add(marker, |word| new[role][word]);
            count[1] += usize::from(!cells.markers().is_empty());
        }
        self.attempt(Move::Twin, &changed[..count[0]], count[1], hastings);
    }

    /// Fills the sets.
    fn draw_shares(&mut self, marker: usize, loci: [Option<usize>; 2]) {
        let (switching, length) = (self.tables.switching(), self.plate.lengths[marker]);
        let pace = Pace::new(&self.problem.fragments, &self.rates, switching, length);
        let roles = [(loci[0], 1.0), (loci[1], EAGERNESS)].map(|(index, eagerness)| Role {
            odds: (pace.odds * eagerness).min(0.4),
            crossing: self.crossing(marker, index.map(|index| &self.loci[index].cells)),
        });
        let Scratch { twin: TwinSets { old, new, others, needed }, sketch, showing, .. } =
            &mut *self.scratch;
        let present = &self.plate.present[marker];
        for set in old.iter_mut().chain(&mut *new).chain(&mut *others) {
            set.clear();
            set.resize(present.len(), 0);
        }
        for (role, index) in loci.into_iter().enumerate() {
            for (own, taxa) in index.into_iter().flat_map(|index| self.loci[index].cells.groups()) {
                let set = if own == marker { &mut old[role] } else { &mut others[role] };
                bits::update(set, taxa, |set, taxa| set | taxa);
            }
        }
        needed.clone_from(present);
        for &third in showing[marker].iter().filter(|&&index| !loci.contains(&Some(index))) {
            let taxa = self.loci[third].cells.taxa_with(marker).expect("it shows the marker");
            bits::update(needed, taxa, |needed, taxa| needed & !taxa);
        }
        let unknown = self.problem.masks[self.plate.mask].unknown(self.plate.lengths[marker]);
        let tip = |taxon| {
            let free = f64::from(bits::contains(present, taxon) || bits::contains(unknown, taxon));
            let allowed = |others| {
                if bits::contains(others, taxon) { [0.0, 0.0, 1.0] } else { [1.0, free, 0.0] }
            };
            let (first, second) = (allowed(&others[0]), allowed(&others[1]));
            let spare = f64::from(!bits::contains(needed, taxon));
            let union = |a: usize, b: usize| if a == SHOWN || b == SHOWN { 1.0 } else { spare };
            [0, 1, 2].map(|a| [0, 1, 2].map(|b| first[a] * second[b] * union(a, b)))
        };
        sketch.draw(self.tree, pace, roles, tip, self.random);
        for &taxon in &self.plate.carriers[marker] {
            for (set, state) in new.iter_mut().zip(sketch.states[taxon]) {
                set[taxon / 64] |= u64::from(state == SHOWN) << (taxon % 64);
            }
        }
        self.outcome.1 += self.tree.nodes.len() / 2;
    }

    /// The rate of an indel to or from the nearest other size of a locus. It is never so small that
    /// the draw underflows.
    fn crossing(&self, marker: usize, cells: Option<&Cells>) -> f64 {
        let (length, rates) = (self.plate.lengths[marker], &self.rates);
        let others = cells.into_iter().flat_map(Cells::markers).filter(|&&own| own != marker);
        let gap = others.map(|&own| (self.plate.lengths[own] - length).abs()).min().unwrap_or(1);
        (rates.per_base() * f64::from(length + 1) * rates.r * (1.0 - rates.r).powi(gap - 1))
            .max(1e-6)
    }
}
