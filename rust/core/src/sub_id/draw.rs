//! What a draw keeps of a state: its values and its loci.

use super::locus::{Indel, Locus, Skeleton};
use super::problem::{PrimerPair, Problem};
use super::state::State;
use crate::bits;
use crate::draw::{Draw, PackedLocus, VisibleLocus};
use crate::model::{Insertion, Parameter, Parameters};
use crate::random::Random;

/// What a draw keeps of a state besides its parameters.
#[derive(Default)]
struct Totals {
    log_density: f64,
    tree_length: f64,
    root_age: f64,
    visible_loci: usize,
    ancestral_loci: usize,
}

/// A draw's values by name. Stored draws have them in this order, so it must not change.
fn named(problem: &Problem, parameters: &Parameters, totals: &Totals) -> Vec<(&'static str, f64)> {
    let Problem { model, prior, .. } = problem;
    let mut all = vec![("log_density", totals.log_density), ("tree_length", totals.tree_length)];
    if model.has_indels() {
        let rates = model.rates(parameters);
        let ratio = match model.priors.insertion {
            Insertion::Ratio(_) => parameters[Parameter::Insertion],
            Insertion::Rate(_) => rates.insertion / rates.deletion,
        };
        all.extend([
            ("insertion_rate", rates.insertion),
            ("deletion_rate", rates.deletion),
            ("insertion_ratio", ratio),
            ("indel_r", rates.r),
            ("visible_loci", totals.visible_loci as f64),
        ]);
    }
    if model.is_general() {
        all.push(("ancestral_loci", totals.ancestral_loci as f64));
    }
    let optional = [
        Parameter::EdgeMean,
        Parameter::AncestorEdgeMean,
        Parameter::SwitchingRate,
        Parameter::BandFrequency,
        Parameter::RateShape,
    ];
    let declared = optional.into_iter().filter(|&parameter| prior.of(parameter).is_some());
    all.extend(declared.map(|parameter| (parameter.name(), parameters[parameter])));
    if prior.tree.is_dated() {
        all.extend(prior.tree.values(parameters, totals.root_age));
    }
    all
}

pub fn columns(problem: &Problem) -> Vec<&'static str> {
    let all = named(problem, &Parameters::default(), &Totals::default());
    all.into_iter().map(|(name, _)| name).collect()
}

pub fn keep(problem: &Problem, state: &State, random: &mut Random) -> Draw {
    Draw::new(&state.tree, values(problem, state, random), |number| {
        let primer_pairs = problem.primer_pairs.iter().zip(&state.primer_pairs);
        let loci = primer_pairs
            .flat_map(|(primer_pair, own)| own.loci.iter().map(move |locus| (primer_pair, locus)));
        loci.map(|(primer_pair, locus)| store(primer_pair, locus, |node| number[node])).collect()
    })
}

/// A locus as it is stored, with its nodes renumbered.
pub fn store(
    primer_pair: &PrimerPair,
    locus: &Locus,
    number: impl Fn(usize) -> usize,
) -> PackedLocus {
    let cells = locus.cells.groups().map(|(marker, taxa)| {
        let listed = if taxa == primer_pair.present[marker] { &[] } else { taxa };
        (primer_pair.first + marker, bits::members(listed).collect())
    });
    let indels = locus.indels.iter().map(|indel| (number(indel.node), indel.at, indel.size));
    PackedLocus { both_labelled: locus.ends == 1, cells: cells.collect(), indels: indels.collect() }
}

/// The locus that was stored, not yet weighed.
pub fn restore(primer_pair: &PrimerPair, stored: PackedLocus) -> Locus {
    let indels = stored.indels.into_iter().map(|(node, at, size)| Indel { node, at, size });
    let mut locus =
        Locus { ends: stored.both_labelled.into(), indels: indels.collect(), ..Locus::default() };
    locus.cells.clear(primer_pair.present[0].len());
    for (marker, listed) in stored.cells {
        let mut taxa = primer_pair.present[marker - primer_pair.first].clone();
        if !listed.is_empty() {
            taxa.fill(0);
            listed.into_iter().for_each(|taxon| bits::insert(&mut taxa, taxon));
        }
        locus.cells.add(marker - primer_pair.first, |word| taxa[word]);
    }
    locus
}

pub fn visible_loci(problem: &Problem, draw: &Draw) -> Vec<VisibleLocus> {
    let expand = |packed: PackedLocus| {
        let primer_pair = problem.markers[packed.cells[0].0].plate;
        let both_labelled = packed.both_labelled;
        let own = &problem.primer_pairs[primer_pair];
        let Locus { cells, ends, indels, .. } = restore(own, packed);
        let cells =
            bits::members(cells.taxa()).map(|taxon| (taxon, own.first + cells.marker_of(taxon)));
        let end_bases = problem.fragments.ends[ends].bases;
        VisibleLocus {
            plate: primer_pair,
            end_bases,
            both_labelled,
            cells: cells.collect(),
            indels,
        }
    };
    draw.packed_loci().into_iter().map(expand).collect()
}

fn values(problem: &Problem, state: &State, random: &mut Random) -> Vec<f64> {
    let State { tree, parameters, primer_pairs } = state;
    let model = &problem.model;
    let tree_length = tree.total_length();
    let rates = model.rates(parameters);
    let prior = model.priors.loci;
    let mut skeleton = Skeleton::default();
    let mut log_density = state.log_weight(problem) + problem.prior.log_density(parameters, tree);
    let mut ancestral = 0;
    for (primer_pair, own) in
        problem.primer_pairs.iter().zip(primer_pairs).filter(|_| model.has_indels())
    {
        ancestral += prior.draw_ancestral(own.loci.len(), own.visible, random);
        log_density += prior.log_count(primer_pair.lengths.len(), own.loci.len());
        for locus in own.loci.iter().filter(|locus| !locus.indels.is_empty()) {
            skeleton.span(primer_pair, tree, &locus.cells);
            skeleton.attach(&locus.indels);
            log_density += skeleton.log_rates(&locus.indels, &rates);
        }
    }
    let totals = Totals {
        log_density,
        tree_length,
        root_age: tree.age(tree.root),
        visible_loci: state.loci().count(),
        ancestral_loci: ancestral,
    };
    named(problem, parameters, &totals).into_iter().map(|(_, value)| value).collect()
}
