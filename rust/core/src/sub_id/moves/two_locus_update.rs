//! The two-locus update, which results call `twin`. Two loci share out a marker's cells anew, and
//! the second may appear or vanish.
//!
//! Two loci of one size each hide the other's losses. Neither is then redundant, and single steps
//! seldom lead to them or away. Here the cells of both are drawn at once.
//!
//! # The ratio
//!
//! This is a blocked Gibbs step under a rough model, the [two-locus proposal](super::two_locus),
//! that is corrected by Metropolis–Hastings. It is a [replacement](super::replacement), which gives
//! the target, the notation and the Jacobian of 1.
//!
//! 1. The *host* is uniform among the n loci that show a uniform cell of the marker. It keeps that
//!    cell.
//! 2. The *second* locus is uniform among the m loci that show an *anchor* marker. If the anchor is
//!    the marker itself, choosing the host again stands for a locus yet to appear.
//! 3. The sets of taxa s₁ and s₂ in which the two show the marker are drawn with probability L₁(s₁)
//!    L₂(s₂) / Y. Here L is a locus's likelihood under the rough model, and Y is the sum over all
//!    pairs of sets that leave no band of the marker unshown and the host its cell.
//!
//! Neither L nor Y depends on how the marker is shared now, so Y cancels:
//!
//! ```text
//! forward:  Q(c′ | c) = L₁(s₁′) L₂(s₂′) / Y n m
//! reverse:  Q(c | c′) = L₁(s₁) L₂(s₂) / Y n′ m′
//! ratio = [ F(k′, V) / F(k, V) ] [ w₁′ w₂′ / w₁ w₂ ]
//!         × [ L₁(s₁) L₂(s₂) / L₁(s₁′) L₂(s₂′) ] [ n m / n′ m′ ]
//! ```
//!
//! A locus that does not exist has w = 1. A locus whose set is unchanged keeps its history, and
//! drops out of the ratio. The number m can change only if the anchor is the marker.

use super::primer_pair::Scratch;
use super::two_locus::{Column, Pace, Pattern, Role};
use super::{LocusMoves, Move};
use crate::bits;
use crate::portable::{ln, powi};
use crate::sub_id::locus::Cells;

/// A second locus yet to appear is proposed at this share of the loci's true abundance. The choice
/// of two loci makes births and deaths balance at a quarter to a half.
const EAGERNESS: f64 = 0.4;

/// For the host and the second locus: the taxa with the marker, as they are and as drawn, and with
/// others.
#[derive(Default)]
pub struct TwoLocusSets {
    old: [Vec<u64>; 2],
    new: [Vec<u64>; 2],
    others: [Vec<u64>; 2],
    /// Those with the marker that no third locus shows.
    needed: Vec<u64>,
}

impl LocusMoves<'_> {
    /// Makes the update. It is given up if the second locus would remain but lose its anchor,
    /// because the reverse move could not then choose it.
    pub(super) fn update_two_loci(&mut self, anchor: usize, marker: usize) {
        let kept = self.carrier(marker);
        let host = self.owner(marker, kept);
        let second = Some(self.any_showing(anchor)).filter(|&second| second != host);
        if second.is_none() && anchor != marker {
            return;
        }
        let roles = self.draw_shares(marker, kept, [Some(host), second]);
        let TwoLocusSets { old, new, others, .. } = &self.scratch.sets;
        let [was, joins, has_others] =
            [&old[1], &new[1], &others[1]].map(|set| bits::count(set) > 0);
        if new == old || (anchor == marker && has_others && !joins) {
            return;
        }
        // n m / n′ m′.
        let odds = |before: usize, was: bool, is: bool| {
            before as f64 / (before + usize::from(is) - usize::from(was)) as f64
        };
        let [had, has] = [&old[1], &new[1]].map(|set| bits::contains(set, kept));
        let mut choosing = odds(self.covering(marker, kept).count(), had, has);
        if anchor == marker {
            choosing *= odds(self.scratch.showing[marker].len(), was, joins);
        }
        let mut changed = [0; 2];
        let mut count = [0; 2];
        let mut log_hastings = ln(choosing);
        self.clear_fresh();
        let Scratch { sets: TwoLocusSets { old, new, others, .. }, two_locus, fresh, .. } =
            &mut *self.scratch;
        let unknown = self.problem.ascertainments[self.primer_pair.ascertainment]
            .unknown(self.primer_pair.lengths[marker]);
        for (role, index) in
            [Some(host), second].into_iter().enumerate().filter(|&(role, _)| old[role] != new[role])
        {
            let patterns = [&old[role], &new[role]].map(|shown| Pattern { shown, unknown });
            let own = Role { others: &others[role], ..roles[role] };
            log_hastings += two_locus.log_odds(self.tree, own, patterns);
            let cells = &mut fresh[count[1]].cells;
            if let Some(index) = index {
                cells.add_from(&self.loci[index].cells, |word| others[role][word]);
                changed[count[0]] = index;
                count[0] += 1;
            }
            cells.add(marker, |word| new[role][word]);
            count[1] += usize::from(!cells.markers().is_empty());
        }
        self.attempt(Move::TwoLocus, &changed[..count[0]], count[1], log_hastings);
    }

    /// Draws s₁′ and s₂′, and fills all the sets. Returns the role of each locus, without its
    /// `others`.
    fn draw_shares(
        &mut self,
        marker: usize,
        kept: usize,
        loci: [Option<usize>; 2],
    ) -> [Role<'static>; 2] {
        let fragments = &self.problem.fragments;
        let length = self.primer_pair.lengths[marker];
        let pace = Pace::new(fragments, &self.rates, self.tables.switchings(), length);
        let cells = loci.map(|index| index.map(|index| &self.loci[index].cells));
        let mut roles = cells.map(|cells| Role {
            odds: pace.odds(),
            crossing: self.crossing(marker, cells) as f32,
            others: &[],
        });
        if cells[1].is_none_or(|cells| cells.markers() == [marker]) {
            let abundance =
                self.primer_pair.lengths.len() as f64 / *self.visible * fragments.prior(length);
            roles[1].odds =
                ((EAGERNESS * abundance) as f32 * pace.awake()).min(0.4).max(pace.odds());
        }
        let Scratch { sets: TwoLocusSets { old, new, others, needed }, two_locus, showing, .. } =
            &mut *self.scratch;
        let present = &self.primer_pair.present[marker];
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
        let unknown = self.problem.ascertainments[self.primer_pair.ascertainment]
            .unknown(self.primer_pair.lengths[marker]);
        let whole = [0, 1].map(|role| Role { others: &others[role], ..roles[role] });
        two_locus.set_pace(self.tree, pace);
        two_locus.draw(
            self.tree,
            whole,
            Column { present, unknown, needed, kept },
            self.random,
            new,
        );
        self.outcome.1 += self.tree.nodes.len() / 2;
        roles
    }

    /// The rate of an indel to or from the nearest other size of a locus.
    fn crossing(&self, marker: usize, cells: Option<&Cells>) -> f64 {
        let length = self.primer_pair.lengths[marker];
        let rates = &self.rates;
        let others = cells.into_iter().flat_map(Cells::markers).filter(|&&own| own != marker);
        let gap =
            others.map(|&own| (self.primer_pair.lengths[own] - length).abs()).min().unwrap_or(1);
        0.5 * rates.per_base() * f64::from(length + 1) * rates.r * powi(1.0 - rates.r, gap - 1)
    }
}
