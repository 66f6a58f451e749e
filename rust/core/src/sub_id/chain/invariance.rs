//! Each move alone must be [invariant](crate::invariance).

use super::forward::Setting;
use super::{Caches, Chain, SurrogateTuning, forward};
use crate::bits;
use crate::chain::{Chain as _, Plan};
use crate::invariance::{self, Statistics, assert_no_drift, invariance};
use crate::model::Clock;
use crate::moves::{Aim, Move, Point};
use crate::random::Random;
use crate::sub_id::locus::Locus;
use crate::sub_id::problem::Problem;
use crate::sub_id::state::State;
use crate::threads::Threads;

const SWEEPS: usize = 3;

/// Of the loci alone, which need no new tables. A sweep makes few attempts of some kinds.
const LOCUS_SWEEPS: usize = 10;

fn statistics(problem: &Problem, state: &State) -> Statistics {
    let over_loci = |value: fn(&Locus) -> usize| state.loci().map(value).sum::<usize>() as f64;
    let indels = || state.loci().flat_map(|locus| &locus.indels);
    let mut all = invariance::of_tree(&state.tree, &problem.markers);
    all.extend(invariance::of_parameters(&state.parameters));
    all.extend([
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
            "branches with indels",
            over_loci(|locus| locus.indels.chunk_by(|a, b| a.node == b.node).count()),
        ),
        ("indel bases", indels().map(|indel| f64::from(indel.size.abs())).sum()),
        ("net growth", indels().map(|indel| f64::from(indel.size)).sum()),
        ("indel times", indels().map(|indel| f64::from(indel.at) - 0.5).sum()),
        ("log weight", state.log_weight(problem)),
    ]);
    all
}

/// A correction that is plainly wrong, as it is allowed to be.
fn arbitrary_tuning(random: &mut Random) -> SurrogateTuning {
    let mut surrogate_tuning = SurrogateTuning::default();
    for _ in 0..20 {
        let step = Point::default().map(|_| random.normal());
        surrogate_tuning.learn_subchain(
            &Point::default(),
            &step,
            step.iter().sum::<f64>() - surrogate_tuning.tilt(&step),
        );
    }
    surrogate_tuning
}

fn assert_invariant(moves: &[Move], setting: Setting, replicates: usize) {
    let mut random = Random::new(moves[0] as u64, 0);
    let surrogate_tuning = arbitrary_tuning(&mut random);
    assert_no_drift(moves, replicates, || {
        let (problem, state) = forward::draw(setting, &mut random)?;
        let mut chain = Chain::new(state, Random::new(random.word(), 0));
        chain.surrogate_tuning = surrogate_tuning.clone();
        (0..4).for_each(|_| {
            chain.mover.tuning.remember(Point::default().map(|_| 0.6 * random.normal()))
        });
        if moves.contains(&Move::Aimed) {
            chain.mover.aim = Aim::arbitrary(setting.taxa, &mut random);
        }
        chain.weigh(&problem, Threads::ONE);
        let before = statistics(&problem, &chain.state);
        let plan = Plan::only(moves);
        if (moves[0] as usize) < Move::NodeHistory as usize {
            (0..SWEEPS).for_each(|_| chain.advance(&problem, plan));
        } else {
            let caches = Caches::of(&mut chain.caches, &problem);
            let state = &mut chain.state;
            for _ in 0..LOCUS_SWEEPS {
                caches
                    .for_each_primer_pair(&problem, state, Threads::ONE, |moves| moves.sweep(plan));
            }
        }
        Some([before, statistics(&problem, &chain.state)])
    });
}

const CROWDED: Setting = Setting {
    taxa: 5,
    sizes: 5,
    loci: 6,
    deletion_rate: 0.05,
    switching: false,
    clock: Clock::None,
    default_model: false,
    missing: false,
};
const SWITCHING: Setting = Setting { switching: true, ..CROWDED };
const STRICT: Setting = Setting { clock: Clock::Strict, ..CROWDED };
const RELAXED: Setting = Setting { clock: Clock::Relaxed, ..CROWDED };
const LARGER: Setting = Setting { taxa: 7, ..CROWDED };

/// Most links that are proposed here are false, so the ratio of making one decides.
const UNLINKED: Setting = Setting { taxa: 6, sizes: 12, loci: 24, deletion_rate: 0.012, ..CROWDED };

/// The model as users run it, on a table with unknown cells.
const DEFAULT: Setting =
    Setting { taxa: 6, loci: 20, default_model: true, missing: true, ..CROWDED };
const DEFAULT_SWITCHING: Setting = Setting { switching: true, ..DEFAULT };

// A move gets more taxa or replicates where fewer let a wrong ratio pass.
invariance! {
    branch_length: [BranchLength] on CROWDED, 2500 times;
    nni: [Nni] on CROWDED, 2500 times;
    spr: [Spr] on CROWDED, 2500 times;
    far_spr: [FarSpr] on CROWDED, 2500 times;
    tbr: [FarSpr Tbr] on LARGER, 2500 times;
    aimed: [Nni Spr FarSpr BranchLength Reroot Aimed] on CROWDED, 1500 times;
    reroot: [Reroot] on CROWDED, 2500 times;
    tree_scale: [TreeScale] on CROWDED, 2500 times;
    single_rates: [DeletionRate Insertion IndelR AncestorEdgeMean] on CROWDED, 2500 times;
    ridge: [Ridge] on CROWDED, 2500 times;
    over_relaxation: [OverRelaxation] on CROWDED, 2500 times;
    edge_mean: [EdgeMean] on CROWDED, 2500 times;
    node_history: [NodeHistory] on CROWDED, 2500 times;
    locus_history: [LocusHistory] on CROWDED, 7000 times;
    split_and_merge: [Split] on CROWDED, 2500 times;
    attach_and_detach: [Attach] on CROWDED, 2500 times;
    attach_and_detach_where_links_are_rare: [Attach] on UNLINKED, 1000 times;
    exchange: [Exchange] on LARGER, 7000 times;
    cover: [Cover] on CROWDED, 2500 times;
    birth_and_death: [Birth] on CROWDED, 2500 times;
    two_locus: [TwoLocus] on CROWDED, 2500 times;
    node_age: [NodeAge] on STRICT, 2000 times;
    clade_age: [CladeAge] on STRICT, 2000 times;
    strict_spr: [Spr] on STRICT, 2500 times;
    relaxed_spr: [FarSpr] on RELAXED, 2000 times;
    redate: [Redate] on RELAXED, 1500 times;
    branch_rates: [RateSpread BranchRate] on RELAXED, 2000 times;
    the_scale_of_a_dated_tree: [TreeScale Ridge] on RELAXED, 1500 times;
    switching_rates: [SwitchingRate BandFrequency RateShape] on SWITCHING, 1500 times;
    switching_scale: [SwitchingScale] on SWITCHING, 1500 times;
    the_tree_under_switching: [Spr BranchLength Nni Reroot] on SWITCHING, 1500 times;
    two_locus_under_switching: [TwoLocus] on SWITCHING, 2500 times;
    the_loci_under_switching: [Split TwoLocus Attach Cover LocusHistory] on SWITCHING, 1500 times;
    default_tree: [Spr BranchLength Nni Reroot] on DEFAULT, 1200 times;
    default_rates: [TreeScale DeletionRate Insertion IndelR OverRelaxation] on DEFAULT, 1200 times;
    default_histories: [NodeHistory LocusHistory] on DEFAULT, 800 times;
    default_links: [Split Attach] on DEFAULT, 800 times;
    default_cover_and_exchange: [Cover Exchange] on DEFAULT, 800 times;
    default_birth_and_death: [Birth] on DEFAULT, 800 times;
    default_two_locus: [TwoLocus] on DEFAULT, 1200 times;
    default_loci_under_switching: [TwoLocus Split] on DEFAULT_SWITCHING, 600 times;
}
