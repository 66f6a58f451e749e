//! Which markers a move among loci starts from. Warm-up learns where each move succeeds.

use crate::random::Random;
use crate::stored::Notes;
use crate::sub_id::problem::Plate;
use rand_distr::weighted::WeightedAliasIndex;

/// How many markers to either side are listed. The rest are tried now and then, uniformly.
pub const WINDOW: usize = 24;

/// The share of the attempts that go to any two markers.
const UNLISTED: f64 = 0.01;

/// The attempts that the first guess is worth.
const GUESS: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Link,
    Exchange,
    Cover,
    Redundant,
    Twin,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pair {
    pub markers: [u16; 2],
    pub kind: Kind,
}

pub struct Pairs {
    /// For each listed pair, the acceptance probabilities and the work of its attempts, summed.
    record: Vec<[f32; 2]>,
    /// Built from the record when first needed, and again after `refit`.
    chooser: Option<Chooser>,
    weights: Vec<f32>,
    /// Whether warm-up is over, and the record of no more use.
    frozen: bool,
}

struct Chooser {
    /// In ascending order.
    pairs: Vec<Pair>,
    alias: WeightedAliasIndex<f32>,
    weights: Vec<f32>,
    total: f64,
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
    pairs.sort_unstable();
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
        let mut pairs = Self { record, chooser: None, weights: Vec::new(), frozen: false };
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
        self.frozen = true;
        for (pair, weight) in list(plate).into_iter().zip(&mut self.weights) {
            if pair.kind == Kind::Link && pair.markers[0] != pair.markers[1] {
                *weight *= 0.3;
            }
        }
    }

    fn chooser(&mut self, plate: &Plate) -> &Chooser {
        self.chooser.get_or_insert_with(|| {
            let pairs = list(plate);
            let weights: Vec<f32> = pairs
                .iter()
                .zip(&self.weights)
                .map(|(pair, w)| {
                    w * match (pair.kind, pair.markers[0] == pair.markers[1]) {
                        (Kind::Link, true) => crate::knob("LS", 4.0),
                        (Kind::Link, false) => crate::knob("L", 1.0),
                        (Kind::Exchange, true) => crate::knob("ES", 1.0),
                        (Kind::Exchange, false) => crate::knob("E", 1.0),
                        (Kind::Cover, true) => crate::knob("CS", 1.0),
                        (Kind::Cover, false) => crate::knob("C", 0.5),
                        (Kind::Redundant, _) => crate::knob("R", 1.0),
                        (Kind::Twin, true) => crate::knob("TS", 12.0),
                        (Kind::Twin, false) => crate::knob("T", 0.15),
                    } as f32
                })
                .collect();
            let alias = WeightedAliasIndex::new(weights.clone()).expect("the weights are positive");
            Chooser { pairs, alias, total: weights.iter().copied().map(f64::from).sum(), weights }
        })
    }

    /// A pair, and its index if it is a listed one. The choice does not depend on the state.
    #[inline]
    pub fn choose(&mut self, plate: &Plate, random: &mut Random) -> (Pair, Option<usize>) {
        let markers = plate.lengths.len();
        if random.chance(UNLISTED) {
            let kind = [Kind::Link, Kind::Cover][random.below(2)];
            return (Pair { kind, markers: [(); 2].map(|()| random.below(markers) as u16) }, None);
        }
        let chooser = self.chooser(plate);
        let index = random.sample(&chooser.alias);
        (chooser.pairs[index], Some(index))
    }

    /// The chance of choosing to cover with these markers.
    pub fn chance_of_cover(&mut self, plate: &Plate, markers: [usize; 2]) -> f64 {
        let pair = Pair { kind: Kind::Cover, markers: markers.map(|marker| marker as u16) };
        let Chooser { pairs, weights, total, .. } = self.chooser(plate);
        let listed =
            pairs.binary_search(&pair).map_or(0.0, |index| f64::from(weights[index]) / total);
        (1.0 - UNLISTED) * listed + 0.5 * UNLISTED / (plate.lengths.len() as f64).powi(2)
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
        (*accepted, *total) = (*accepted + acceptance as f32, *total + work as f32);
    }
}
