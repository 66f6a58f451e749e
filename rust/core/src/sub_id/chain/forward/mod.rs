//! Exact draws of a state and its data from the prior, event by event, with no likelihood.

mod default;

use crate::model::{
    Clock, LengthPrior, LengthShape, LociPrior, Model, Parameter, Parameters, Prior, Root,
    class_rates,
};
use crate::random::Random;
use crate::sub_id::locus::{Indel, Locus};
use crate::sub_id::moves::PrimerPairSampler;
use crate::sub_id::problem::Problem;
use crate::sub_id::state::{PrimerPairState, State};
use crate::tree::Tree;
use crate::{Insertion, Marker, bits, invariance};

const SHORTEST: i32 = 400;

/// The N of each taxon's scored band, if it has one.
type Bands = Vec<Option<i32>>;

/// With few sizes and many indels, loci often split and overlap.
#[derive(Clone, Copy)]
pub struct Setting {
    pub taxa: usize,
    pub sizes: i32,
    /// The most loci that are drawn: ancestral ones, or under the default model visible ones.
    pub loci: usize,
    /// Its prior mean.
    pub deletion_rate: f64,
    /// Users have it with the stationary root alone, but the moves are the same under either.
    pub switching: bool,
    pub clock: Clock,
    /// The stationary root and the restricted prior, or else the ancestor and the general model.
    pub default_model: bool,
    /// Whether the last taxon is unknown at every size, and the first two at the second size.
    pub missing: bool,
}

impl Setting {
    fn is_unknown(self, taxon: usize, length: i32) -> bool {
        self.missing && (taxon == self.taxa - 1 || (taxon < 2 && length == SHORTEST + 1))
    }
}

fn model(setting: Setting) -> Model {
    let root = if setting.default_model { Root::Stationary } else { Root::Ancestor };
    let mut model = Model { root, switching: setting.switching, ..Model::default() };
    model.protocol.size_range =
        Some([SHORTEST + 39, SHORTEST + setting.sizes + 38].map(|size| size as u32));
    invariance::set_clock(&mut model, setting.clock, 0.03);
    let priors = &mut model.priors;
    priors.edge_mean = Prior::Gamma { shape: 6.0, rate: 500.0 };
    priors.ancestor_edge_mean = Prior::Gamma { shape: 3.0, rate: 300.0 };
    priors.deletion_rate = Prior::Gamma { shape: 4.0, rate: 4.0 / setting.deletion_rate };
    priors.insertion = Insertion::Ratio(Prior::Beta { a: 3.0, b: 1.0 });
    priors.indel_r = Prior::Beta { a: 6.0, b: 3.0 };
    priors.switching_rate = Prior::Gamma { shape: 3.0, rate: 0.05 };
    priors.band_frequency = Prior::Beta { a: 4.0, b: 3.0 };
    priors.rate_shape = Prior::Gamma { shape: 2.0, rate: 2.0 };
    priors.loci = if setting.default_model {
        LociPrior::NegativeBinomial { variance: default::VARIANCE }
    } else {
        LociPrior::Uniform { max: setting.loci }
    };
    priors.fragment_length = LengthPrior { shape: LengthShape::Uniform, weight: 1.0 };
    model
}

#[derive(Clone, Copy, Default)]
struct Fragment {
    end_bases: usize,
    length: i32,
    mismatches: usize,
    has_cutter: bool,
    killed: bool,
    /// What switching adds to the rates of Z: ω g (1 − φ), and ω g φ.
    switching: [f64; 2],
}

impl Fragment {
    fn scored_band(self, setting: Setting, taxon: usize) -> Option<i32> {
        let intact = !self.killed && !self.has_cutter && self.mismatches == 0;
        let in_range = (SHORTEST..SHORTEST + setting.sizes).contains(&self.length);
        (intact && in_range && !setting.is_unknown(taxon, self.length)).then_some(self.length)
    }

    fn evolve(
        &mut self,
        time: f64,
        parameters: &Parameters,
        random: &mut Random,
        mut record: impl FnMut(f32, i32),
    ) {
        let deletion = parameters[Parameter::DeletionRate];
        let r = parameters[Parameter::IndelR];
        let insertion = deletion * parameters[Parameter::Insertion];
        let ends = self.end_bases as f64;
        let mut now = 0.0;
        while !self.killed {
            let n = f64::from(self.length);
            let rates = [
                ends - self.mismatches as f64,
                self.mismatches as f64 / 3.0,
                cutter_rates(self.length, self.switching)[usize::from(self.has_cutter)],
                (n + 1.0) * insertion,
                n * deletion,
                (ends - 2.0) * insertion + (ends + (1.0 - r) / r) * deletion,
            ];
            now += random.exponential() / rates.iter().sum::<f64>();
            if now > time {
                return;
            }
            let size = 1 + random.successes(1.0 - r) as i32;
            let change = match random.pick(rates.into_iter(), rates.iter().sum()) {
                3 => size,
                4 if random.below(self.length as usize) as i32 + size <= self.length => -size,
                event => {
                    self.mismatches =
                        self.mismatches + usize::from(event == 0) - usize::from(event == 1);
                    self.has_cutter ^= event == 2;
                    self.killed = event > 3;
                    continue;
                }
            };
            self.length += change;
            record((now / time) as f32, change);
        }
    }
}

/// The rates at which Z goes from 0 to 1, and from 1 to 0.
fn cutter_rates(length: i32, [hiding, returning]: [f64; 2]) -> [f64; 2] {
    let n = f64::from(length);
    let clear = (255.0f64 / 256.0).powf(n - 3.0) * (4095.0f64 / 4096.0).powf(n - 5.0);
    let gain = 4.0 * (n - 3.0) / 255.0 + 6.0 * (n - 5.0) / 4095.0;
    [gain + hiding, gain * clear / (1.0 - clear) + returning]
}

/// The rates of hiding and of returning, in a random class.
fn switching_rates(setting: Setting, parameters: &Parameters, random: &mut Random) -> [f64; 2] {
    if !setting.switching {
        return [0.0; 2];
    }
    let multiplier = class_rates(parameters[Parameter::RateShape], 4).nth(random.below(4));
    let rate = parameters[Parameter::SwitchingRate] * multiplier.unwrap();
    let frequency = parameters[Parameter::BandFrequency];
    [rate * (1.0 - frequency), rate * frequency]
}

/// The fragment at every node, and all the indels on the way there from the root.
fn descend(
    root: Fragment,
    tree: &Tree,
    parameters: &Parameters,
    random: &mut Random,
) -> (Vec<Fragment>, Vec<Indel>) {
    let mut fragments = vec![root; tree.nodes.len()];
    let mut indels = Vec::new();
    let mut order = Vec::new();
    tree.postorder(&mut order);
    for &node in order.iter().rev().skip(1) {
        fragments[node] = fragments[tree.parent(node)];
        fragments[node].evolve(tree.length(node), parameters, random, |at, size| {
            indels.push(Indel { node, at, size })
        });
    }
    (fragments, indels)
}

/// One locus under the ancestor root: each taxon's band, its kind of ends, and all of its indels.
fn locus(
    setting: Setting,
    tree: &Tree,
    parameters: &Parameters,
    random: &mut Random,
) -> (Bands, Locus) {
    let ends = usize::from(random.below(33) == 0);
    let mut root = Fragment {
        end_bases: 16 + 2 * ends,
        length: SHORTEST + random.below(setting.sizes as usize) as i32,
        switching: switching_rates(setting, parameters, random),
        ..Fragment::default()
    };
    let time = parameters[Parameter::AncestorEdgeMean] * random.exponential();
    root.evolve(time, parameters, random, |_, _| ());
    let (tips, indels) = descend(root, tree, parameters, random);
    let bands = (0..tree.taxa()).map(|taxon| tips[taxon].scored_band(setting, taxon)).collect();
    (bands, Locus { ends, indels, ..Locus::default() })
}

/// A draw from the joint distribution, unless it is rejected or no band is seen.
pub fn draw(setting: Setting, random: &mut Random) -> Option<(Problem, State)> {
    let taxa = setting.taxa;
    let model = model(setting);
    let (parameters, dated) =
        invariance::from_prior(&crate::sub_id::process::joint_prior(&model, taxa).unwrap(), random);
    let tree = dated.unwrap_or_else(|| Tree::random(taxa, parameters[Parameter::EdgeMean], random));
    let mut all = if setting.default_model {
        default::loci(setting, &tree, &parameters, random)?
    } else {
        let count = 1 + random.below(setting.loci);
        (0..count).map(|_| locus(setting, &tree, &parameters, random)).collect()
    };
    all.retain(|(bands, _)| bands.iter().any(Option::is_some));
    let markers = (SHORTEST..SHORTEST + setting.sizes).filter_map(|length| {
        let shown = |taxon: usize| all.iter().any(|(bands, _)| bands[taxon] == Some(length));
        let cell = |taxon| (!setting.is_unknown(taxon, length)).then(|| shown(taxon));
        let bands: Vec<_> = (0..taxa).map(cell).collect();
        bands.contains(&Some(true)).then_some(Marker { plate: 0, size: length as u32 + 39, bands })
    });
    let problem = Problem::new(model, markers.collect()).ok()?;
    // The model learns the unknown cells from the markers. To tell those at one size from those at
    // every size, it needs a marker of that size and one of another.
    if setting.missing && problem.ascertainments[0].cells.is_empty() {
        return None;
    }
    let primer_pair = &problem.primer_pairs[0];
    let loci = all.into_iter().map(|(bands, mut locus)| {
        locus.cells.clear(1);
        for (taxon, band) in bands.into_iter().enumerate() {
            band.inspect(|length| {
                locus.cells.add(primer_pair.lengths.binary_search(length).unwrap(), |_| 1 << taxon)
            });
        }
        let taxa = locus.cells.taxa();
        locus.indels.retain(|indel| {
            bits::intersects(taxa, tree.clade(indel.node))
                && !bits::is_subset(taxa, tree.clade(indel.node))
        });
        locus
    });
    let mut sampler = PrimerPairSampler::new(primer_pair, Random::new(random.word(), 0));
    // Uneven shares, so that a move which takes them as even is caught.
    let weights = (0..primer_pair.lengths.len()).map(|marker| 1.0 + 9.0 * (marker % 2) as f64);
    let total: f64 = weights.clone().sum();
    sampler.scan_weights.set_shares(weights.map(|weight| weight / total).collect());
    sampler.sharing.favour_neighbours();
    let primer_pairs = vec![PrimerPairState { loci: loci.collect(), visible: f64::NAN, sampler }];
    Some((problem, State { tree, parameters, primer_pairs }))
}
