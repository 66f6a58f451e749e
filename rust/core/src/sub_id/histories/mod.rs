//! Complete histories: what the sampler sums out, drawn afterwards against the sampler's own
//! tables. It serves the Python package, and is not a stable interface.
//!
//! Nothing here is a Metropolis–Hastings move. Each part is drawn from its conditional given the
//! draw and the parts before it, as in stochastic mapping (Nielsen 2002, Systematic Biology
//! 51:729).
//!
//! 1. A locus's class of switching is drawn in proportion to its density in that class.
//! 2. M and Z at each node of the skeleton are drawn from the top down, in proportion to the chance
//!    of reaching them times the partial likelihood below.
//! 3. The path from the skeleton up to the root is drawn given that no scored band lies outside the
//!    skeleton.
//! 4. The other branches are drawn downwards, given that no scored band lies below them.
//!
//! The last two use uniformisation (Hobolth & Stone 2009, Annals of Applied Statistics 3:1204).

mod attached;
mod bridge;
mod complete;
mod events;
mod formulas;
mod process;
mod records;

use std::collections::BTreeMap;

pub use self::formulas::Formulas;
use self::process::{FragmentProcess, choose};
pub use self::records::{Event, EventType, Given, History, KnownLocus, State};
use crate::error::{Error, require};
use crate::model::{Kind, Parameters};
use crate::portable::exp;
use crate::random::Random;
use crate::run::Run;
use crate::simd::FlushSubnormals;
use crate::sub_id::exact::Tables;
use crate::sub_id::problem::Problem;
use crate::threads::Threads;
use crate::tree::Tree;

/// Draws the rest of each locus's history from its distribution given a draw of `run`.
pub fn complete(run: &Run, given: &Given, loci: &[KnownLocus]) -> Result<Vec<History>, Error> {
    let (model, markers) = run.inputs();
    require(matches!(model.kind, Kind::SubId | Kind::Substitution), "the model has no loci")?;
    let problem = &Problem::new(model.clone(), markers.to_vec())?;
    let tree = tree(problem, given)?;
    let parameters = parameters(problem, given);
    let mut by_ascertainment: BTreeMap<_, [Vec<usize>; 2]> = BTreeMap::new();
    for (index, locus) in loci.iter().enumerate() {
        let on_tree = !locus.bands.is_empty()
            && locus.bands.iter().all(|band| tree.is_tip(band.0))
            && locus.indels.iter().all(|indel| indel.0 < tree.root);
        require(
            on_tree && locus.plate < problem.primer_pairs.len(),
            "a locus is not of this table",
        )?;
        let kinds =
            by_ascertainment.entry(problem.primer_pairs[locus.plate].ascertainment).or_default();
        kinds[usize::from(locus.both_labelled)].push(index);
    }
    let mut tables = Tables::default();
    let mut histories = BTreeMap::new();
    let _flush = FlushSubnormals::new();
    for (ascertainment, kinds) in by_ascertainment {
        let ascertainment = &problem.ascertainments[ascertainment];
        tables.compute(problem, ascertainment, &tree, &parameters, Threads::ONE);
        for (kind, members) in kinds.iter().enumerate() {
            let process = |class| {
                FragmentProcess::new(
                    problem,
                    ascertainment,
                    &tree,
                    &parameters,
                    &tables,
                    [class, kind],
                )
            };
            let processes: Vec<_> = (0..problem.model.classes()).map(process).collect();
            let mut by_class = vec![Vec::new(); processes.len()];
            members.iter().for_each(|&index| by_class[class(&processes, &loci[index])].push(index));
            for (process, members) in processes.iter().zip(by_class) {
                let drawn = process.complete(members.iter().map(|&index| &loci[index]))?;
                histories.extend(members.into_iter().zip(drawn));
            }
        }
    }
    Ok(histories.into_values().collect())
}

/// Draws a locus's class of switching.
fn class(processes: &[FragmentProcess], locus: &KnownLocus) -> usize {
    let log_weight =
        |process: &FragmentProcess| process.prune(locus).map_or(f64::MIN, |pruned| pruned.3);
    let logs: Vec<_> = processes.iter().map(log_weight).collect();
    let best = logs.iter().copied().fold(f64::MIN, f64::max);
    let options = logs.iter().map(|log| exp(log - best)).enumerate();
    choose(&mut Random::new(locus.seed, 1), options).unwrap_or(0)
}

fn tree(problem: &Problem, given: &Given) -> Result<Tree, Error> {
    let branches = 2 * problem.taxa - 2;
    require(
        given.parents.len() == branches && given.lengths.len() == branches,
        "edges are missing",
    )?;
    Tree::from_branches(given.parents.iter().copied().zip(given.lengths.iter().copied()))
        .ok_or_else(|| Error("the parents do not make a tree".into()))
}

fn parameters(problem: &Problem, given: &Given) -> Parameters {
    problem.parameters(|name| given.values.get(name).copied())
}

#[cfg(test)]
mod tests;
