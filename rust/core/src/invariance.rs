//! The test of a move: alone, it must leave the joint distribution of state and data unchanged.
//! States drawn by forward simulation are moved given their own data, and no statistic may drift.

use rand_distr::{Beta, Gamma};

use crate::bits;
use crate::marker::Marker;
use crate::model::{Clock, JointPrior, Model, Parameter, Parameters, Prior, TreeForm};
use crate::moves::Move;
use crate::random::Random;
use crate::tree::{Parsimony, Tree};

/// In standard errors. Some 2,000 comparisons are made.
const LIMIT: f64 = 4.2;

pub type Statistics = Vec<(&'static str, f64)>;

pub fn of_tree(tree: &Tree, markers: &[Marker]) -> Statistics {
    let branches = || (0..tree.nodes.len()).filter(|&node| tree.length(node) > 0.0);
    let size = |node| bits::count(tree.clade(node));
    let log = |node| tree.length(node).ln();
    let top = tree.children(tree.root);
    let unevenness = |node| (log(node) - log(tree.parent(node))).abs();
    let mut all = vec![
        ("tree length", tree.total_length().ln()),
        ("log edges", branches().map(log).sum()),
        ("inner edges", branches().filter(|&node| !tree.is_tip(node)).map(log).sum()),
        (
            "unevenness",
            branches().filter(|&node| tree.parent(node) != tree.root).map(unevenness).sum(),
        ),
        ("root edges", (tree.length(top[0]) + tree.length(top[1])).ln()),
        ("root balance", (size(top[0]) * size(top[1])) as f64),
        ("clade sizes", branches().map(size).sum::<usize>() as f64),
        ("cherries", branches().filter(|&node| size(node) == 2).count() as f64),
        ("parsimony", Parsimony::new(markers).steps(tree)),
    ];
    if tree.is_dated() {
        let ages =
            || (tree.taxa()..tree.nodes.len()).map(|node| tree.age(node) / tree.age(tree.root));
        all.extend([
            ("root age", tree.age(tree.root).ln()),
            ("ages", ages().sum()),
            ("log ages", ages().map(f64::ln).sum()),
            ("log durations", branches().map(|node| tree.duration(node).ln()).sum()),
            ("log rates", branches().map(|node| tree.log_rate(node)).sum()),
            ("squared log rates", branches().map(|node| tree.log_rate(node).powi(2)).sum()),
            ("root's rates", top.into_iter().map(|node| tree.log_rate(node).powi(2)).sum()),
        ]);
    }
    all
}

/// Whether each group is a clade or, without a clock, all that lies outside one.
pub fn has_groups(tree: &Tree, groups: &[&[usize]]) -> bool {
    groups.iter().all(|group| {
        (0..tree.nodes.len()).any(|node| {
            let agrees = |tip| bits::contains(tree.clade(node), tip) == group.contains(&tip);
            let agreeing = (0..tree.taxa()).filter(|&tip| agrees(tip)).count();
            agreeing == tree.taxa() || (agreeing == 0 && !tree.is_dated())
        })
    })
}

/// The logs of the parameters that the model has, and has not turned off.
pub fn of_parameters(parameters: &Parameters) -> Statistics {
    let present = Parameter::ALL.into_iter().filter(|&parameter| parameters[parameter] > 0.0);
    present.map(|parameter| (parameter.name(), parameters[parameter].ln())).collect()
}

/// Priors of a dated tree about so old, under which every term of its density matters.
pub fn set_clock(model: &mut Model, clock: Clock, age: f64) {
    model.clock = clock;
    model.priors.root_age = Prior::Gamma { shape: 5.0, rate: 5.0 / age };
    model.priors.diversification_rate = Prior::Gamma { shape: 2.0, rate: age };
    model.priors.extinction_ratio = Prior::Beta { a: 2.0, b: 2.0 };
    model.priors.rate_spread = Prior::Gamma { shape: 4.0, rate: 7.0 };
}

fn sample(prior: Prior, random: &mut Random) -> f64 {
    match prior {
        Prior::Gamma { shape, rate } => random.sample(Gamma::new(shape, 1.0 / rate).unwrap()),
        Prior::Beta { a, b } => random.sample(Beta::new(a, b).unwrap()),
        other => other.mean(),
    }
}

/// Parameters from their priors, and under a clock a tree too.
pub fn from_prior(prior: &JointPrior, random: &mut Random) -> (Parameters, Option<Tree>) {
    let mut parameters = Parameters::default();
    for (parameter, own) in prior.declared() {
        parameters[parameter] = sample(own, random);
    }
    let TreeForm::Dated { root_age, .. } = prior.tree.form else { return (parameters, None) };
    let dating = prior.tree.dating(&parameters);
    (parameters, dating.map(|dating| dating.tree(sample(root_age, random), random)))
}

/// `replicate` gives the statistics before and after some moves, unless its draw was of no use.
pub fn assert_no_drift(
    moves: &[Move],
    replicates: usize,
    replicate: impl FnMut() -> Option<[Statistics; 2]>,
) {
    let _flush = crate::simd::FlushSubnormals::new();
    let change = |[before, after]: [Statistics; 2]| -> Statistics {
        before.into_iter().zip(after).map(|((name, a), (_, b))| (name, b - a)).collect()
    };
    let changes: Vec<_> =
        std::iter::repeat_with(replicate).flatten().map(change).take(replicates).collect();
    let moved =
        changes.iter().filter(|change| change.iter().any(|(_, change)| change.abs() > 1e-3));
    assert!(moved.count() > replicates / 20, "{moves:?} hardly moves");
    for (index, (name, _)) in changes[0].iter().enumerate() {
        let values = changes.iter().map(|change| change[index].1);
        let score =
            values.clone().sum::<f64>() / (1e-4 + values.map(|x| x * x).sum::<f64>()).sqrt();
        assert!(
            score.abs() < LIMIT,
            "{moves:?} moves the mean of {name} by {score:.1} standard errors"
        );
    }
}

/// A test for each line, by the `assert_invariant` in scope.
macro_rules! invariance {
    ($($name:ident: [$($kind:ident)+] on $setting:expr, $replicates:literal times;)+) => {$(
        #[test]
        fn $name() {
            assert_invariant(&[$(Move::$kind),+], $setting, $replicates);
        }
    )+};
}
pub(crate) use invariance;
