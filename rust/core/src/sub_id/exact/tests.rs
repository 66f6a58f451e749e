use fearless_simd::Level;

use super::*;
use crate::Marker;
use crate::model::{Kind, Model, Parameter, Root};
use crate::random::Random;
use crate::simd::FORCED;
use crate::sub_id::locus::{Cells, Skeleton};

const TAXA: usize = 4;

fn parameters() -> Parameters {
    let mut parameters = Parameters::default();
    Parameter::ALL
        .into_iter()
        .zip([0.04, 0.7, 0.2, 0.05, 0.01, 0.6, 0.3, 80.0])
        .for_each(|(p, value)| parameters[p] = value);
    parameters
}

/// A problem with one marker of 200 bp, and its tables on a tree of the given branch mean.
fn tables(model: Model, edge_mean: f64) -> (Problem, Tree, Tables) {
    let bands = [true, false, true, false].map(Some).into();
    let problem = Problem::new(model, vec![Marker { plate: 0, size: 200, bands }]).unwrap();
    let tree = Tree::random(TAXA, edge_mean, &mut Random::new(2, 0));
    let mut tables = Tables::default();
    tables.compute(&problem, &problem.ascertainments[0], &tree, &parameters(), Threads::ONE);
    (problem, tree, tables)
}

/// The weight of a locus without indels that shows the marker in these taxa.
fn weight(case: &(Problem, Tree, Tables), taxa: u64) -> f64 {
    weights_by_ends(case, taxa).iter().sum()
}

fn weights_by_ends((problem, tree, tables): &(Problem, Tree, Tables), taxa: u64) -> [f64; 2] {
    let mut cells = Cells::default();
    let mut skeleton = Skeleton::default();
    cells.clear(1);
    cells.add(0, |_| taxa);
    skeleton.span(&problem.primer_pairs[0], tree, &cells);
    skeleton.attach(&[]);
    [0, 1].map(|ends| Pruning::default().log_weight(tables, problem, &skeleton, ends, &[]).exp())
}

#[test]
fn without_indels_the_patterns_add_up_to_v_at_every_width() {
    for (edge_mean, chunks) in [(0.003, 1), (0.1, 2), (1.0, 4)] {
        let codings = [(Coding::All, 1..16), (Coding::Variable, 1..15)];
        for ((coding, patterns), switching) in
            codings.into_iter().cycle().zip([false, false, true, true])
        {
            let model = Model { kind: Kind::Substitution, coding, switching, ..Model::default() };
            let case = tables(model, edge_mean);
            assert_eq!(case.2.classes[0].shared.chunks, chunks);
            let sum: f64 = patterns.map(|taxa| weight(&case, taxa)).sum();
            let visible = case.2.visible(&case.0, &case.0.primer_pairs[0]);
            assert!((sum / visible - 1.0).abs() < 1e-4, "{edge_mean}: {sum} is not {visible}");
        }
    }
}

#[test]
fn packed_tables_give_the_same_weights_for_each_kind_of_end_regions() {
    for (edge_mean, packed) in [(0.002, true), (0.03, true), (0.1, false)] {
        let model = Model { coding: Coding::Variable, switching: true, ..Model::default() };
        let wide = tables(model.clone(), edge_mean);
        let mut narrow = tables(model, edge_mean);
        let (problem, tree, own) = &mut narrow;
        *own = Tables::for_weights();
        own.compute(problem, &problem.ascertainments[0], tree, &parameters(), Threads::ONE);
        assert_eq!(own.classes[0].shared.packed, packed);
        let [wide, narrow] = [wide, narrow].map(|case| {
            let visible = case.2.visible(&case.0, &case.0.primer_pairs[0]);
            let weights = (1..16).flat_map(|taxa| weights_by_ends(&case, taxa));
            weights.chain([visible]).collect::<Vec<_>>()
        });
        for (wide, narrow) in wide.into_iter().zip(narrow) {
            assert!((narrow / wide - 1.0).abs() < 2e-4, "{edge_mean}: {narrow} is not {wide}");
        }
    }
}

#[test]
fn a_stationary_locus_is_as_visible_at_a_tip_as_at_the_root() {
    for (edge_mean, switching) in [(0.003, false), (0.1, false), (1.0, false), (0.02, true)] {
        let case =
            tables(Model { kind: Kind::Substitution, switching, ..Model::default() }, edge_mean);
        let in_first_taxon: f64 = (1..16).step_by(2).map(|taxa| weight(&case, taxa)).sum();
        assert!((in_first_taxon / case.0.fragments.prior(161) - 1.0).abs() < 2e-4, "{edge_mean}");
    }
}

#[test]
fn every_instruction_set_gives_the_same_weights() {
    let weights = |level| {
        FORCED.set(Some(level));
        let mut model = Model { root: Root::Ancestor, ..Model::default() };
        model.protocol.size_range = Some([50, 625]);
        let case = tables(model, 0.02);
        [weight(&case, 1), weight(&case, 5), case.2.visible(&case.0, &case.0.primer_pairs[0])]
    };
    let mut levels = vec![Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    levels.dedup_by_key(|level| std::mem::discriminant(level));
    let best = weights(Level::new());
    for level in levels {
        for (other, best) in weights(level).into_iter().zip(best) {
            assert!((other / best - 1.0).abs() < 1e-5, "{level:?}: {other} is not {best}");
        }
    }
}

#[test]
fn the_constant_loci_are_interpolated_closely() {
    for (root, switching) in
        [(Root::Stationary, true), (Root::Stationary, false), (Root::Ancestor, false)]
    {
        let mut model = Model { coding: Coding::Variable, root, switching, ..Model::default() };
        model.protocol.size_range = Some([41, 625]);
        let (problem, tree, tables) = tables(model, 0.02);
        // A length with unknown cells of its own is not interpolated.
        let lengths = problem.fragments.shortest..=problem.fragments.longest;
        let cells = lengths.map(|length| (length, vec![0])).collect();
        let [filled, computed] =
            [problem.ascertainments[0].clone(), Ascertainment { blank: vec![0], cells }].map(
                |ascertainment| {
                    let mut constant = Constant::default();
                    constant.weigh(&tables, &problem, &ascertainment, &tree);
                    constant.weights().collect::<Vec<_>>()
                },
            );
        assert_ne!(filled, computed);
        for (filled, computed) in filled.into_iter().zip(computed) {
            assert!((filled / computed - 1.0).abs() < 1e-4, "{root:?}: {filled} is not {computed}");
        }
    }
}
