//! The likelihood is compared with a plain twin of it and with SNAPP's, and each move alone must be
//! [invariant](crate::invariance).

mod invariance;
mod likelihood;
mod plain;

use super::{Data, State, joint_prior};
use crate::chain::Data as _;
use crate::invariance::{from_prior, has_groups, set_clock};
use crate::marker::Marker;
use crate::model::{Clock, Coding, Model, Parameter, Prior};
use crate::random::Random;

/// The group of each sample. One group has a single sample.
const GROUPS: [usize; 12] = [0, 0, 0, 1, 1, 2, 3, 3, 3, 3, 4, 4];

/// Priors under which every term of the density matters.
fn model(coding: Coding, ploidy: u32) -> Model {
    let mut model = Model { coding, ploidy, rate_classes: 2, ..Model::coalescent(GROUPS.into()) };
    set_clock(&mut model, Clock::Strict, 0.6);
    let priors = &mut model.priors;
    priors.theta = Prior::Gamma { shape: 4.0, rate: 4.0 };
    priors.band_frequency = Prior::Beta { a: 4.0, b: 6.0 };
    priors.rate_shape = Prior::Gamma { shape: 3.0, rate: 3.0 };
    priors.size_spread = Prior::Gamma { shape: 5.0, rate: 7.0 };
    priors.missed_bands = Prior::Beta { a: 3.0, b: 30.0 };
    priors.spurious_bands = Prior::Beta { a: 3.0, b: 50.0 };
    model
}

/// A draw from the prior, given the model's constraints.
fn state(model: &Model, random: &mut Random) -> State {
    let tips = model.groups.iter().max().unwrap() + 1;
    let prior = joint_prior(model, tips).unwrap();
    let groups: Vec<_> = model.monophyletic.iter().map(Vec::as_slice).collect();
    loop {
        let (parameters, tree) = from_prior(&prior, random);
        let mut tree = tree.unwrap();
        // The sizes are drawn here as the manual defines them, and not by the prior's own code.
        let mut size = || (parameters[Parameter::SizeSpread] * random.normal()).exp();
        for node in 0..tree.root {
            tree.nodes[node].length = tree.duration(node) / size();
        }
        if has_groups(&tree, &groups) {
            return State { tree, parameters, root_size: size() };
        }
    }
}

/// Markers simulated from a state. Each has its cells hidden first, and is drawn until the coding
/// keeps it.
fn simulate(model: &Model, state: &State, count: usize, random: &mut Random) -> Data {
    let process = plain::Diffusion::new(model, state);
    let marker = |_| {
        let hidden = [(); 2].map(|()| random.below(4 * model.groups.len()));
        loop {
            let mut bands = process.simulate(random);
            hidden.iter().filter(|&&at| at < model.groups.len()).for_each(|&at| bands[at] = None);
            let varies = model.coding == Coding::All || bands.contains(&Some(false));
            if bands.contains(&Some(true)) && varies {
                return Marker { plate: 0, size: 0, bands };
            }
        }
    };
    Data::new(model.clone(), (0..count).map(marker).collect()).unwrap()
}
