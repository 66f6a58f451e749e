//! Each move alone must be [invariant](crate::invariance), under both codings and with unknown
//! cells.

use super::*;
use crate::chain::{Chain as _, Data as _};
use crate::invariance::{self, Statistics, assert_no_drift, invariance};
use crate::model::{Clock, Prior, class_rates};
use crate::moves::{Aim, Move, Point};
use crate::tree::Parsimony;

const TAXA: usize = 7;
const MARKERS: usize = 12;

#[derive(Clone, Copy)]
struct Setting {
    taxa: usize,
    coding: Coding,
    clock: Clock,
    /// Those that must be monophyletic.
    groups: &'static [&'static [usize]],
}

const ALL: Setting = Setting { taxa: TAXA, coding: Coding::All, clock: Clock::None, groups: &[] };
const VARIABLE: Setting = Setting { coding: Coding::Variable, ..ALL };
const STRICT: Setting = Setting { clock: Clock::Strict, ..ALL };
const RELAXED: Setting = Setting { clock: Clock::Relaxed, ..VARIABLE };
const CONSTRAINED: Setting = Setting { groups: &[&[0, 2, 4]], ..ALL };
const CONSTRAINED_CLOCK: Setting =
    Setting { clock: Clock::Relaxed, groups: &[&[1, 2, 3, 4]], ..ALL };

/// A set of so many taxa takes two words.
const LARGE: Setting = Setting { taxa: 70, ..ALL };
const LARGE_CLOCK: Setting = Setting { clock: Clock::Strict, ..LARGE };

fn model(Setting { coding, clock, groups, .. }: Setting) -> Model {
    let monophyletic = groups.iter().map(|group| group.to_vec()).collect();
    let mut model = Model { coding, monophyletic, ..Model::two_state() };
    invariance::set_clock(&mut model, clock, 0.4);
    model.priors.edge_mean = Prior::Gamma { shape: 6.0, rate: 60.0 };
    model.priors.rate_shape = Prior::Gamma { shape: 3.0, rate: 3.0 };
    model.priors.band_frequency = Prior::Beta { a: 3.0, b: 5.0 };
    model
}

/// The states of a marker at every node, change by change.
fn evolve(tree: &Tree, parameters: &Parameters, rates: &[f64], random: &mut Random) -> Vec<bool> {
    let frequency = parameters[Parameter::BandFrequency];
    let rate = rates[random.below(rates.len())];
    let mut order = Vec::new();
    tree.postorder(&mut order);
    let mut present = vec![random.chance(frequency); order.len()];
    for &node in order.iter().rev().skip(1) {
        let mut state = present[tree.parent(node)];
        let mut left = rate * tree.length(node);
        // Half of all changes start from each state.
        let stay = |state| 2.0 * if state { frequency } else { 1.0 - frequency };
        while {
            left -= stay(state) * random.exponential();
            left > 0.0
        } {
            state = !state;
        }
        present[node] = state;
    }
    present
}

/// Its cells are hidden first, and it is drawn until the coding keeps it.
fn marker(tree: &Tree, parameters: &Parameters, coding: Coding, random: &mut Random) -> Marker {
    let rates: Vec<_> = class_rates(parameters[Parameter::RateShape], 4).collect();
    let hidden = [(); 2].map(|()| random.below(4 * tree.taxa()));
    loop {
        let present = evolve(tree, parameters, &rates, random);
        let bands: Vec<_> = (0..tree.taxa())
            .map(|taxon| (!hidden.contains(&taxon)).then_some(present[taxon]))
            .collect();
        if bands.contains(&Some(true)) && (coding == Coding::All || bands.contains(&Some(false))) {
            return Marker { plate: 0, size: 0, bands };
        }
    }
}

fn draw(setting: Setting, random: &mut Random) -> (Data, Chain) {
    let prior = joint_prior(&model(setting), setting.taxa).unwrap();
    let (parameters, tree) = loop {
        let (parameters, dated) = invariance::from_prior(&prior, random);
        let edge_mean = parameters[Parameter::EdgeMean];
        let free = || unroot(Tree::random(setting.taxa, edge_mean, random), edge_mean, random);
        let tree = dated.unwrap_or_else(free);
        if invariance::has_groups(&tree, setting.groups) {
            break (parameters, tree);
        }
    };
    let markers =
        (0..MARKERS).map(|_| marker(&tree, &parameters, setting.coding, random)).collect();
    let mut mover = Mover::new(Random::new(random.word(), 0));
    // As warm-up would, which makes the step in an age about as long as a branch.
    (0..1200).for_each(|_| mover.tuning.adapt_step(Move::NodeAge, true));
    (0..4).for_each(|_| mover.tuning.remember(Point::default().map(|_| random.normal())));
    (Data::new(model(setting), markers).unwrap(), Chain::new(tree, parameters, mover))
}

fn statistics(data: &Data, chain: &mut Chain) -> Statistics {
    let mut all = invariance::of_tree(&chain.tree, &data.markers);
    all.extend(invariance::of_parameters(&chain.parameters));
    all.push(("log likelihood", chain.evaluate(data, Plan::only(&[]))));
    all
}

fn assert_invariant(moves: &[Move], setting: Setting, replicates: usize) {
    let mut random = Random::new(moves[0] as u64, 1);
    assert_no_drift(moves, replicates, || {
        let (data, mut chain) = draw(setting, &mut random);
        if moves.contains(&Move::Aimed) {
            chain.mover.aim = Aim::arbitrary(setting.taxa, &mut random);
        }
        let before = statistics(&data, &mut chain);
        (0..3).for_each(|_| chain.advance(&data, Plan::only(moves)));
        assert!(invariance::has_groups(&chain.tree, setting.groups));
        Some([before, statistics(&data, &mut chain)])
    });
}

invariance! {
    branch_length: [BranchLength] on ALL, 4000 times;
    nni: [Nni] on VARIABLE, 4000 times;
    spr: [Spr] on ALL, 8000 times;
    far_spr: [FarSpr] on VARIABLE, 4000 times;
    tbr: [FarSpr Tbr] on ALL, 8000 times;
    tree_scale: [TreeScale] on VARIABLE, 4000 times;
    rate_shape: [RateShape] on ALL, 4000 times;
    band_frequency: [BandFrequency] on VARIABLE, 4000 times;
    ridge: [Ridge] on ALL, 4000 times;
    edge_mean: [EdgeMean] on ALL, 4000 times;
    strict_node_age: [NodeAge] on STRICT, 4000 times;
    strict_clade_age: [CladeAge] on STRICT, 4000 times;
    strict_spr: [Spr] on STRICT, 6000 times;
    strict_far_spr: [FarSpr] on STRICT, 4000 times;
    strict_steps: [TreeScale BandFrequency Ridge] on STRICT, 3000 times;
    birth_death: [BirthDeath] on STRICT, 3000 times;
    relaxed_node_age: [NodeAge] on RELAXED, 4000 times;
    relaxed_clade_age: [CladeAge] on RELAXED, 4000 times;
    relaxed_spr: [Spr] on RELAXED, 6000 times;
    relaxed_far_spr: [FarSpr] on RELAXED, 4000 times;
    relaxed_steps: [TreeScale BandFrequency Ridge] on RELAXED, 3000 times;
    branch_rate: [BranchRate] on RELAXED, 3000 times;
    rate_spread: [RateSpread] on RELAXED, 4000 times;
    redate: [Redate] on RELAXED, 6000 times;
    aimed_nni: [Nni Aimed] on ALL, 3000 times;
    aimed_spr: [Spr FarSpr Tbr BranchLength Aimed] on VARIABLE, 2000 times;
    aimed_dated: [Spr FarSpr NodeAge BranchRate Aimed] on RELAXED, 2000 times;
    many_taxa: [Spr FarSpr Tbr Nni BranchLength] on LARGE, 300 times;
    many_dated_taxa: [Spr FarSpr NodeAge CladeAge] on LARGE_CLOCK, 120 times;
    constrained_topology: [Spr FarSpr Tbr Nni] on CONSTRAINED, 4000 times;
    constrained_dated_topology: [Spr FarSpr Redate] on CONSTRAINED_CLOCK, 3000 times;
}

/// A heated chain's trees, weighted back by their parsimony, must be the cold chain's.
#[test]
fn heat_tilts_the_trees_by_their_parsimony_alone() {
    let random = &mut Random::new(3, 0);
    let needs_changes =
        |(data, chain): &(Data, Chain)| Parsimony::new(&data.markers).steps(&chain.tree) >= 10.0;
    let (data, mut chain) =
        std::iter::repeat_with(|| draw(ALL, random)).find(needs_changes).unwrap();
    let mut parsimony = Parsimony::new(&data.markers);
    let moves = [Move::BranchLength, Move::Nni, Move::Spr, Move::FarSpr];
    let [cold, hot] = [0.0, 0.5].map(|heat| {
        let mut total = 0.0;
        let mut plain = 0.0;
        let mut weighted = 0.0;
        for _ in 0..20_000 {
            chain.advance(&data, Plan { heat, ..Plan::only(&moves) });
            let steps = parsimony.steps(&chain.tree);
            let weight = (-heat * steps).exp();
            total += weight;
            plain += steps / 20_000.0;
            weighted += weight * steps;
        }
        [plain, weighted / total]
    });
    assert!(hot[0] > cold[0] + 0.2 && (hot[1] - cold[0]).abs() < 0.04, "{cold:?} {hot:?}");
}

#[test]
fn unknown_cells_have_the_chances_that_rejection_sampling_gives() {
    let mut random = Random::new(5, 0);
    let mut compared = 0;
    for _ in 0..4 {
        let (data, chain) = draw(ALL, &mut random);
        let rates: Vec<_> = class_rates(chain.parameters[Parameter::RateShape], 4).collect();
        let all: Vec<_> = (0..200_000)
            .map(|_| evolve(&chain.tree, &chain.parameters, &rates, &mut random))
            .collect();
        let mut chances = data.unknown_cells(&chain.draw(&data, &mut random)).into_iter();
        for Marker { bands, .. } in &data.markers {
            let fits = |states: &&Vec<bool>| bands.iter().zip(*states).all(|(a, b)| *a != Some(!b));
            let kept: Vec<_> = all.iter().filter(fits).collect();
            for taxon in (0..TAXA).filter(|&taxon| bands[taxon].is_none()) {
                let chance = chances.next().unwrap();
                let count = kept.len() as f64;
                let found = kept.iter().filter(|states| states[taxon]).count() as f64;
                let error = (count * chance * (1.0 - chance)).sqrt() + 0.5;
                assert!(
                    (found - count * chance).abs() < 4.0 * error,
                    "{found} of {count}: {chance}"
                );
                compared += usize::from(count > 1000.0);
            }
        }
        assert_eq!(chances.next(), None);
    }
    assert!(compared >= 10, "{compared}");
}
