//! The proposal likelihood: a two-state likelihood from which the moves of the tree are proposed.
//!
//! Each locus is one pattern. It changes as fast as a fragment does, and without switching it is
//! seldom regained. Each size of a locus but the commonest is a further pattern, among the taxa
//! that show the locus, and is as seldom lost as gained.
//!
//! The patterns depend only on the cells, and their rates only on the parameters. No move of the
//! tree changes either, so a move and its reverse are proposed from the same likelihood.

use crate::bits;
use crate::chain::{Mover, Plan};
use crate::model::Coding;
use crate::moves::{Exact, ProposalLikelihood, TreeMoves};
use crate::pruning::Process;
use crate::sub_id::problem::Problem;
use crate::sub_id::state::State;

/// The rate at which a lost band comes back: somewhat over that of mending one mismatch.
const REGAIN: f64 = 0.6;

/// The rate of an indel of one given size.
const RESIZE: f64 = 0.5;

/// The moves of the tree in a sweep of the first search, for each node.
const SEARCH_VISITS: usize = 12;

/// Gives the proposal likelihood its patterns and rates, and evaluates it on the tree.
pub fn prepare(
    proposal_likelihood: &mut ProposalLikelihood,
    problem: &Problem,
    state: &State,
    plan: &Plan,
) {
    let table = &mut proposal_likelihood.pruner.table;
    table.clear(problem.taxa, problem.model.classes(), problem.model.coding == Coding::Variable);
    let rates = problem.model.rates(&state.parameters);
    let mut changing = 0.0;
    let mut loci = 0.0f64;
    for (primer_pair, own) in problem.primer_pairs.iter().zip(&state.primer_pairs) {
        let ascertainment = &problem.ascertainments[primer_pair.ascertainment];
        for cells in own.loci.iter().map(|locus| &locus.cells) {
            let commonest =
                cells.groups().max_by_key(|&(marker, taxa)| (bits::count(taxa), marker));
            let commonest = commonest.expect("a locus shows a band").0;
            let taxa = cells.taxa();
            let unknown = ascertainment.unknown(primer_pair.lengths[commonest]);
            table.patterns.add(|word| taxa[word], |word| unknown[word]);
            table.ascertainments.add(|_| 0, |word| ascertainment.blank[word]);
            let all = state.tree.clade(state.tree.root);
            for (_, own) in cells.groups().filter(|(marker, _)| *marker != commonest) {
                table.extras.add(|word| own[word], |word| all[word] & !taxa[word]);
            }
            let length = primer_pair.lengths[commonest];
            changing +=
                problem.fragments.cutters(length).gain() + f64::from(length) * rates.per_base();
            loci += 1.0;
        }
    }
    proposal_likelihood.pruner.load();
    proposal_likelihood.pruner.set_process_of_extras(Process::new(0.5, [2.0 * RESIZE]));
    let turnover = REGAIN + problem.fragments.usual_ends().bases as f64 + changing / loci.max(1.0);
    let classes = problem.model.switchings(&state.parameters).map(|switching| {
        let turnover = turnover + switching.hiding + switching.returning;
        ((REGAIN + switching.returning) / turnover, turnover)
    });
    proposal_likelihood.pruner.evaluate(&state.tree, Process::of_classes(classes), plan.threads);
}

/// Moves the tree on the proposal likelihood alone.
pub fn search_tree(
    proposal_likelihood: &mut ProposalLikelihood,
    problem: &Problem,
    state: &mut State,
    mover: &mut Mover,
    plan: Plan,
) {
    prepare(proposal_likelihood, problem, state, &plan);
    let State { tree, parameters, .. } = state;
    let Problem { prior, markers, shares, .. } = problem;
    let visits = SEARCH_VISITS * tree.nodes.len();
    TreeMoves {
        tree,
        prior,
        parameters,
        markers,
        plan,
        mover,
        proposal: proposal_likelihood,
        target: Exact,
    }
    .walk(visits, shares);
}
