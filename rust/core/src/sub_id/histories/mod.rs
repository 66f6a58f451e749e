//! Complete histories: what the sampler sums out, drawn afterwards against the sampler's own
//! tables. It serves the Python package, and is not a stable interface.

mod attached;
mod bridge;
mod complete;
mod events;
mod formulas;
mod process;
mod records;

use std::collections::BTreeMap;

pub use self::formulas::Formulas;
use self::process::Process;
pub use self::records::{Event, EventType, Given, History, KnownLocus, State};
use crate::error::{Error, require};
use crate::model::{Insertion, Model, Parameter, Parameters};
use crate::run::Run;
use crate::simd::FlushSubnormals;
use crate::sub_id::exact::Tables;
use crate::sub_id::problem::Problem;
use crate::threads::Threads;
use crate::tree::{NONE, Node, Tree};

/// Draws the rest of each locus's history from its distribution given a draw of `run`.
pub fn complete(run: &Run, given: &Given, loci: &[KnownLocus]) -> Result<Vec<History>, Error> {
    let problem = run.problem().ok_or_else(|| Error("the model has no loci".into()))?;
    let (tree, parameters) = (tree(problem, given)?, parameters(&problem.model, given));
    let mut by_mask: BTreeMap<_, [Vec<usize>; 2]> = BTreeMap::new();
    for (index, locus) in loci.iter().enumerate() {
        let on_tree = !locus.bands.is_empty()
            && locus.bands.iter().all(|band| tree.is_tip(band.0))
            && locus.indels.iter().all(|indel| indel.0 < tree.root);
        require(on_tree && locus.plate < problem.plates.len(), "a locus is not of this table")?;
        let kinds = by_mask.entry(problem.plates[locus.plate].mask).or_default();
        kinds[usize::from(locus.both_labelled)].push(index);
    }
    let (mut tables, mut histories) = (Tables::default(), BTreeMap::new());
    let _flush = FlushSubnormals::new();
    for (mask, kinds) in by_mask {
        let mask = &problem.masks[mask];
        tables.compute(problem, mask, &tree, &parameters, Threads::ONE);
        for (kind, members) in kinds.iter().enumerate() {
            let process = Process::new(problem, mask, &tree, &parameters, &tables, kind);
            let drawn = process.complete(members.iter().map(|&index| &loci[index]))?;
            histories.extend(members.iter().copied().zip(drawn));
        }
    }
    Ok(histories.into_values().collect())
}

fn tree(problem: &Problem, given: &Given) -> Result<Tree, Error> {
    let (taxa, edges) = (problem.taxa, 2 * problem.taxa - 2);
    require(given.parents.len() == edges && given.lengths.len() == edges, "edges are missing")?;
    let mut nodes = vec![Node { parent: NONE, children: [NONE; 2], length: 0.0 }; edges + 1];
    for (node, (&parent, &length)) in given.parents.iter().zip(&given.lengths).enumerate() {
        let above = nodes.get_mut(parent).filter(|_| parent > node && parent >= taxa);
        let vacancy = above.and_then(|above| above.children.iter_mut().find(|c| **c == NONE));
        *vacancy.ok_or_else(|| Error("the parents do not make a tree".into()))? = node;
        (nodes[node].parent, nodes[node].length) = (parent, length);
    }
    Ok(Tree::from_nodes(nodes))
}

fn parameters(model: &Model, given: &Given) -> Parameters {
    let (mut parameters, [insertion, deletion, r]) = (Parameters::default(), given.rates);
    parameters[Parameter::DeletionRate] = deletion;
    parameters[Parameter::Insertion] = match model.priors.insertion {
        Insertion::Ratio(_) => insertion / deletion,
        Insertion::Rate(_) => insertion,
    };
    parameters[Parameter::IndelR] = r;
    parameters[Parameter::AncestorEdgeMean] = given.ancestor_edge_mean;
    parameters
}

#[cfg(test)]
mod tests;
