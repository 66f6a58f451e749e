//! The test of a move: alone, it must leave the joint distribution of state and data unchanged.
//! States drawn by forward simulation are moved given their own data, and no statistic may drift.

use crate::bits;
use crate::marker::Marker;
use crate::moves::Move;
use crate::tree::{Parsimony, Tree};

/// In standard errors. Some 600 comparisons are made.
const LIMIT: f64 = 4.2;

pub type Statistics = Vec<(&'static str, f64)>;

pub fn of_tree(tree: &Tree, markers: &[Marker]) -> Statistics {
    let edges = || (0..tree.nodes.len()).filter(|&node| tree.length(node) > 0.0);
    let (size, log) = (|node| bits::count(tree.clade(node)), |node| tree.length(node).ln());
    let top = tree.children(tree.root);
    let unevenness = |node| (log(node) - log(tree.parent(node))).abs();
    vec![
        ("tree length", tree.total_length().ln()),
        ("log edges", edges().map(log).sum()),
        ("inner edges", edges().filter(|&node| !tree.is_tip(node)).map(log).sum()),
        (
            "unevenness",
            edges().filter(|&node| tree.parent(node) != tree.root).map(unevenness).sum(),
        ),
        ("root edges", (tree.length(top[0]) + tree.length(top[1])).ln()),
        ("root balance", (size(top[0]) * size(top[1])) as f64),
        ("clade sizes", edges().map(size).sum::<usize>() as f64),
        ("cherries", edges().filter(|&node| size(node) == 2).count() as f64),
        ("parsimony", Parsimony::new(markers).steps(tree)),
    ]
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
