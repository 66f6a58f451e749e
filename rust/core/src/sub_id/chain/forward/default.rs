//! Exact draws of the loci under the default model: the stationary root and the restricted prior.

use super::{Bands, Fragment, SHORTEST, Setting, cutter_rates, descend, switching_rates};
use crate::model::{Parameter, Parameters};
use crate::random::Random;
use crate::sub_id::locus::Locus;
use crate::tree::{NONE, Tree};

/// The variance of the number of loci. It must exceed the number of markers.
pub const VARIANCE: f64 = 8.0;

/// The visible loci of a table, unless the draw is rejected.
///
/// The mean of the restricted prior p(k) is the number of markers, which is known only once the
/// loci are drawn. So k is drawn uniformly, and the loci are kept with a chance proportional to
/// p(k). Given the table, they then have the model's posterior. `setting.loci` must lie far out in
/// the tail of p.
pub fn loci(
    setting: Setting,
    tree: &Tree,
    parameters: &Parameters,
    random: &mut Random,
) -> Option<Vec<(Bands, Locus)>> {
    let count = 1 + random.below(setting.loci);
    let tries = std::iter::repeat_with(|| visible_locus(setting, tree, parameters, random));
    let loci: Vec<_> = tries.flatten().take(count).collect();
    let is_shown = |&length: &i32| loci.iter().any(|(bands, _)| bands.contains(&Some(length)));
    let markers = (SHORTEST..SHORTEST + setting.sizes).filter(is_shown).count() as f64;
    let success = markers / VARIANCE;
    let shape = markers * success / (1.0 - success);
    let mass = |k: usize| -> f64 {
        (0..k).map(|i| (shape + i as f64) / (i + 1) as f64 * (1.0 - success)).product()
    };
    let highest = (1..=setting.loci).map(mass).fold(0.0, f64::max);
    random.chance(mass(count) / highest).then_some(loci)
}

/// One try at a locus that shows a scored band, in proportion to its weight at the stationary root.
fn visible_locus(
    setting: Setting,
    tree: &Tree,
    parameters: &Parameters,
    random: &mut Random,
) -> Option<(Bands, Locus)> {
    let mut root = Fragment {
        length: SHORTEST + random.below(setting.sizes as usize) as i32,
        switching: switching_rates(setting, parameters, random),
        ..Fragment::default()
    };
    // The root's weight is 1 without a cutter, and the odds of a cutter with one.
    let odds = |length, switching| {
        let [gain, loss] = cutter_rates(length, switching);
        gain / loss
    };
    // No class has higher odds than both the longest fragment without switching, and switching
    // alone.
    let mut highest = odds(SHORTEST + setting.sizes, [0.0; 2]);
    if setting.switching {
        let frequency = parameters[Parameter::BandFrequency];
        highest = highest.max((1.0 - frequency) / frequency);
    }
    let point = random.uniform() * (1.0 + highest);
    if point > 1.0 + odds(root.length, root.switching) {
        return None;
    }
    root.has_cutter = point > 1.0;
    let (ends, mismatches) = loop {
        let ends = usize::from(random.below(33) == 0);
        if let Some(mismatches) = mismatches(16 + 2 * ends, tree, random) {
            break (ends, mismatches);
        }
    };
    root.end_bases = 16 + 2 * ends;
    let (tips, indels) = descend(root, tree, parameters, random);
    // M is independent of all else, so the M that was drawn first can replace that of `descend`.
    let band = |taxon: usize| {
        Fragment { mismatches: mismatches[taxon], ..tips[taxon] }.scored_band(setting, taxon)
    };
    let bands: Bands = (0..tree.taxa()).map(band).collect();
    bands.iter().any(Option::is_some).then(|| (bands, Locus { ends, indels, ..Locus::default() }))
}

/// One try at M in every node, given that some tip has no mismatch.
///
/// Only one stationary sequence in 4^R has none, so simulating from the root would never find one.
/// But the process is reversible, and can start from no mismatch at a uniform tip. That counts a
/// history once for each such tip, so it is kept with a chance of one over their number.
fn mismatches(end_bases: usize, tree: &Tree, random: &mut Random) -> Option<Vec<usize>> {
    let mut all = vec![NONE; tree.nodes.len()];
    let start = random.below(tree.taxa());
    all[start] = 0;
    for node in tree.lineage(start).filter(|&node| node != tree.root) {
        all[tree.parent(node)] = substitute(end_bases, all[node], tree.length(node), random);
    }
    let mut order = Vec::new();
    tree.postorder(&mut order);
    for &node in order.iter().rev() {
        if all[node] == NONE {
            all[node] = substitute(end_bases, all[tree.parent(node)], tree.length(node), random);
        }
    }
    let matching = all[..tree.taxa()].iter().filter(|&&own| own == 0).count();
    (random.below(matching) == 0).then_some(all)
}

/// M after some time under Jukes and Cantor's model.
fn substitute(end_bases: usize, mut mismatches: usize, time: f64, random: &mut Random) -> usize {
    let mut now = 0.0;
    loop {
        let gain = (end_bases - mismatches) as f64;
        let total = gain + mismatches as f64 / 3.0;
        now += random.exponential() / total;
        if now > time {
            return mismatches;
        }
        mismatches = if random.chance(gain / total) { mismatches + 1 } else { mismatches - 1 };
    }
}
