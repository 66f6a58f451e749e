//! The hot kernels one at a time, for `benches/kernels.rs`.

use std::hint::black_box;

use fearless_simd::Level;

use crate::random::Random;
use crate::simd::{FORCED, FlushSubnormals};
use crate::sub_id::chain::Chain;
use crate::sub_id::exact::{Pruning, Tables};
use crate::sub_id::locus::{Bridges, Skeleton};
use crate::sub_id::problem::Problem;
use crate::sub_id::standin::StandIn;
use crate::sub_id::state::State;
use crate::threads::Threads;
use crate::tree::Parsimony;
use crate::{Marker, Model};

/// Burns a chain in, then hands `measure` each kernel with its name and its instruction set: the
/// processor's best, and the baseline of its architecture.
pub fn each(markers: Vec<Marker>, mut measure: impl FnMut(&str, bool, &mut dyn FnMut())) {
    let problem = &Problem::new(Model::default(), markers).expect("the table is usable");
    let (mut random, _flush) = (Random::new(1, 0), FlushSubnormals::new());
    let mut chain = Chain::new(State::initial(problem, &mut random), random.fork());
    (1..=100).for_each(|sweep| chain.advance(problem, sweep, 0.0, Threads::One));
    let state @ State { tree, parameters, plates } = &chain.state;
    let loci = || {
        problem
            .plates
            .iter()
            .zip(plates)
            .flat_map(|(plate, own)| own.loci.iter().map(move |locus| (plate, locus)))
    };
    let (mut tables, mut standin, mut parsimony) =
        (Tables::default(), StandIn::new(problem), Parsimony::new(problem));
    let (mut skeleton, mut pruning, mut bridges) =
        (Skeleton::default(), Pruning::default(), Bridges::default());
    let (mut places, mut indels) = (Vec::new(), Vec::new());
    standin.load(problem, state, 6);
    parsimony.score(tree);
    for best in [true, false] {
        FORCED.set(Some(if best { Level::new() } else { Level::baseline() }));
        measure("Both passes of the tables", best, &mut || {
            tables.compute(problem, &problem.masks[0], tree, parameters, Threads::One);
        });
        measure("Exact weight of every locus", best, &mut || {
            for (plate, locus) in loci() {
                skeleton.span(plate, tree, &locus.cells);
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
            for (plate, locus) in loci() {
                indels.clear();
                skeleton.span(plate, tree, &locus.cells);
                black_box(bridges.draw(&mut skeleton, &tables.rates(), &mut random, &mut indels));
            }
        });
        measure("Stand-in from scratch", best, &mut || {
            black_box(standin.evaluate(problem, tree, parameters, true));
        });
        standin.focus(tree, 0);
        measure("Stand-in after one edge changed", best, &mut || {
            black_box(standin.propose(problem, tree, [0].into_iter()));
            standin.settle(false);
        });
        measure("Parsimony of the places for one subtree", best, &mut || {
            parsimony.places(tree, 0, 3, &mut places)
        });
    }
    FORCED.set(None);
}
