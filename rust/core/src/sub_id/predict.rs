//! The chance of a band in each unknown cell, given a draw.

use super::exact::{Expected, Tables};
use super::locus::Locus;
use super::problem::{PrimerPair, Problem};
use crate::draw::Draw;
use crate::threads::Threads;
use crate::{bits, chain::Data as _};

/// Loci within this many bases of each other may well show one cell.
const NEAR: i32 = 8;

/// For each marker in turn, those of its unknown cells.
pub fn unknown_cells(problem: &Problem, draw: &Draw) -> Vec<f64> {
    let tree = draw.tree();
    let parameters = problem.parameters(|name| problem.value(draw, name));
    let mut loci = vec![Vec::new(); problem.primer_pairs.len()];
    for stored in draw.packed_loci() {
        let primer_pair = problem.markers[stored.cells[0].0].plate;
        loci[primer_pair].push(super::draw::restore(&problem.primer_pairs[primer_pair], stored));
    }
    let mut tables = Tables::default();
    let mut holds = None;
    let mut chances = Vec::new();
    for (primer_pair, loci) in problem.primer_pairs.iter().zip(&loci) {
        let ascertainment = &problem.ascertainments[primer_pair.ascertainment];
        let of_length =
            |&length| bits::members(ascertainment.unknown(length)).map(move |tip| (length, tip));
        let cells: Vec<_> = primer_pair.lengths.iter().flat_map(of_length).collect();
        if cells.is_empty() {
            continue;
        }
        if holds.replace(primer_pair.ascertainment) != Some(primer_pair.ascertainment) {
            tables.compute(problem, ascertainment, &tree, &parameters, Threads::ONE);
        }
        let visible = tables.visible(problem, primer_pair);
        let prior = problem.model.priors.loci;
        let no_invisible = |&(length, tip): &(i32, usize)| {
            let alone = if problem.model.has_indels() { tables.alone(tip, length) } else { 0.0 };
            prior.chance_of_none(primer_pair.lengths.len(), loci.len(), visible, alone)
        };
        let mut empty: Vec<_> = cells.iter().map(no_invisible).collect();
        let mut expected = Expected::new(problem, primer_pair, &tree, &tables);
        for group in groups(problem, primer_pair, loci) {
            let bands = expected.bands(&group, &cells);
            empty
                .iter_mut()
                .zip(bands)
                .for_each(|(empty, own)| *empty *= 1.0 - own.clamp(0.0, 1.0));
        }
        chances.extend(empty.into_iter().map(|empty| 1.0 - empty));
    }
    chances
}

/// Loci far enough apart in size for the chance that one of a group shows a cell to be the sum of
/// their chances.
fn groups<'a>(
    problem: &Problem,
    primer_pair: &PrimerPair,
    loci: &'a [Locus],
) -> Vec<Vec<&'a Locus>> {
    let near = if problem.model.has_indels() { NEAR } else { 0 };
    let lengths =
        |locus: &'a Locus| locus.cells.markers().iter().map(|&own| primer_pair.lengths[own]);
    let mut sorted: Vec<_> = loci.iter().collect();
    sorted.sort_by_key(|locus| lengths(locus).min());
    let mut groups: Vec<Vec<&Locus>> = Vec::new();
    for locus in sorted {
        let apart = |other: &&'a Locus| {
            lengths(other).all(|a| lengths(locus).all(|b| (a - b).abs() > near))
        };
        let suits =
            |group: &&mut Vec<&'a Locus>| group[0].ends == locus.ends && group.iter().all(apart);
        match groups.iter_mut().find(suits) {
            Some(group) => group.push(locus),
            None => groups.push(vec![locus]),
        }
    }
    groups
}
