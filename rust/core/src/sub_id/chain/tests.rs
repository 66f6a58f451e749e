use super::*;
use crate::Marker;
use crate::chain::Chain as _;
use crate::invariance;
use crate::model::{Clock, Kind, Model, Parameter, Prior};
use crate::simd::FlushSubnormals;
use crate::tree::Parsimony;

#[test]
fn a_thousand_taxa_do_not_underflow() {
    // On a random tree each of these markers needs hundreds of changes.
    let bands = |period: usize| (0..1000).map(|taxon| Some(taxon % period == 0)).collect();
    let markers =
        (2..6).map(|period| Marker { plate: 0, size: 60 + period as u32, bands: bands(period) });
    let problem = Problem::new(Model::default(), markers.collect()).unwrap();
    let mut random = Random::new(1, 0);
    let _flush = FlushSubnormals::new();
    let mut chain = Chain::new(State::initial(&problem, &mut random), random);
    chain.weigh(&problem, Threads::ONE);
    let first = chain.state.log_weight(&problem);
    assert!(chain.state.loci().all(|locus| (-5000.0..-500.0).contains(&locus.log_weight)));
    (1..=4).for_each(|sweep| {
        chain.advance(
            &problem,
            Plan {
                sweep: SEARCH_SWEEPS + sweep,
                warmup: Chain::WARMUP,
                moves: Moves::ALL,
                ..Plan::only(&[])
            },
        )
    });
    let last = chain.state.log_weight(&problem);
    assert!(last.is_finite() && last > first + 100.0, "{first} {last}");
}

/// With no loci the target is the prior times the heat.
#[test]
fn without_loci_the_moves_of_the_tree_sample_the_heated_prior() {
    let patterns = [0b0000011, 0b0000111, 0b0011000, 0b0011111, 0b0000110, 0b1010000];
    let bands = |pattern: u8| (0..7).map(|taxon| Some(pattern >> taxon & 1 == 1)).collect();
    let markers = (60..).zip(patterns).map(|(size, pattern)| Marker {
        plate: 0,
        size,
        bands: bands(pattern),
    });
    let problem = Problem::new(Model::default(), markers.collect()).unwrap();
    let mut random = Random::new(1, 0);
    let _flush = FlushSubnormals::new();
    let mut chain = Chain::new(State::initial(&problem, &mut random), random.fork());
    chain.state.primer_pairs[0].loci.clear();
    chain.weigh(&problem, Threads::ONE);
    let mut parsimony = Parsimony::new(&problem.markers);
    for heat in [0.0, 0.4] {
        let plan = Plan { heat, ..Plan::only(&[Move::Nni, Move::Spr, Move::FarSpr, Move::Reroot]) };
        let mut sampled = [0.0; 3];
        for _ in 0..30_000 {
            chain.sweep(&problem, plan);
            sampled
                .iter_mut()
                .zip(shape(&mut parsimony, &chain.state.tree))
                .for_each(|(sum, x)| *sum += x / 30_000.0);
        }
        let mut total = 0.0;
        let mut moments = [[0.0; 2]; 3];
        for _ in 0..300_000 {
            chain.state.tree = Tree::random(7, 0.01, &mut random);
            let values = shape(&mut parsimony, &chain.state.tree);
            let weight = (heat * parsimony.steps(&chain.state.tree)).exp();
            total += weight;
            moments
                .iter_mut()
                .zip(values)
                .for_each(|(sums, x)| *sums = [sums[0] + weight * x, sums[1] + weight * x * x]);
        }
        for (sampled, [mean, square]) in
            sampled.into_iter().zip(moments.map(|sums| sums.map(|sum| sum / total)))
        {
            let score = (sampled - mean) / ((square - mean * mean) / 25_000.0).sqrt();
            assert!(
                score.abs() < 4.0,
                "heat {heat}: {sampled} is {score:.1} standard errors from {mean}"
            );
        }
    }
}

/// The tree's parsimony steps, its cherries, and the summed sizes of its clades.
fn shape(parsimony: &mut Parsimony, tree: &Tree) -> [f64; 3] {
    let steps = parsimony.steps(tree);
    let sizes = (0..tree.nodes.len()).map(|node| crate::bits::count(tree.clade(node)));
    [steps, sizes.clone().filter(|&size| size == 2).count() as f64, sizes.sum::<usize>() as f64]
}

/// Compares a chain that has no loci with draws from the prior that meet the model's constraints.
fn assert_samples_the_prior(clock: Clock, monophyletic: &[&[usize]]) {
    let taxa = 7;
    let bands = |pattern: u8| (0..taxa).map(|taxon| Some(pattern >> taxon & 1 == 1)).collect();
    // Their parsimony tells which taxa are together.
    let patterns = (60..).zip([0b0000101, 0b1000001, 0b0110000]);
    let markers: Vec<_> =
        patterns.map(|(size, pattern)| Marker { plate: 0, size, bands: bands(pattern) }).collect();
    let mut random = Random::new(1, 0);
    let _flush = FlushSubnormals::new();
    let mut model = Model { kind: Kind::Substitution, ..Model::default() };
    model.monophyletic = monophyletic.iter().map(|group| group.to_vec()).collect();
    model.priors.edge_mean = Prior::Gamma { shape: 6.0, rate: 500.0 };
    invariance::set_clock(&mut model, clock, 0.03);
    let problem = Problem::new(model, markers.clone()).unwrap();
    let mut chain = Chain::new(State::initial(&problem, &mut random), random.fork());
    chain.state.primer_pairs[0].loci.clear();
    let measure = |parameters: &Parameters, tree: &Tree| {
        let mut all = invariance::of_tree(tree, &markers);
        all.extend(invariance::of_parameters(parameters));
        all
    };
    let holds = |tree: &Tree| invariance::has_groups(tree, monophyletic);
    let mut pairs = std::iter::repeat_with(|| {
        for _ in 0..3 {
            chain.advance(&problem, Plan { moves: Moves::ALL, ..Plan::only(&[]) });
        }
        assert!(holds(&chain.state.tree));
        let expected = loop {
            let (parameters, dated) = invariance::from_prior(&problem.prior, &mut random);
            let edge_mean = parameters[Parameter::EdgeMean];
            let tree = dated.unwrap_or_else(|| Tree::random(taxa, edge_mean, &mut random));
            if holds(&tree) {
                break measure(&parameters, &tree);
            }
        };
        Some([expected, measure(&chain.state.parameters, &chain.state.tree)])
    })
    .skip(20);
    invariance::assert_no_drift(&[], 3000, || pairs.next()?);
}

#[test]
fn without_loci_a_dated_tree_has_its_prior() {
    assert_samples_the_prior(Clock::Strict, &[]);
    assert_samples_the_prior(Clock::Relaxed, &[]);
}

#[test]
fn without_loci_a_constrained_tree_has_its_prior_given_the_constraints() {
    assert_samples_the_prior(Clock::None, &[&[0, 1, 2], &[4, 6]]);
    assert_samples_the_prior(Clock::Strict, &[&[0, 1, 2, 3], &[1, 2]]);
    // All but one tip: that fixes the root.
    assert_samples_the_prior(Clock::Relaxed, &[&[0, 1, 2, 3, 4, 5], &[2, 3, 4]]);
}
