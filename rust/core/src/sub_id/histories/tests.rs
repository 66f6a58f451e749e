//! `tests/histories/` compares whole histories and their densities with an independent simulator.

use super::bridge::Bridge;
use super::*;
use crate::{Marker, Model};

const TIME: f64 = 0.07;

/// The generator of N, Z and killing between two states, written out from Table 2.
fn generator(problem: &Problem, r: f64, from: State, to: State) -> f64 {
    let n = f64::from(from.length);
    let m = f64::from(to.length);
    let cutters = problem.fragments.cutters(from.length);
    let flip = if from.has_cutter { cutters.loss() } else { cutters.gain() };
    match (from.length == to.length, from.has_cutter == to.has_cutter) {
        (true, true) => -flip - (15.0 + n) * 0.3 - (16.0 + n + (1.0 - r) / r) * 0.5,
        (true, false) => flip,
        (false, true) => {
            let links = if m > n { 0.3 * (n + 1.0) } else { 0.5 * (m + 1.0) };
            links * r * (1.0 - r).powf((m - n).abs() - 1.0)
        }
        (false, false) => 0.0,
    }
}

/// Any function of N and Z would do.
fn value(state: State) -> f64 {
    Random::new(2 * state.length as u64 + u64::from(state.has_cutter), 0).uniform()
}

fn with_process(r: f64, check: impl FnOnce(&FragmentProcess)) {
    let marker = |size| Marker { plate: 0, size, bands: vec![Some(true); 3] };
    let problem = Problem::new(Model::default(), vec![marker(50), marker(89)]).unwrap();
    let parents = vec![3, 3, 4, 4];
    let lengths = vec![0.01; 4];
    let values = [("insertion_ratio", 0.6), ("deletion_rate", 0.5), ("indel_r", r)];
    let given = Given { parents, lengths, values: values.map(|(k, v)| (k.to_owned(), v)).into() };
    let tree = tree(&problem, &given).unwrap();
    let parameters = parameters(&problem, &given);
    let ascertainment = &problem.ascertainments[0];
    let mut tables = Tables::default();
    tables.compute(&problem, ascertainment, &tree, &parameters, Threads::ONE);
    check(&FragmentProcess::new(&problem, ascertainment, &tree, &parameters, &tables, [0, 0]));
}

#[test]
fn uniformisation_gives_the_exponential_of_the_generator_in_both_directions() {
    for (r, forward) in [0.05, 0.5, 1.0].into_iter().flat_map(|r| [(r, false), (r, true)]) {
        with_process(r, |process| {
            let bridge = Bridge::new(process, TIME, process.lookup.tabulate(value), forward);
            let intact = process.lookup.lengths().map(State::intact);
            let states: Vec<_> = intact.flat_map(|state| [state, state.flipped()]).collect();
            let rate = |a, b| {
                if forward {
                    generator(process.problem, r, b, a)
                } else {
                    generator(process.problem, r, a, b)
                }
            };
            let matrix: Vec<Vec<_>> =
                states.iter().map(|&a| states.iter().map(|&b| rate(a, b)).collect()).collect();
            let mut term: Vec<_> = states.iter().copied().map(value).collect();
            let mut expected = term.clone();
            for order in 1..100 {
                let product =
                    |row: &Vec<f64>| row.iter().zip(&term).map(|(a, b)| a * b).sum::<f64>();
                term = matrix.iter().map(|row| product(row) * TIME / f64::from(order)).collect();
                expected.iter_mut().zip(&term).for_each(|(sum, term)| *sum += term);
            }
            for (state, expected) in states.into_iter().zip(expected) {
                assert!((bridge.propagated(state) / expected - 1.0).abs() < 1e-5, "{r} {state:?}");
            }
        });
    }
}

#[test]
fn a_path_off_the_tables_follows_the_process_with_no_condition() {
    with_process(0.3, |process| {
        let lengths = process.lookup.tabulate(|state| f64::from(state.length) / 100.0);
        let bridge = Bridge::new(process, TIME, lengths, false);
        let top = State::intact(20);
        let mut random = Random::new(1, 0);
        let feet = (0..50_000).filter_map(|_| bridge.descend(&mut random, top, &mut true)?.0);
        let mean = feet.map(|foot| f64::from(foot.length) / 100.0).sum::<f64>() / 50_000.0;
        assert!((mean / bridge.propagated(top) - 1.0).abs() < 0.025, "{mean}");
    });
}
