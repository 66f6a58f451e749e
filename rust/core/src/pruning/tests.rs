use fearless_simd::Level;

use super::*;
use crate::chain::{Mover, Plan};
use crate::invariance::set_clock;
use crate::model::{Clock, Model, Parameter, Parameters};
use crate::moves::{Moves, ProposalLikelihood, Shares, Target, TreeMoves};
use crate::random::Random;
use crate::simd::FORCED;

const FREQUENCY: f64 = 0.15;
const TURNOVERS: [f64; 4] = [0.002, 0.7, 3.0, 12.0];

type Cells = Vec<Option<bool>>;

fn random_cells(taxa: usize, markers: usize, random: &mut Random) -> Vec<Cells> {
    let mut marker = |_| {
        let share = random.uniform().powi(3);
        let mut cells: Cells = (0..taxa).map(|_| Some(random.chance(share))).collect();
        cells[random.below(taxa)] = random.chance(0.7).then_some(false);
        cells[..2].copy_from_slice(&[Some(true), Some(false)]);
        cells
    };
    (0..markers).map(&mut marker).collect()
}

fn load(pruner: &mut Pruner, table: &[Cells], variable: bool) {
    let markers = table.iter().cloned().map(|bands| Marker { plate: 0, size: 0, bands });
    pruner.load_markers(&markers.collect::<Vec<_>>(), TURNOVERS.len(), variable);
}

/// Felsenstein's pruning in double precision, with nothing cached or scaled.
fn plain(tree: &Tree, table: &[Cells], variable: bool) -> f64 {
    fn below(
        tree: &Tree,
        node: usize,
        turnover: f64,
        cell: &impl Fn(usize) -> Option<bool>,
    ) -> [f64; 2] {
        if tree.is_tip(node) {
            return [false, true].map(|state| f64::from(cell(node) != Some(!state)));
        }
        let [a, b] = tree.children(node).map(|child| {
            let own = below(tree, child, turnover, cell);
            let same = (-turnover * tree.length(child)).exp();
            own.map(|part| {
                same * part + (1.0 - same) * ((1.0 - FREQUENCY) * own[0] + FREQUENCY * own[1])
            })
        });
        [a[0] * b[0], a[1] * b[1]]
    }
    let chance = |cells: &Cells, every: Option<bool>| -> f64 {
        let cell = |taxon: usize| cells[taxon].map(|own| every.unwrap_or(own));
        let roots = TURNOVERS.map(|turnover| below(tree, tree.root, turnover, &cell));
        roots
            .iter()
            .map(|[absent, present]| ((1.0 - FREQUENCY) * absent + FREQUENCY * present) / 4.0)
            .sum()
    };
    let kept =
        |cells| 1.0 - chance(cells, Some(false)) - f64::from(variable) * chance(cells, Some(true));
    table.iter().map(|cells| (chance(cells, None) / kept(cells)).ln()).sum()
}

#[test]
fn the_likelihood_is_felsensteins_on_every_instruction_set() {
    let mut random = Random::new(1, 0);
    let mut pruner = Pruner::default();
    let cases =
        [(4, 9, 0.1, false), (70, 900, 0.05, true), (130, 40, 1e-3, false), (9, 50, 30.0, true)];
    for (taxa, markers, edge_mean, variable) in cases {
        let table = random_cells(taxa, markers, &mut random);
        let tree = Tree::random(taxa, edge_mean, &mut random);
        load(&mut pruner, &table, variable);
        let expected = plain(&tree, &table, variable);
        for level in [Level::baseline(), Level::new()] {
            FORCED.set(Some(level));
            let found = pruner.evaluate(&tree, Process::new(FREQUENCY, TURNOVERS), Threads::ONE);
            assert!(
                (found - expected).abs() < 0.01,
                "{taxa} taxa, {level:?}: {found} is not {expected}"
            );
        }
    }
}

/// Adds up the gains that are kept, and refuses proposals at random, as another model's target may.
struct Ledger {
    proposed: f64,
    total: f64,
}

impl Target for Ledger {
    const POWER: f64 = 1.0;
    const LENGTH_STEPS: usize = 2;
    const AIMED: f64 = 1.0;

    fn resize(&mut self, _: &mut Tree, _: &mut [(usize, f64)], expected_gain: f64) -> f64 {
        self.proposed = expected_gain;
        expected_gain - 0.5
    }

    fn leave(&mut self, _: &Tree, _: &Region, _: &mut Random) {}

    fn enter(&mut self, _: &Tree, _: &Region, _: &mut Random, expected_gain: f64) -> f64 {
        self.proposed = expected_gain;
        expected_gain - 0.5
    }

    fn resolve(&mut self, _: Option<&Region>, accepted: bool) {
        self.total += if accepted { self.proposed } else { 0.0 };
    }
}

#[test]
fn local_gains_add_up_to_the_change_in_the_whole_likelihood() {
    let mut random = Random::new(2, 0);
    let table = random_cells(24, 600, &mut random);
    for clock in [Clock::None, Clock::Strict, Clock::Relaxed] {
        assert!(assert_gains_add_up(&table, true, clock, 0.05) > 2);
    }
}

/// Across short branches, a slow class's odds of such a band are as high as odds get.
#[test]
fn they_do_so_for_a_band_in_every_taxon() {
    let mut table = vec![vec![Some(true); 8]; 20];
    table.extend(random_cells(8, 5, &mut Random::new(3, 0)));
    for clock in [Clock::None, Clock::Relaxed] {
        assert_gains_add_up(&table, false, clock, 0.003);
    }
}

/// Returns the number of pattern blocks.
fn assert_gains_add_up(table: &[Cells], variable: bool, clock: Clock, edge_mean: f64) -> usize {
    let mut proposal = ProposalLikelihood::default();
    let mut mover = Mover::new(Random::new(2, 1));
    let mut model = Model::default();
    let taxa = table[0].len();
    let random = &mut Random::new(4, 0);
    set_clock(&mut model, clock, 4.0 * edge_mean);
    let prior = &crate::sub_id::process::joint_prior(&model, taxa).unwrap();
    let mut parameters = Parameters::scattered(prior, random);
    parameters[Parameter::EdgeMean] = edge_mean;
    let mut tree = match prior.tree.dating(&parameters) {
        Some(dating) => dating.tree(4.0 * edge_mean, random),
        None => Tree::random(taxa, edge_mean, random),
    };
    load(&mut proposal.pruner, table, variable);
    let plan = Plan { moves: Moves::ALL, ..Plan::only(&[]) };
    let kinds: Vec<_> = Shares::of(&prior.tree, 1.0).moves().map(|kind| (kind, 1.0)).collect();
    let shares = Shares::new(kinds.clone());
    for _ in 0..5 {
        let before =
            proposal.pruner.evaluate(&tree, Process::new(FREQUENCY, TURNOVERS), Threads::ONE);
        let target = Ledger { proposed: 0.0, total: 0.0 };
        let markers = &[];
        let tree = &mut tree;
        let parameters = &mut parameters;
        let mover = &mut mover;
        let proposal = &mut proposal;
        let mut moves =
            TreeMoves { tree, prior, parameters, markers, plan, mover, proposal, target };
        moves.walk(600, &shares);
        let found = before + moves.target.total;
        let expected = plain(moves.tree, table, variable);
        assert!((found - expected).abs() < 0.05, "{found} is not {expected}");
    }
    let made = mover.tally.used().filter(|(_, (accepted, _))| *accepted > 3).count();
    // Without a clock, some far SPRs are counted as TBRs.
    assert_eq!(made, kinds.len() + usize::from(clock == Clock::None));
    proposal.pruner.pattern_blocks.len()
}
