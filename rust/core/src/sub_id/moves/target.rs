//! What the loci add to the acceptance ratio of a move of the tree.
//!
//! The target is π* of [delayed acceptance](super::delayed_acceptance). The moves themselves are
//! [shared by all models](crate::moves). Each supplies its own part of the ratio,
//!
//! ```text
//! A = p(T′, θ) q(T | T′) |J| / p(T, θ) q(T′ | T)
//! ```
//!
//! in which q includes the proposal likelihood. The functions here return the log of the other
//! part, ratio / A.
//!
//! # A change of branch lengths
//!
//! Each indel keeps its fraction of its branch, so nothing more is proposed and there is no further
//! Jacobian. If a branch with n indels goes from length t to t′, the ratio is
//!
//! ```text
//! ratio = A [ S(x′) / S(x) ] ∏ over the branches (t′ / t)^n
//! ```
//!
//! The product is the change in Λ.
//!
//! # A change of topology
//!
//! The move rearranges a *region* of the tree. A locus with no indel in the region has none there
//! afterwards, and indels that cancel on a branch that the move leaves whole stay there. Every
//! other locus is *affected*: its indels in the region are drawn anew, given its lengths around the
//! region, from the [bridge](Bridges) with density b. This is a reversible jump (Green 1995,
//! Biometrika 82:711). The new indels are drawn directly, so the Jacobian is 1. With h and h′ for
//! the old and the new indels in the region,
//!
//! ```text
//! forward:  q(T′ | T) ∏ b(h′ | T′)
//! reverse:  q(T | T′) ∏ b(h | T)
//! ratio = A [ S(x′) / S(x) ] ∏ [ Λ(h′) / b(h′ | T′) ] / ∏ [ Λ(h) / b(h | T) ]
//! ```
//!
//! The products are over the affected loci. Their logs are `entered` and `left` in the code. The
//! reverse move must affect the same loci, so the move is rejected if one of them would not be
//! affected again.

use std::ops::Range;

use super::SurrogateTuning;
use super::out_of_range::OutOfRangeLoci;
use super::out_of_range::is_out_of_range;
use crate::moves::Target;
use crate::portable::{ln, ln_1p};
use crate::random::Random;
use crate::sub_id::locus::{Bridges, Indel, Skeleton};
use crate::sub_id::problem::Problem;
use crate::sub_id::process::Rates;
use crate::sub_id::state::{LocusId, PrimerPairState};
use crate::sub_id::surrogate::Surrogate;
use crate::tree::{Region, Tree};

/// A locus with indels in the region of a move.
struct Affected {
    id: LocusId,
    above: Option<i32>,
    /// Where its proposed indels are in the list of all.
    drawn: Range<usize>,
    /// Whether they lead outside the size range.
    leaves_range: bool,
}

#[derive(Default)]
pub struct Histories {
    pub skeleton: Skeleton,
    bridges: Bridges,
    /// For each branch, the locus of each indel on it.
    on_branch: Vec<Vec<LocusId>>,
    affected: Vec<Affected>,
    indels: Vec<Indel>,
}

/// The surrogate's log density and the length of the tree.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub log_density: f64,
    pub tree_length: f64,
}

/// The loci, as the moves of the tree see them.
pub struct Loci<'a> {
    pub problem: &'a Problem,
    pub primer_pairs: &'a mut [PrimerPairState],
    pub rates: Rates,
    pub surrogate_tuning: &'a SurrogateTuning,
    pub surrogate: &'a mut Surrogate,
    pub out_of_range: &'a mut OutOfRangeLoci,
    pub histories: &'a mut Histories,
    pub current: &'a mut Totals,
    pub proposed: Totals,
    /// The sum of log Λ(h) − log b(h | T) over the affected loci, before the change.
    pub left: f64,
}

impl Histories {
    pub fn index(&mut self, tree: &Tree, primer_pairs: &[PrimerPairState]) {
        self.on_branch.resize(tree.nodes.len(), Vec::new());
        self.on_branch.iter_mut().for_each(Vec::clear);
        for (primer_pair, own) in primer_pairs.iter().enumerate() {
            for (index, locus) in own.loci.iter().enumerate() {
                locus
                    .indels
                    .iter()
                    .for_each(|indel| self.on_branch[indel.node].push((primer_pair, index)));
            }
        }
    }
}

impl Target for Loci<'_> {
    /// The power of the proposal likelihood. It is below 1 because that likelihood is rough.
    const POWER: f64 = 0.75;
    const LENGTH_STEPS: usize = 3;
    const AIMED: f64 = 0.4;

    /// Indels keep their fractions of the branch.
    fn resize(&mut self, tree: &mut Tree, branches: &mut [(usize, f64)], _: f64) -> f64 {
        self.surrogate.focus(tree, branches[branches.len() - 1].0);
        tree.swap_lengths(branches);
        let log_density =
            self.surrogate.propose(self.problem, tree, branches.iter().map(|branch| branch.0))
                + self.out_of_range.propose(self.problem, self.primer_pairs, tree, [], |_, _| {});
        tree.swap_lengths(branches);
        let mut growth = 0.0;
        let mut indels = 0.0;
        for &(node, length) in &*branches {
            growth += length - tree.length(node);
            if let count @ 1.. = self.histories.on_branch[node].len() {
                indels += count as f64 * ln(length / tree.length(node));
            }
        }
        self.propose(log_density, growth) + indels
    }

    fn leave(&mut self, tree: &Tree, region: &Region, random: &mut Random) {
        let Histories { skeleton, bridges, on_branch, affected, .. } = &mut *self.histories;
        affected.clear();
        for branch in region.branches() {
            affected.extend(on_branch[branch].iter().map(|&id| Affected {
                id,
                above: None,
                drawn: 0..0,
                leaves_range: false,
            }));
        }
        affected.sort_unstable_by_key(|affected| affected.id);
        affected.dedup_by_key(|affected| affected.id);
        affected.retain(|Affected { id, .. }| {
            needs_redrawing(&self.primer_pairs[id.0].loci[id.1].indels, region)
        });
        self.surrogate.focus(tree, region.top());
        self.left = 0.0;
        for Affected { id, above, .. } in affected {
            let primer_pair = &self.problem.primer_pairs[id.0];
            let locus = &self.primer_pairs[id.0].loci[id.1];
            *above = Skeleton::length_above(primer_pair, tree, locus, region);
            skeleton.span_region(primer_pair, tree, locus, region, *above);
            skeleton.attach(&locus.indels);
            self.left += skeleton.log_rates(&locus.indels, &self.rates)
                - bridges.log_density(skeleton, &self.rates, random, &locus.indels);
        }
    }

    fn enter(&mut self, tree: &Tree, region: &Region, random: &mut Random, _: f64) -> f64 {
        let entered = (self.left < f64::INFINITY).then(|| self.draw_indels(tree, region, random));
        let Some(entered) = entered.flatten() else { return f64::NEG_INFINITY };
        let log_density = self.surrogate.propose(self.problem, tree, region.changed(tree))
            + self.gain_out_of_range(tree, region);
        self.propose(log_density, region.growth(tree)) + entered - self.left
    }

    fn resolve(&mut self, region: Option<&Region>, accepted: bool) {
        self.surrogate.resolve(accepted);
        if !accepted {
            return;
        }
        *self.current = self.proposed;
        let Some(region) = region else { return };
        self.out_of_range.accept();
        let Histories { on_branch, affected, indels, .. } = &mut *self.histories;
        let stays =
            |id: &LocusId| affected.binary_search_by_key(id, |affected| affected.id).is_err();
        region.branches().for_each(|branch| on_branch[branch].retain(stays));
        for Affected { id, drawn, .. } in &*affected {
            let new = &indels[drawn.clone()];
            replace_within(region, &mut self.primer_pairs[id.0].loci[id.1].indels, new);
            new.iter().for_each(|indel| on_branch[indel.node].push(*id));
        }
    }
}

impl Loci<'_> {
    /// Notes the proposal's totals, and returns log S(x′) − log S(x).
    fn propose(&mut self, log_density: f64, growth: f64) -> f64 {
        self.proposed = Totals { log_density, tree_length: self.current.tree_length + growth };
        log_density - self.current.log_density
            + self.surrogate_tuning.tree_length_slope() * ln_1p(growth / self.current.tree_length)
    }

    /// The term of the loci out of range, with the indels that were just drawn.
    fn gain_out_of_range(&mut self, tree: &Tree, region: &Region) -> f64 {
        let Histories { affected, indels, .. } = &*self.histories;
        let joining = affected.iter().filter(|own| own.leaves_range).map(|own| own.id);
        self.out_of_range.propose(self.problem, self.primer_pairs, tree, joining, |id, old| {
            if let Ok(at) = affected.binary_search_by_key(&id, |own| own.id) {
                replace_within(region, old, &indels[affected[at].drawn.clone()]);
            }
        })
    }

    /// Draws the new indels, and returns the sum of log Λ(h′) − log b(h′ | T′), unless the move
    /// must be rejected.
    fn draw_indels(&mut self, tree: &Tree, region: &Region, random: &mut Random) -> Option<f64> {
        let Histories { skeleton, bridges, affected, indels, .. } = &mut *self.histories;
        indels.clear();
        let mut sum = 0.0;
        for Affected { id, above, drawn, leaves_range } in affected {
            let primer_pair = &self.problem.primer_pairs[id.0];
            let locus = &self.primer_pairs[id.0].loci[id.1];
            let start = indels.len();
            skeleton.span_region(primer_pair, tree, locus, region, *above);
            sum -= bridges.draw(skeleton, &self.rates, random, indels)?;
            sum += skeleton.log_rates(indels, &self.rates);
            *leaves_range =
                skeleton.joints.iter().any(|joint| is_out_of_range(&self.problem.fragments, joint));
            *drawn = needs_redrawing(&indels[start..], region).then_some(start..indels.len())?;
        }
        Some(sum)
    }
}

fn replace_within(region: &Region, indels: &mut Vec<Indel>, new: &[Indel]) {
    indels.retain(|indel| !region.has_branch(indel.node));
    indels.extend_from_slice(new);
}

fn needs_redrawing(indels: &[Indel], region: &Region) -> bool {
    indels.chunk_by(|a, b| a.node == b.node).any(|branch| {
        let cancel = || branch.iter().map(|indel| indel.size).sum::<i32>() == 0;
        region.has_branch(branch[0].node) && !(region.leaves_whole(branch[0].node) && cancel())
    })
}
