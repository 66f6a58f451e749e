use super::{model, simulate, state};
use crate::chain::{Chain as _, Mover, Plan};
use crate::coalescent::{Chain, Data, Likelihood};
use crate::invariance::{self, Statistics, assert_no_drift, invariance};
use crate::model::{Coding, Model, Parameter, Prior};
use crate::moves::{Aim, Move, Moves};
use crate::random::Random;
use crate::tree::Parsimony;

/// Few, so that the moves go far.
const MARKERS: usize = 8;

fn diploid() -> Model {
    model(Coding::All, 2)
}

fn haploid() -> Model {
    model(Coding::Variable, 1)
}

fn one_size() -> Model {
    let mut model = diploid();
    model.priors.size_spread = Prior::Fixed(0.0);
    model.priors.missed_bands = Prior::Fixed(0.0);
    model.priors.spurious_bands = Prior::Fixed(0.0);
    model
}

/// θ's coordinate is then a logit.
fn bounded_theta() -> Model {
    let mut model = diploid();
    model.priors.theta = Prior::Beta { a: 3.0, b: 2.0 };
    model
}

fn constrained() -> Model {
    Model { monophyletic: vec![vec![0, 2, 3]], ..diploid() }
}

fn statistics(data: &Data, chain: &Chain) -> Statistics {
    let state = &chain.state;
    let spread = state.parameters[Parameter::SizeSpread].max(1e-3);
    let sizes = (0..state.tree.nodes.len()).filter(|&node| node != state.tree.root);
    let mut all = invariance::of_tree(&state.tree, &data.majorities);
    all.extend(invariance::of_parameters(&state.parameters));
    all.extend([
        ("root size", state.root_size.ln()),
        ("squared root size", state.root_size.ln().powi(2)),
        ("sizes in spreads", sizes.map(|node| (state.tree.log_rate(node) / spread).powi(2)).sum()),
        ("log likelihood", Likelihood::new(data).start_from(data, state)),
    ]);
    all
}

fn draw(model: &Model, random: &mut Random) -> (Data, Chain) {
    let state = state(model, random);
    let data = simulate(model, &state, MARKERS, random);
    let mut mover = Mover::new(Random::new(random.word(), 0));
    // As warm-up would, which makes the step in an age about as long as a branch.
    (0..1200).for_each(|_| mover.tuning.adapt_step(Move::NodeAge, true));
    let mut chain = Chain::new(state, mover);
    (0..4).for_each(|_| chain.ridge.remember(std::array::from_fn(|_| 0.6 * random.normal())));
    (data, chain)
}

fn assert_invariant(moves: &[Move], model: fn() -> Model, replicates: usize) {
    let mut random = Random::new(moves[0] as u64, 2);
    let model = model();
    assert_no_drift(moves, replicates, || {
        let (data, mut chain) = draw(&model, &mut random);
        if moves.contains(&Move::Aimed) {
            chain.mover.aim = Aim::arbitrary(chain.state.tree.taxa(), &mut random);
        }
        let before = statistics(&data, &chain);
        (0..4).for_each(|_| chain.advance(&data, Plan::only(moves)));
        assert!(data.prior.tree.constraints.allow(&chain.state.tree));
        Some([before, statistics(&data, &chain)])
    });
}

invariance! {
    population_size: [PopulationSize] on diploid, 1500 times;
    sister_sizes: [SisterSizes] on haploid, 1500 times;
    node_age: [NodeAge] on diploid, 2000 times;
    root: [RootAge RootSize] on diploid, 1500 times;
    nni: [Nni] on haploid, 2500 times;
    spr: [Spr] on diploid, 3000 times;
    far_spr: [FarSpr] on haploid, 6000 times;
    root_spr: [RootSpr] on diploid, 3000 times;
    single_parameters: [Theta BandFrequency RateShape MissedBands SpuriousBands] on haploid, 1500 times;
    tree_scale: [TreeScale] on diploid, 1500 times;
    ridge: [Ridge] on bounded_theta, 1500 times;
    all_sizes: [AllSizes] on diploid, 1500 times;
    size_spread: [SizeSpread] on diploid, 1500 times;
    time_unit: [TimeUnit] on bounded_theta, 2000 times;
    birth_death: [BirthDeath] on diploid, 1500 times;
    with_one_size: [NodeAge Nni Spr RootSpr TreeScale Ridge] on one_size, 1500 times;
    aimed: [Spr FarSpr NodeAge SisterSizes Aimed] on diploid, 800 times;
    constrained_topology: [Spr FarSpr RootSpr Nni] on constrained, 1500 times;
}

/// A heated chain's trees, weighted back by their parsimony, must be the cold chain's.
#[test]
fn heat_tilts_the_trees_by_their_parsimony_alone() {
    let (data, mut chain) = draw(&one_size(), &mut Random::new(3, 0));
    let mut parsimony = Parsimony::new(&data.majorities);
    let [cold, hot] = [0.0, 0.8].map(|heat| {
        let steps = |_| {
            chain.advance(&data, Plan { heat, moves: Moves::ALL, ..Plan::only(&[]) });
            parsimony.steps(&chain.state.tree)
        };
        let steps: Vec<_> = (0..8000).map(steps).collect();
        let weighted =
            |power| steps.iter().map(|own| own.powi(power) * (-heat * own).exp()).sum::<f64>();
        [steps.iter().sum::<f64>() / 8000.0, weighted(1) / weighted(0)]
    });
    assert!(hot[0] > cold[0] + 0.2 && (hot[1] - cold[0]).abs() < 0.06, "{cold:?} {hot:?}");
}
