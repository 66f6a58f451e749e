use fearless_simd::Level;

use super::{GROUPS, model, plain, simulate, state};
use crate::chain::{Chain as _, Data as _, Mover, Plan};
use crate::coalescent::{Chain, Data, Likelihood, State};
use crate::marker::Marker;
use crate::model::{Coding, Model, Parameter, Parameters, Prior};
use crate::moves::Moves;
use crate::random::Random;
use crate::simd::{FORCED, FlushSubnormals};
use crate::tree::Tree;

fn log_likelihood(data: &Data, state: &State) -> f64 {
    let _flush = FlushSubnormals::new();
    Likelihood::new(data).start_from(data, state)
}

fn assert_agrees(data: &Data, state: &State, tolerance: f64) {
    let found = log_likelihood(data, state);
    let expected = plain::Diffusion::new(&data.model, state).log_likelihood(&data.markers);
    assert!((found - expected).abs() < tolerance, "{found} is not {expected}");
}

#[test]
fn it_is_that_of_plain_pruning_on_every_grid() {
    let random = &mut Random::new(1, 0);
    for (coding, ploidy, grid_points, rate_classes) in
        [(Coding::All, 2, 16, 4), (Coding::Variable, 1, 32, 1), (Coding::Variable, 4, 64, 2)]
    {
        let model = Model { grid_points, rate_classes, ..model(coding, ploidy) };
        // Mutation that is slow, usual, and so fast that only the mean is matched.
        for theta in [0.05, 1.0, 60.0] {
            let mut state = state(&model, random);
            state.parameters[Parameter::Theta] = theta;
            let data = simulate(&model, &state, 60, random);
            for level in [Level::baseline(), Level::new()] {
                FORCED.set(Some(level));
                assert_agrees(&data, &state, 0.005);
            }
        }
    }
}

#[test]
fn it_does_not_underflow_with_many_groups_of_many_samples() {
    let random = &mut Random::new(2, 0);
    let groups = (0..80).flat_map(|group| std::iter::repeat_n(group, 1 + group % 12)).collect();
    let model = Model { groups, ..model(Coding::All, 2) };
    let data = simulate(&model, &state(&model, random), 20, random);
    // On another tree, each marker needs many changes.
    let other = state(&model, random);
    assert!(log_likelihood(&data, &other) < -20.0 * 150.0);
    assert_agrees(&data, &other, 0.01);
}

/// Near the floor on the chance of being kept, rounding is at its worst.
#[test]
fn rounding_stays_small_where_few_markers_pass_the_coding() {
    let random = &mut Random::new(3, 0);
    let model = model(Coding::Variable, 2);
    let mut state = state(&model, random);
    let data = simulate(&model, &state, 1000, random);
    state.parameters[Parameter::MissedBands] = 0.0;
    state.parameters[Parameter::SpuriousBands] = 0.0;
    let over_floor = |state: &State| {
        let chance = plain::Diffusion::new(&model, state);
        let constant = [false, true].map(|band| chance.chances()(&[Some(band); 12]));
        (1.0 - constant[0] - constant[1]) / f64::from(data.least_kept())
    };
    // So small a chance is in proportion to θ.
    state.parameters[Parameter::Theta] = 5e-4;
    state.parameters[Parameter::Theta] *= 2.0 / over_floor(&state);
    assert!((1.0..4.0).contains(&over_floor(&state)), "{}", over_floor(&state));
    assert_agrees(&data, &state, 0.5);
}

#[test]
fn the_caches_follow_every_move() {
    let random = &mut Random::new(4, 0);
    let _flush = FlushSubnormals::new();
    let groups = (0..24).map(|sample| sample / 2).collect();
    let model = Model { groups, ..model(Coding::Variable, 2) };
    let start = state(&model, random);
    let data = simulate(&model, &start, 40, random);
    let mut chain = Chain::new(start, Mover::new(random.fork()));
    for _ in 0..200 {
        chain.advance(&data, Plan { moves: Moves::ALL, ..Plan::only(&[]) });
        let fresh = log_likelihood(&data, &chain.state);
        assert!(
            (chain.log_likelihood - fresh).abs() < 0.002,
            "{} is not {fresh}",
            chain.log_likelihood
        );
    }
    assert!(chain.mover.tally.used().all(|(_, (accepted, _))| accepted > 0));
}

#[test]
fn an_unknown_cell_has_the_odds_of_the_two_ways_to_fill_it() {
    let random = &mut Random::new(5, 0);
    let model = model(Coding::All, 2);
    let state = state(&model, random);
    let data = simulate(&model, &state, 30, random);
    let draw = Chain::new(state.clone(), Mover::new(random.fork())).draw(&data, random);
    let process = plain::Diffusion::new(&model, &state);
    let chance = process.chances();
    let mut expected = Vec::new();
    for Marker { bands, .. } in &data.markers {
        for sample in (0..GROUPS.len()).filter(|&sample| bands[sample].is_none()) {
            let mut banded = bands.clone();
            banded[sample] = Some(true);
            expected.push(chance(&banded) / chance(bands));
        }
    }
    let found = data.unknown_cells(&draw);
    assert!(found.len() == expected.len() && found.len() > 5);
    assert!(
        found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-4),
        "{found:?} {expected:?}"
    );
}

/// `snapp.json` has SNAPP's log likelihoods of the counts in `snapp.csv`, and says how they were
/// made.
#[test]
fn on_a_fine_grid_it_is_snapps() {
    let reference: serde_json::Value = serde_json::from_str(include_str!("snapp.json")).unwrap();
    let parse = |line: &str| line.split(',').map(|count| count.parse().unwrap()).collect();
    let rows: Vec<Vec<usize>> = include_str!("snapp.csv").lines().skip(1).map(parse).collect();
    let sizes: Vec<_> =
        (0..8).map(|group| rows.iter().map(|row| row[2 * group]).max().unwrap()).collect();
    let samples: Vec<_> =
        (0..8).flat_map(|group| (0..sizes[group]).map(move |at| (group, at))).collect();
    let marker = |row: &Vec<usize>| {
        let cell = |&(group, at): &(usize, usize)| {
            (at < row[2 * group]).then_some(at < row[2 * group + 1])
        };
        Marker { plate: 0, size: 0, bands: samples.iter().map(cell).collect() }
    };
    // The reference's tree, with spa to sph as the tips 0 to 7, and ages in fourteenths.
    let parents = [13, 12, 8, 10, 9, 8, 11, 10, 9, 11, 14, 12, 13, 14];
    let age =
        |node: usize| [0.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0][node.saturating_sub(7)] / 14.0;
    let branches =
        parents.into_iter().enumerate().map(|(node, parent)| (parent, age(parent) - age(node)));
    let mut tree = Tree::from_branches(branches).unwrap();
    (0..15).for_each(|node| tree.nodes[node].age = age(node));
    let cases = reference["cases"].as_array().unwrap();
    assert_eq!(cases.len(), 6);
    for case in cases {
        let errors = [16, 32, 64].map(|grid_points| {
            let mut model = Model::coalescent(samples.iter().map(|sample| sample.0).collect());
            model.coding = Coding::Variable;
            model.grid_points = grid_points;
            model.rate_classes = 1;
            model.ploidy = case["ploidy"].as_u64().unwrap() as u32;
            model.priors.theta = Prior::Fixed(case["theta"].as_f64().unwrap());
            model.priors.band_frequency =
                Prior::Fixed(reference["band_frequency"].as_f64().unwrap());
            model.priors.missed_bands = Prior::Fixed(0.0);
            model.priors.spurious_bands = Prior::Fixed(0.0);
            let data = Data::new(model, rows.iter().map(marker).collect()).unwrap();
            let parameters = Parameters::known(&data.prior, |_| None);
            let state = State { tree: tree.clone(), parameters, root_size: 1.0 };
            log_likelihood(&data, &state) - case["log_likelihood"].as_f64().unwrap()
        });
        println!("{case}: errors of {errors:.2?} on 16, 32 and 64 points");
        assert!(errors[1].abs() < 1.5 && errors[2].abs() < 0.5, "{case}: {errors:?}");
    }
}
