//! Which markers a move among loci starts from. Warm-up learns where each move succeeds.

use super::scan_weights::ScanWeights;
use crate::notes::Notes;
use crate::portable::powi;
use crate::random::Random;
use crate::sub_id::problem::PrimerPair;
use rand_distr::weighted::WeightedAliasIndex;

/// How many markers to either side are listed. The rest are tried now and then, uniformly.
pub const WINDOW: usize = 24;

/// The places in one marker's window.
pub const SLOTS: usize = 2 * WINDOW + 1;

/// Where a pair is, in a list of all markers' windows.
pub fn slot(marker: usize, partner: usize) -> usize {
    marker * SLOTS + WINDOW + partner - marker
}

/// The share of the attempts that go to any two markers.
const UNLISTED: f64 = 0.01;

/// The attempts that the first guess is worth.
const GUESS: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PairMove {
    Link,
    Exchange,
    Cover,
    Redundant,
    TwoLocus,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MarkerPair {
    pub markers: [u16; 2],
    pub kind: PairMove,
}

pub struct MarkerPairs {
    /// For each listed pair, the acceptance probabilities and the work of its attempts, summed.
    record: Vec<[f32; 2]>,
    /// Built from the weights and the scan weights when first needed, and again when either
    /// changes.
    chooser: Option<Chooser>,
    weights: Vec<f32>,
    /// Whether warm-up is over, and the record of no more use.
    frozen: bool,
}

struct Chooser {
    /// In ascending order.
    pairs: Vec<MarkerPair>,
    chances: Vec<f64>,
    alias: WeightedAliasIndex<f64>,
}

fn list(primer_pair: &PrimerPair) -> Vec<MarkerPair> {
    let markers = primer_pair.lengths.len();
    let mut pairs = Vec::new();
    let commonest = primer_pair.carriers.iter().map(Vec::len).max().unwrap_or(0);
    for a in 0..markers {
        let pair = |kind, b| MarkerPair { kind, markers: [a as u16, b as u16] };
        pairs.push(pair(PairMove::Redundant, a));
        for b in a.saturating_sub(WINDOW)..markers.min(a + WINDOW + 1) {
            pairs.push(pair(PairMove::Cover, b));
            if 3 * primer_pair.carriers[b].len() > commonest
                || (a == b && primer_pair.carriers[b].len() > 1)
            {
                pairs.push(pair(PairMove::TwoLocus, b));
            }
            if a <= b {
                pairs.extend([pair(PairMove::Link, b), pair(PairMove::Exchange, b)]);
            }
        }
    }
    pairs.sort_unstable();
    pairs
}

/// Whether one marker is one locus or two is what most holds the tree in place, and the more so if
/// few other markers have its pattern. After warm-up, attaching does most of the work of linking.
fn worth(
    primer_pair: &PrimerPair,
    MarkerPair { kind, markers: [a, b] }: MarkerPair,
    frozen: bool,
) -> f32 {
    let rarity = (primer_pair.alike[usize::from(a)] as f32).sqrt().recip();
    match kind {
        PairMove::TwoLocus if a == b => 20.0 * rarity,
        PairMove::Link if a == b => 6.0 * rarity,
        PairMove::Link if frozen => 0.3,
        PairMove::TwoLocus => 0.15,
        PairMove::Cover => 0.5,
        _ => 1.0,
    }
}

impl MarkerPairs {
    pub fn new(primer_pair: &PrimerPair) -> Self {
        let guess = |pair: MarkerPair| {
            let [a, b] = pair.markers.map(|marker| primer_pair.lengths[usize::from(marker)]);
            let rate = match pair.kind {
                PairMove::Link | PairMove::Redundant => 0.03,
                PairMove::TwoLocus if a == b => 0.3,
                _ => 0.003,
            };
            [GUESS * rate / (1.0 + (a - b).pow(2) as f32 / 50.0), GUESS * 8.0]
        };
        let record = list(primer_pair).into_iter().map(guess).collect();
        let mut pairs = Self { record, chooser: None, weights: Vec::new(), frozen: false };
        pairs.refit(primer_pair);
        pairs
    }

    /// Tries each pair in proportion to the square root of its successes per unit of work, times
    /// what a success is worth.
    pub fn refit(&mut self, primer_pair: &PrimerPair) {
        let weight = |(pair, &[accepted, work]): (MarkerPair, &[f32; 2])| {
            worth(primer_pair, pair, self.frozen) * (accepted / work).sqrt()
        };
        self.weights = list(primer_pair).into_iter().zip(&self.record).map(weight).collect();
        self.forget_chooser();
    }

    pub fn forget_chooser(&mut self) {
        self.chooser = None;
    }

    pub fn freeze(&mut self, primer_pair: &PrimerPair) {
        self.frozen = true;
        self.refit(primer_pair);
    }

    fn chooser(&mut self, primer_pair: &PrimerPair, scan_weights: &ScanWeights) -> &Chooser {
        self.chooser.get_or_insert_with(|| {
            let weigh = |(MarkerPair { markers: [a, b], .. }, &weight): (&MarkerPair, &f32)| {
                f64::from(weight)
                    * (scan_weights.share((*a).into()) + scan_weights.share((*b).into()))
            };
            let pairs = list(primer_pair);
            let mut chances: Vec<_> = pairs.iter().zip(&self.weights).map(weigh).collect();
            let total: f64 = chances.iter().sum();
            chances.iter_mut().for_each(|chance| *chance /= total);
            let alias = WeightedAliasIndex::new(chances.clone()).expect("the weights are positive");
            Chooser { pairs, chances, alias }
        })
    }

    /// A pair, and its index if it is a listed one. The choice does not depend on the state.
    #[inline]
    pub fn choose(
        &mut self,
        primer_pair: &PrimerPair,
        scan_weights: &ScanWeights,
        random: &mut Random,
    ) -> (MarkerPair, Option<usize>) {
        let markers = primer_pair.lengths.len();
        if random.chance(UNLISTED) {
            let kind = [PairMove::Link, PairMove::Cover][random.below(2)];
            return (
                MarkerPair { kind, markers: [(); 2].map(|()| random.below(markers) as u16) },
                None,
            );
        }
        let chooser = self.chooser(primer_pair, scan_weights);
        let index = random.sample(&chooser.alias);
        (chooser.pairs[index], Some(index))
    }

    /// The chance of choosing to cover with these markers.
    pub fn chance_of_cover(
        &mut self,
        primer_pair: &PrimerPair,
        scan_weights: &ScanWeights,
        markers: [usize; 2],
    ) -> f64 {
        let pair =
            MarkerPair { kind: PairMove::Cover, markers: markers.map(|marker| marker as u16) };
        let Chooser { pairs, chances, .. } = self.chooser(primer_pair, scan_weights);
        let listed = pairs.binary_search(&pair).map_or(0.0, |index| chances[index]);
        (1.0 - UNLISTED) * listed + 0.5 * UNLISTED / powi(primer_pair.lengths.len() as f64, 2)
    }

    pub fn store(&self, notes: &mut Notes) {
        if !self.frozen {
            notes.put("pairs/record", self.record.as_flattened());
        }
        notes.put("pairs/weights", &self.weights);
    }

    pub fn restore(&mut self, notes: &Notes) {
        self.frozen = notes.get::<f32>("pairs/record").is_empty();
        notes.fill("pairs/record", self.record.as_flattened_mut());
        notes.fill("pairs/weights", &mut self.weights);
    }

    pub fn learn(&mut self, index: usize, acceptance: f64, work: usize) {
        self.frozen = false;
        let [accepted, total] = &mut self.record[index];
        *accepted += acceptance as f32;
        *total += work as f32;
    }
}
