//! The loci out of range, and what they add to the surrogate.
//!
//! A locus is *out of range* if its length at some node of its skeleton lies outside the scored
//! sizes. Its [term](gain) is part of the surrogate S alone, so it affects how often delayed
//! acceptance succeeds, and not the posterior.

mod gain;

use self::gain::OutOfRangeGain;
pub use self::gain::is_out_of_range;
use crate::model::{Model, Parameters};
use crate::sub_id::locus::Indel;
use crate::sub_id::problem::Problem;
use crate::sub_id::state::{LocusId, PrimerPairState, State};
use crate::tree::Tree;

#[derive(Default)]
pub struct OutOfRangeLoci {
    out_of_range: OutOfRangeGain,
    now: Vec<LocusId>,
    proposed: Vec<LocusId>,
    indels: Vec<Indel>,
}

impl OutOfRangeLoci {
    /// Comes first whenever the loci have changed.
    pub fn find(&mut self, problem: &Problem, State { tree, primer_pairs, .. }: &State) {
        self.now.clear();
        for (primer_pair, own) in primer_pairs.iter().enumerate() {
            for (index, locus) in own.loci.iter().enumerate() {
                let cells = &locus.cells;
                let indels = &locus.indels;
                if self.out_of_range.leaves_range(
                    problem,
                    &problem.primer_pairs[primer_pair],
                    tree,
                    cells,
                    indels,
                ) {
                    self.now.push((primer_pair, index));
                }
            }
        }
    }

    /// What they add in this state.
    pub fn gain(&mut self, problem: &Problem, state: &State) -> f64 {
        if self.now.is_empty() {
            return 0.0;
        }
        self.set_parameters(&problem.model, &state.parameters);
        self.propose(problem, &state.primer_pairs, &state.tree, [], |_, _| {})
    }

    /// Comes before proposals whenever the parameters have changed.
    pub fn set_parameters(&mut self, model: &Model, parameters: &Parameters) {
        self.out_of_range.set_parameters(model, parameters);
    }

    /// What they would add on `tree`, with those `joining`, once `redraw` has changed the indels.
    pub fn propose(
        &mut self,
        problem: &Problem,
        primer_pairs: &[PrimerPairState],
        tree: &Tree,
        joining: impl IntoIterator<Item = LocusId>,
        redraw: impl Fn(LocusId, &mut Vec<Indel>),
    ) -> f64 {
        let Self { out_of_range, now, proposed, indels } = self;
        let mut sum = 0.0;
        proposed.clone_from(now);
        proposed.extend(joining.into_iter().filter(|id| !now.contains(id)));
        proposed.retain(|&id| {
            let locus = &primer_pairs[id.0].loci[id.1];
            indels.clone_from(&locus.indels);
            redraw(id, indels);
            let gain =
                out_of_range.gain(problem, &problem.primer_pairs[id.0], tree, &locus.cells, indels);
            gain.inspect(|gain| sum += gain).is_some()
        });
        sum
    }

    pub fn accept(&mut self) {
        std::mem::swap(&mut self.now, &mut self.proposed);
    }
}
