//! Which markers a move among loci starts from. Warm-up learns where each move succeeds.

use crate::random::Random;
use crate::stored::Notes;
use crate::sub_id::problem::Plate;
use rand_distr::weighted::WeightedAliasIndex;

/// How many markers to either side are listed. The rest are tried now and then, uniformly.
pub const WINDOW: usize = 24;

/// The attempts that the first guess is worth.
const GUESS: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Link,
    Exchange,
    Cover,
    Redundant,
    Twin,
}

#[derive(Clone, Copy)]
pub struct Pair {
    pub kind: Kind,
    pub markers: [u16; 2],
}

pub struct Pairs {
    /// For each listed pair, the acceptance probabilities and the work of its attempts, summed.
    record: Vec<[f32; 2]>,
    /// Built from the record when first needed, and again after `refit`.
    chooser: Option<(Vec<Pair>, WeightedAliasIndex<f32>)>,
    weights: Vec<f32>,
}

fn list(plate: &Plate) -> Vec<Pair> {
    let (markers, mut pairs) = (plate.lengths.len(), Vec::new());
    let commonest = plate.carriers.iter().map(Vec::len).max().unwrap_or(0);
    for a in 0..markers {
        let pair = |kind, b| Pair { kind, markers: [a as u16, b as u16] };
        pairs.push(pair(Kind::Redundant, a));
        for b in a.saturating_sub(WINDOW)..markers.min(a + WINDOW + 1) {
            pairs.push(pair(Kind::Cover, b));
            if 3 * plate.carriers[b].len() > commonest || (a == b && plate.carriers[b].len() > 1) {
                pairs.push(pair(Kind::Twin, b));
            }
            if a <= b {
                pairs.extend([pair(Kind::Link, b), pair(Kind::Exchange, b)]);
            }
        }
    }
    pairs
}

impl Pairs {
    pub fn new(plate: &Plate) -> Self {
        let guess = |pair: Pair| {
            let [a, b] = pair.markers.map(|marker| plate.lengths[usize::from(marker)]);
            let rate = match pair.kind {
                Kind::Link | Kind::Redundant => 0.03,
                Kind::Twin if a == b => 0.3,
                _ => 0.003,
            };
            [GUESS * rate / (1.0 + (a - b).pow(2) as f32 / 50.0), GUESS * 8.0]
        };
        let record = list(plate).into_iter().map(guess).collect();
        let mut pairs = Self { record, chooser: None, weights: Vec::new() };
        pairs.refit();
        pairs
    }

    /// Tries each pair in proportion to the square root of its successes per unit of work.
    pub fn refit(&mut self) {
        self.weights.clear();
        self.weights.extend(self.record.iter().map(|[accepted, work]| (accepted / work).sqrt()));
        self.chooser = None;
    }

    /// Attaching, which has learnt from the links between markers, now does most of their work.
    pub fn freeze(&mut self, plate: &Plate) {
        self.refit();
        for (pair, weight) in list(plate).into_iter().zip(&mut self.weights) {
            if pair.kind == Kind::Link && pair.markers[0] != pair.markers[1] {
                *weight *= 0.3;
            }
        }
        self.record = Vec::new();
    }

    /// A pair, and its index if it is a listed one. The choice does not depend on the state.
    #[inline]
    pub fn choose(&mut self, plate: &Plate, random: &mut Random) -> (Pair, Option<usize>) {
        let markers = plate.lengths.len();
        if markers > WINDOW && random.chance(0.01) {
            let kind = [Kind::Link, Kind::Cover][random.below(2)];
            return (Pair { kind, markers: [(); 2].map(|()| random.below(markers) as u16) }, None);
        }
        let (pairs, alias) = self.chooser.get_or_insert_with(|| {
            (
                list(plate),
                WeightedAliasIndex::new(
                    list(plate)
                        .iter()
                        .zip(&self.weights)
                        .map(|(pair, w)| {
                            w * crate::knob(
                                match (pair.kind, pair.markers[0] == pair.markers[1]) {
                                    (Kind::Link, true) => "LS",
                                    (Kind::Link, false) => "L",
                                    (Kind::Exchange, true) => "ES",
                                    (Kind::Exchange, false) => "E",
                                    (Kind::Cover, true) => "CS",
                                    (Kind::Cover, false) => "C",
                                    (Kind::Redundant, _) => "R",
                                    (Kind::Twin, true) => "TS",
                                    (Kind::Twin, false) => "T",
                                },
                                1.0,
                            ) as f32
                        })
                        .collect(),
                )
                .expect("the weights are positive"),
            )
        });
        let index = random.sample(&*alias);
        (pairs[index], Some(index))
    }

    pub fn store(&self, notes: &mut Notes) {
        notes.put("pairs/record", self.record.as_flattened());
        notes.put("pairs/weights", &self.weights);
    }

    pub fn restore(&mut self, notes: &Notes) {
        if notes.get::<f32>("pairs/record").is_empty() {
            self.record = Vec::new();
        }
        notes.fill("pairs/record", self.record.as_flattened_mut());
        notes.fill("pairs/weights", &mut self.weights);
    }

    pub fn learn(&mut self, index: usize, acceptance: f64, work: usize) {
        let [accepted, total] = &mut self.record[index];
        (*accepted, *total) = (*accepted + acceptance as f32, *total + work as f32);
    }
}
