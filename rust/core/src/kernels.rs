//! The hot kernels one at a time, for `benches/kernels.rs`.

use std::hint::black_box;

use fearless_simd::Level;

use crate::chain::{Chain as _, Plan};
use crate::moves::Moves;
use crate::pruning::{Process, Pruner};
use crate::random::Random;
use crate::simd::{FORCED, FlushSubnormals};
use crate::sub_id::Chain;
use crate::sub_id::exact::{Pruning, Tables};
use crate::sub_id::locus::{Bridges, Skeleton};
use crate::sub_id::problem::Problem;
use crate::sub_id::state::State;
use crate::sub_id::surrogate::Surrogate;
use crate::threads::Threads;
use crate::{Marker, Model};

/// Burns a chain in, then hands `measure` each kernel with its name and its instruction set: the
/// processor's best, and the baseline of its architecture.
pub fn each(markers: Vec<Marker>, mut measure: impl FnMut(&str, bool, &mut dyn FnMut())) {
    let problem = &Problem::new(Model::default(), markers).expect("the table is usable");
    let mut random = Random::new(1, 0);
    let _flush = FlushSubnormals::new();
    let mut chain = Chain::new(State::initial(problem, &mut random), random.fork());
    let plan = Plan {
        sweep: 0,
        warmup: Chain::WARMUP,
        moves: Moves::ALL,
        heat: 0.0,
        threads: Threads::ONE,
    };
    (1..=100).for_each(|sweep| chain.advance(problem, Plan { sweep, ..plan }));
    let state @ State { tree, parameters, primer_pairs } = &chain.state;
    let loci =
        || {
            problem.primer_pairs.iter().zip(primer_pairs).flat_map(|(primer_pair, own)| {
                own.loci.iter().map(move |locus| (primer_pair, locus))
            })
        };
    let mut tables = Tables::default();
    let mut surrogate = Surrogate::new(problem);
    let mut pruner = Pruner::default();
    let mut skeleton = Skeleton::default();
    let mut pruning = Pruning::default();
    let mut bridges = Bridges::default();
    let mut indels = Vec::new();
    surrogate.load(problem, state, 6);
    pruner.load_markers(&problem.markers, 4, false);
    for best in [true, false] {
        FORCED.set(Some(if best { Level::new() } else { Level::baseline() }));
        measure("Both passes of the tables", best, &mut || {
            tables.compute(problem, &problem.ascertainments[0], tree, parameters, Threads::ONE);
        });
        measure("Exact weight of every locus", best, &mut || {
            for (primer_pair, locus) in loci() {
                skeleton.span(primer_pair, tree, &locus.cells);
                skeleton.attach(&locus.indels);
                black_box(pruning.log_weight(
                    &tables,
                    problem,
                    &skeleton,
                    locus.ends,
                    &locus.indels,
                ));
            }
        });
        measure("A new history for every locus", best, &mut || {
            for (primer_pair, locus) in loci() {
                indels.clear();
                skeleton.span(primer_pair, tree, &locus.cells);
                black_box(bridges.draw(&mut skeleton, &tables.rates(), &mut random, &mut indels));
            }
        });
        measure("Surrogate from scratch", best, &mut || {
            black_box(surrogate.evaluate(problem, tree, parameters, true, Threads::ONE));
        });
        surrogate.focus(tree, 0);
        measure("Surrogate after one branch changed", best, &mut || {
            black_box(surrogate.propose(problem, tree, [0].into_iter()));
            surrogate.resolve(false);
        });
        measure("Two-state likelihood from scratch, four classes", best, &mut || {
            black_box(pruner.evaluate(
                tree,
                Process::new(0.2, [3.0, 12.0, 25.0, 60.0]),
                Threads::ONE,
            ));
        });
    }
    FORCED.set(None);
}
