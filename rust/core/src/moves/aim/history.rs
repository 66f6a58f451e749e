//! Which subtrees hang beside slow splits, going by the last stretch of the run.
//!
//! A split's *variance* here is that of its estimated probability, times the sweeps behind the
//! estimate. It is p (1 − p) times the autocorrelation time, and is found by batch means.

use super::table::{Table, key, key_of_words};
use crate::bits;
use crate::draw::Draw;
use crate::notes::Notes;
use crate::portable::powi;
use crate::tree::{Side, Tree};

/// The sweeps in each of the first stretches after warm-up. Later, two stretches double the length
/// of the run.
const FIRST_STRETCH: u64 = 64;

/// The most trees that are kept of a stretch, and the batches into which they are divided.
const SNAPSHOTS: u64 = 512;
const BATCHES: usize = 32;

/// Splits and subtrees that fewer of the trees have are left to the even scan.
const RARE: f64 = 0.02;

/// The way across a valley of several moves also takes moves of the subtrees one branch further
/// from the slow split. So a branch counts as having at least this share of a neighbour's variance.
const NEIGHBOUR_SHARE: f64 = 0.6;

/// The slowest splits, whose differences are looked at.
const COMPARED: usize = 48;

/// Evenly spaced draws of the present stretch.
#[derive(Default)]
pub struct History {
    parents: Vec<u64>,
    values: Vec<f64>,
}

pub struct Slowness {
    pub taxa: usize,
    /// For each subtree, the share of the trees that have it, and in those the mean of the larger
    /// variance of the two splits between which it hangs, by [`with_neighbours`]. If two slower
    /// splits differ by just this subtree, it has the lesser of their variances instead. Last comes
    /// its share of the taxa.
    pub subtrees: Table<3>,
    /// A split with no more than this variance does not hold up convergence.
    pub tolerated: f64,
}

impl History {
    /// Takes note of the state so many sweeps after warm-up. Gives what a stretch shows when it
    /// ends.
    pub fn observe(&mut self, sweeps: u64, draw: impl FnOnce() -> Draw) -> Option<Slowness> {
        let length = (sweeps.next_power_of_two() / 4).max(FIRST_STRETCH);
        let spacing = (length / SNAPSHOTS).max(1);
        if !sweeps.is_multiple_of(spacing) {
            return None;
        }
        let draw = draw();
        self.parents.extend(draw.parents.iter().map(|&parent| u64::from(parent)));
        // The first value is the log density, which convergence is not judged by.
        self.values.extend(&draw.values[1..]);
        sweeps.is_multiple_of(length).then(|| std::mem::take(self).judge(&draw, spacing as f64))?
    }

    /// Gives nothing for a stretch that is too short, as after a run of an earlier release is
    /// resumed.
    fn judge(self, last: &Draw, spacing: f64) -> Option<Slowness> {
        let count = self.parents.len() / last.parents.len() / BATCHES * BATCHES;
        if count == 0 {
            return None;
        }
        let trees = self.parents.chunks_exact(last.parents.len()).take(count).filter_map(|tree| {
            Tree::from_branches(tree.iter().map(|&parent| (parent as usize, 1.0)))
        });
        let batch = count / BATCHES;
        let rooted = !last.ages.is_empty();
        let splits = split_variances(trees.clone(), rooted, batch, spacing);

        let columns = last.values.len() - 1;
        let times = (0..columns).map(|column| {
            let series: Vec<_> =
                self.values.iter().copied().skip(column).step_by(columns).collect();
            autocorrelation_time(&series[..count.min(series.len())], batch) * spacing
        });
        let mut subtrees = beside(trees.clone(), rooted, &splits, count);
        credit_differences(&slowest(trees, rooted, &splits), &mut subtrees);
        Some(Slowness {
            taxa: last.parents.len() / 2 + 1,
            tolerated: tolerated(&splits, times.fold(spacing, f64::max), count as f64 * spacing),
            subtrees,
        })
    }

    pub fn store(&self, notes: &mut Notes) {
        notes.put("history/parents", &self.parents);
        notes.put("history/values", &self.values);
    }

    pub fn restore(notes: &Notes) -> Self {
        Self {
            parents: notes.get("history/parents").to_vec(),
            values: notes.get("history/values").to_vec(),
        }
    }
}

/// The variance up to which a split would safely meet its criterion, a standard error of 0.025,
/// before the runs could stop anyway. They cannot stop before
///
/// - their ASDSF is 0.01, which takes as long as for a split with 2.8 times the mean error;
/// - the parameter with the longest autocorrelation time, `slowest`, has an ESS of 200;
/// - they have run for a few times this `stretch`, as they already have.
///
/// The criterion is on the largest of many noisy estimates, so the first and last limits lie well
/// below that point. Otherwise the slowest splits would hover about it as the run grew.
fn tolerated(splits: &Table<2>, slowest: f64, stretch: f64) -> f64 {
    let common = splits.iter().filter(|(_, [probability, _])| *probability >= 0.1);
    let errors: Vec<f64> = common.map(|(_, [_, variance])| variance.sqrt()).collect();
    let mut limit = f64::INFINITY;
    for _ in 0..4 {
        // The slowest splits will be aimed at, and so will not stay above the limit.
        let sum: f64 = errors.iter().map(|error| error.min(limit)).sum();
        limit = 1.8 * sum / errors.len().max(1) as f64;
    }
    (limit * limit).max(0.1 * slowest).max(0.0005 * stretch)
}

/// The hash of the clade at a node, or without a clock of the split that its branch makes.
fn split_key(tree: &Tree, node: usize, rooted: bool) -> u64 {
    let below = key(tree, Side::below(node));
    if rooted { below } else { below.min(key(tree, Side::above(node))) }
}

/// For each split that is not rare, its probability and its variance.
fn split_variances(
    trees: impl Iterator<Item = Tree>,
    rooted: bool,
    batch: usize,
    spacing: f64,
) -> Table<2> {
    let mut seen = Vec::new();
    for (number, tree) in trees.enumerate() {
        let inner = (tree.taxa()..tree.nodes.len()).filter(|&node| node != tree.root);
        seen.extend(inner.map(|node| (split_key(&tree, node, rooted), number)));
    }
    seen.sort_unstable();
    seen.dedup();
    let mut splits = Table::default();
    for own in seen.chunk_by(|a, b| a.0 == b.0) {
        let mut means = [0.0; BATCHES];
        own.iter().for_each(|&(_, number)| means[number / batch] += 1.0 / batch as f64);
        let [probability, variance] = mean_and_variance(&means);
        if probability >= RARE {
            let length = batch as f64 * spacing * persistence(&means);
            *splits.entry(own[0].0) = [probability, variance * length];
        }
    }
    splits
}

/// The table of [`Slowness::subtrees`], from so many trees.
fn beside(
    trees: impl Iterator<Item = Tree>,
    rooted: bool,
    splits: &Table<2>,
    count: usize,
) -> Table<3> {
    let mut seen = Vec::new();
    for tree in trees {
        let nodes = 0..tree.nodes.len();
        let own: Vec<_> =
            nodes.clone().map(|node| splits.get(split_key(&tree, node, rooted))[1]).collect();
        let variances = with_neighbours(&tree, &own);
        let sides = nodes.flat_map(|node| [Side::below(node), Side::above(node)]);
        for side in sides.filter(|side| side.node != tree.root && !(rooted && side.is_above)) {
            if let Some([a, b]) = tree.sources(side.other()) {
                let below = bits::count(tree.clade(side.node)) as f64 / tree.taxa() as f64;
                let size = if side.is_above { 1.0 - below } else { below };
                seen.push((key(&tree, side), variances[a.node].max(variances[b.node]), size));
            }
        }
    }
    seen.sort_by_key(|(subtree, ..)| *subtree);
    let mut subtrees = Table::default();
    for own in seen.chunk_by(|a, b| a.0 == b.0) {
        let presence = own.len() as f64 / count as f64;
        if presence >= RARE {
            let variance =
                own.iter().map(|(_, variance, _)| variance).sum::<f64>() / own.len() as f64;
            *subtrees.entry(own[0].0) = [presence, variance, own[0].2];
        }
    }
    subtrees
}

/// Raises the variance of each branch's split to a share of those of the branches that it meets.
fn with_neighbours(tree: &Tree, variances: &[f64]) -> Vec<f64> {
    let raised = variances.iter().enumerate().map(|(node, &own)| {
        let ends = [Side::below(node), Side::above(node)];
        let neighbours = ends.into_iter().filter_map(|end| tree.sources(end)).flatten();
        neighbours.map(|side| NEIGHBOUR_SHARE * variances[side.node]).fold(own, f64::max)
    });
    raised.collect()
}

/// The taxa on either side of each of the slowest splits, with its variance.
fn slowest(
    trees: impl Iterator<Item = Tree>,
    rooted: bool,
    splits: &Table<2>,
) -> Vec<([Vec<u64>; 2], f64)> {
    let mut wanted: Vec<_> = splits.iter().map(|(key, [_, variance])| (key, variance)).collect();
    wanted.sort_by(|a, b| b.1.total_cmp(&a.1));
    wanted.truncate(COMPARED);
    let mut found = Vec::new();
    for tree in trees {
        for node in tree.taxa()..tree.nodes.len() {
            let key = split_key(&tree, node, rooted);
            if let Some(index) = wanted.iter().position(|own| own.0 == key) {
                let below = tree.clade(node);
                let above = below.iter().zip(tree.clade(tree.root)).map(|(own, all)| all & !own);
                found.push(([below.to_vec(), above.collect()], wanted.swap_remove(index).1));
            }
        }
        if wanted.is_empty() {
            break;
        }
    }
    found
}

/// A subtree that wanders into a clade and out again turns one slow split into another, though it
/// may seldom hang beside either.
fn credit_differences(splits: &[([Vec<u64>; 2], f64)], subtrees: &mut Table<3>) {
    for (index, ([first, _], variance)) in splits.iter().enumerate() {
        for (sides, other) in &splits[..index] {
            for second in sides {
                let difference = key_of_words(first.iter().zip(second).map(|(a, b)| a ^ b));
                if subtrees.get(difference)[0] > 0.0 {
                    let [_, own, _] = subtrees.entry(difference);
                    *own = own.max(variance.min(*other));
                }
            }
        }
    }
}

/// How many batches act as one, if the means of neighbours have the correlation ρ: (1 + ρ)/(1 − ρ).
/// Without this, all splits that change less often than once a batch would look equally slow.
fn persistence(means: &[f64]) -> f64 {
    let steps: f64 = means.windows(2).map(|pair| powi(pair[1] - pair[0], 2)).sum();
    let correlation = 1.0 - steps / (2.0 * means.len() as f64 * mean_and_variance(means)[1] + 1e-9);
    // Chance alone gives about 0.2.
    let correlation = ((correlation - 0.2) / 0.8).clamp(0.0, 0.9);
    (1.0 + correlation) / (1.0 - correlation)
}

/// In steps of the series, by batch means. A constant has none.
fn autocorrelation_time(series: &[f64], batch: usize) -> f64 {
    let means: Vec<_> = series.chunks(batch).map(|own| mean_and_variance(own)[0]).collect();
    let [mean, variance] = mean_and_variance(series);
    if variance > 1e-20 * mean * mean {
        batch as f64 * mean_and_variance(&means)[1] / variance
    } else {
        0.0
    }
}

fn mean_and_variance(values: &[f64]) -> [f64; 2] {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    [mean, values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / count]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_split_raises_the_four_branches_that_it_meets_and_no_others() {
        let parents = [8, 8, 9, 10, 11, 12, 13, 14, 9, 10, 11, 12, 13, 14];
        let tree = Tree::from_branches(parents.into_iter().map(|parent| (parent, 1.0))).unwrap();
        let mut variances = [0.0; 15];
        variances[10] = 10.0;
        let mut expected = variances;
        for neighbour in [3, 9, 4, 11] {
            expected[neighbour] = 6.0;
        }
        assert_eq!(with_neighbours(&tree, &variances), expected);
    }

    #[test]
    fn a_subtree_by_which_two_slow_splits_differ_is_as_slow_as_the_quicker() {
        let split = |below: u64, variance| ([vec![below], vec![0xff & !below]], variance);
        let splits = [split(0b0000_1111, 30.0), split(0b1111_1100, 20.0), split(0b0001_1111, 2.0)];
        let [wanderer, beside, other] = [0b1100, 0b1_0000, 0b1].map(|set| key_of_words([set]));
        let mut subtrees = Table::default();
        for subtree in [wanderer, beside, other] {
            *subtrees.entry(subtree) = [1.0, 5.0, 0.25];
        }
        credit_differences(&splits, &mut subtrees);
        let variances = [wanderer, beside, other].map(|subtree| subtrees.get(subtree)[1]);
        assert_eq!(variances, [20.0, 5.0, 5.0]);
    }
}
