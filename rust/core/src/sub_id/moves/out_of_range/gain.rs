//! What the surrogate density misses of one locus out of range.
//!
//! A clade that hangs from a node outside the range needs no loss to lack the band. The surrogate
//! density freezes each locus's length, so on its own it would undo such histories, and have every
//! subchain rejected. The term added here is a likelihood ratio under the rough model of the
//! two-locus proposal: that of the locus's bands with those clades unknown, over that with them
//! scored.

use crate::bits;
use crate::model::{Model, Parameters};
use crate::sub_id::locus::{Cells, Indel, Joint, Skeleton};
use crate::sub_id::moves::two_locus::{Pace, Pattern, Role, TwoLocusProposal};
use crate::sub_id::problem::{PrimerPair, Problem};
use crate::sub_id::process::{Fragments, Rates, Switching};
use crate::tree::{NONE, Tree};

#[derive(Default)]
pub struct OutOfRangeGain {
    rates: Rates,
    switchings: Vec<Switching>,
    skeleton: Skeleton,
    two_locus: TwoLocusProposal,
    excused: Vec<u64>,
}

pub fn is_out_of_range(fragments: &Fragments, joint: &Joint) -> bool {
    !(fragments.shortest..=fragments.longest).contains(&joint.length)
}

impl OutOfRangeGain {
    pub fn set_parameters(&mut self, model: &Model, parameters: &Parameters) {
        self.rates = model.rates(parameters);
        self.switchings.clear();
        self.switchings.extend(model.switchings(parameters));
    }

    /// Whether a locus has nodes outside the range.
    pub fn leaves_range(
        &mut self,
        problem: &Problem,
        primer_pair: &PrimerPair,
        tree: &Tree,
        cells: &Cells,
        indels: &[Indel],
    ) -> bool {
        if indels.is_empty() {
            return false;
        }
        self.skeleton.span(primer_pair, tree, cells);
        self.skeleton.attach(indels);
        self.skeleton.joints.iter().any(|joint| is_out_of_range(&problem.fragments, joint))
    }

    /// What a locus gains from its nodes outside the range, if it has any.
    pub fn gain(
        &mut self,
        problem: &Problem,
        primer_pair: &PrimerPair,
        tree: &Tree,
        cells: &Cells,
        indels: &[Indel],
    ) -> Option<f64> {
        if !self.leaves_range(problem, primer_pair, tree, cells, indels) {
            return None;
        }
        let Self { rates, switchings, skeleton, two_locus, excused } = self;
        let fragments = &problem.fragments;
        let blank = &problem.ascertainments[primer_pair.ascertainment].blank;
        excused.clone_from(blank);
        for joint in skeleton.joints.iter().filter(|joint| is_out_of_range(fragments, joint)) {
            if joint.bare != NONE {
                bits::update(excused, tree.clade(joint.bare), |own, clade| own | clade);
            }
            if joint.parent == NONE {
                bits::update(excused, tree.clade(joint.node), |own, clade| own | !clade);
            }
        }
        let length = primer_pair.lengths[cells.markers()[0]];
        let pace = Pace::new(fragments, rates, switchings.iter().copied(), length);
        two_locus.survey(tree);
        two_locus.set_pace(tree, pace.without_indels());
        let patterns = [&*excused, blank].map(|unknown| Pattern { shown: cells.taxa(), unknown });
        Some(two_locus.log_odds(tree, Role::alone(pace.odds()), patterns))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Marker;
    use crate::model::Parameter;
    use crate::random::Random;
    use crate::sub_id::exact::{Pruning, Tables};
    use crate::threads::Threads;

    #[test]
    fn the_gain_is_near_that_in_the_exact_density() {
        let tree = Tree::random(24, 0.004, &mut Random::new(3, 0));
        let tips =
            tree.children(tree.root).map(|side| bits::members(tree.clade(side)).next().unwrap());
        let bands = (0..24).map(|taxon| Some(tips.contains(&taxon))).collect();
        let mut model = Model::default();
        model.protocol.size_range = Some([50, 200]);
        let problem = Problem::new(model, vec![Marker { plate: 0, size: 200, bands }]).unwrap();
        let primer_pair = &problem.primer_pairs[0];
        let mut parameters = Parameters::default();
        for (own, value) in
            [(Parameter::DeletionRate, 1e-4), (Parameter::Insertion, 0.7), (Parameter::IndelR, 0.3)]
        {
            parameters[own] = value;
        }
        let mut tables = Tables::default();
        let mut cells = Cells::default();
        let mut out_of_range = OutOfRangeGain::default();
        tables.compute(&problem, &problem.ascertainments[0], &tree, &parameters, Threads::ONE);
        cells.clear(1);
        cells.add(0, |_| primer_pair.present[0][0]);
        out_of_range.set_parameters(&problem.model, &parameters);
        // The locus is one base too long, or one shorter, until it reaches either tip.
        let [(outside, gain), (inside, none)] = [-1, 1].map(|size| {
            let indels = tips.map(|node| Indel { node, at: 0.5, size });
            let mut skeleton = Skeleton::default();
            skeleton.span(primer_pair, &tree, &cells);
            skeleton.attach(&indels);
            let exact = Pruning::default().log_weight(&tables, &problem, &skeleton, 0, &indels);
            let prior = problem.fragments.prior(primer_pair.lengths[0] - size).ln();
            (exact - prior, out_of_range.gain(&problem, primer_pair, &tree, &cells, &indels))
        });
        assert_eq!(none, None);
        assert!(outside - inside > 4.0, "{outside} {inside}");
        assert!((gain.unwrap() - (outside - inside)).abs() < 0.7, "{gain:?} {outside} {inside}");
    }
}
