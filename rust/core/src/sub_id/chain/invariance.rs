//! Each move, alone, must leave the joint distribution of state and data unchanged. States drawn
//! by forward simulation are moved given their own data, and no statistic may drift.

use super::{Chain, Plan, forward};
use crate::bits;
use crate::model::{Parameter, Parameters};
use crate::random::Random;
use crate::sub_id::locus::Locus;
use crate::sub_id::moves::{Move, Moves, Tuning};
use crate::sub_id::problem::Problem;
use crate::threads::Threads;
use crate::tree::Tree;

const SWEEPS: usize = 3;

/// In standard errors. Some 300 comparisons are made.
const LIMIT: f64 = 4.2;

fn statistics(problem: &Problem, chain: &mut Chain) -> Vec<(&'static str, f64)> {
    let (parsimony, state) = (chain.parsimony(problem), &chain.state);
    let (tree, log) = (&state.tree, |parameter| state.parameters[parameter].ln());
    let edges = || (0..tree.nodes.len()).filter(|&node| node != tree.root);
    let over_loci = |value: fn(&Locus) -> usize| state.loci().map(value).sum::<usize>() as f64;
    let indels = || state.loci().flat_map(|locus| &locus.indels);
    let top = tree.children(tree.root);
    vec![
        ("tree length", tree.total_length().ln()),
        ("log edges", edges().map(|node| tree.length(node).ln()).sum()),
        (
            "inner edges",
            edges().filter(|&node| !tree.is_tip(node)).map(|node| tree.length(node).ln()).sum(),
        ),
        ("root edges", (tree.length(top[0]) + tree.length(top[1])).ln()),
        (
            "root balance",
            top.map(|node| bits::count(tree.clade(node))).iter().product::<usize>() as f64,
        ),
        ("clade sizes", edges().map(|node| bits::count(tree.clade(node)) as f64).sum()),
        ("cherries", edges().filter(|&node| bits::count(tree.clade(node)) == 2).count() as f64),
        ("parsimony", parsimony),
        ("deletion rate", log(Parameter::DeletionRate)),
        ("insertion ratio", log(Parameter::Insertion)),
        ("r", log(Parameter::IndelR)),
        ("ancestor edge mean", log(Parameter::AncestorEdgeMean)),
        ("edge mean", log(Parameter::EdgeMean)),
        ("loci", over_loci(|_| 1)),
        ("both labelled", over_loci(|locus| locus.ends)),
        ("cells", over_loci(|locus| bits::count(locus.cells.taxa()))),
        ("squared cells", over_loci(|locus| bits::count(locus.cells.taxa()).pow(2))),
        ("markers shown", over_loci(|locus| locus.cells.markers().len())),
        (
            "first marker's cells",
            over_loci(|locus| {
                locus.cells.markers().iter().min().unwrap() * bits::count(locus.cells.taxa())
            }),
        ),
        ("last marker", over_loci(|locus| *locus.cells.markers().iter().max().unwrap())),
        ("indels", over_loci(|locus| locus.indels.len())),
        (
            "edges with indels",
            over_loci(|locus| locus.indels.chunk_by(|a, b| a.node == b.node).count()),
        ),
        ("indel bases", indels().map(|indel| f64::from(indel.size.abs())).sum()),
        ("net growth", indels().map(|indel| f64::from(indel.size)).sum()),
        ("indel times", indels().map(|indel| f64::from(indel.at) - 0.5).sum()),
        ("log weight", state.log_weight(problem)),
    ]
}

/// A tuning with a ridge to follow and a correction that is plainly wrong, as it is allowed to be.
fn arbitrary_tuning(problem: &Problem, random: &mut Random) -> Tuning {
    let mut tuning = Tuning::default();
    for _ in 0..20 {
        let mut parameters = Parameters::default();
        Parameter::ALL
            .into_iter()
            .for_each(|parameter| parameters[parameter] = 0.2 + 0.6 * random.uniform());
        tuning.learn_state(problem, &Tree::random(problem.taxa, 0.02, random), &parameters);
        let step = [(); 6].map(|()| random.normal());
        tuning.learn_block(&[0.0; 6], &step, step.iter().sum::<f64>() - tuning.correction(&step));
    }
    tuning
}

fn assert_invariant(moves: &[Move], taxa: usize, replicates: usize) {
    let mut random = Random::new(moves[0] as u64, 0);
    let plan = Plan {
        moves: Moves::only(moves),
        settling: false,
        adapting: false,
        heat: 0.0,
        threads: Threads::One,
    };
    let _flush = crate::simd::FlushSubnormals::new();
    let (mut tuning, mut changes) = (None, Vec::new());
    while changes.len() < replicates {
        let Some((problem, state)) = forward::draw(taxa, &mut random) else { continue };
        let mut chain = Chain::new(state, Random::new(random.word(), 0));
        chain.tuning =
            tuning.get_or_insert_with(|| arbitrary_tuning(&problem, &mut random)).clone();
        chain.weigh(&problem, Threads::One);
        let before = statistics(&problem, &mut chain);
        (0..SWEEPS).for_each(|_| chain.sweep(&problem, plan));
        let after = statistics(&problem, &mut chain).into_iter().zip(before);
        changes.push(
            after.map(|((name, after), (_, before))| (name, after - before)).collect::<Vec<_>>(),
        );
    }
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

macro_rules! invariance {
    ($($name:ident: [$($kind:ident)+] on $taxa:literal taxa $replicates:literal times,)+) => {$(
        #[test]
        fn $name() {
            assert_invariant(&[$(Move::$kind),+], $taxa, $replicates);
        }
    )+};
}

// A move gets more taxa or replicates where fewer let a wrong ratio pass.
invariance! {
    edge_length: [EdgeLength] on 5 taxa 2500 times,
    regraft: [Regraft] on 5 taxa 2500 times,

    reroot: [Reroot] on 5 taxa 2500 times,
    tree_scale: [TreeScale] on 5 taxa 2500 times,
    single_rates: [DeletionRate Insertion IndelR AncestorEdgeMean] on 5 taxa 2500 times,
    ridge: [Ridge] on 5 taxa 2500 times,
    reflection: [Reflection] on 5 taxa 2500 times,
    edge_mean: [EdgeMean] on 5 taxa 2500 times,
    node_history: [NodeHistory] on 5 taxa 2500 times,
    locus_history: [LocusHistory] on 5 taxa 7000 times,
    split_and_merge: [Split] on 5 taxa 2500 times,
    attach_and_detach: [Attach] on 5 taxa 2500 times,
    exchange: [Exchange] on 7 taxa 7000 times,
    cover: [Cover] on 5 taxa 2500 times,
    birth_and_death: [Birth] on 5 taxa 2500 times,
    twin: [Twin] on 5 taxa 2500 times,
}
