//! The state of a chain, and where it starts.

use crate::bits;
use crate::model::{LociPrior, Parameter, Parameters};
use crate::random::Random;
use crate::sub_id::locus::{Bridges, Locus, Skeleton};
use crate::sub_id::moves::PrimerPairSampler;
use crate::sub_id::problem::{PrimerPair, Problem};
use crate::sub_id::process::Rates;
use crate::tree::Tree;

pub struct State {
    pub tree: Tree,
    pub parameters: Parameters,
    pub primer_pairs: Vec<PrimerPairState>,
}

/// A locus, by its primer pair and its index there.
pub type LocusId = (usize, usize);

pub struct PrimerPairState {
    pub loci: Vec<Locus>,
    /// V.
    pub visible: f64,
    pub sampler: PrimerPairSampler,
}

impl State {
    /// A random tree, parameters scattered about their prior means, and a locus for each marker.
    pub fn initial(problem: &Problem, random: &mut Random) -> Self {
        let parameters = Parameters::scattered(&problem.prior, random);
        let tree = match problem.prior.tree.dating(&parameters) {
            Some(dating) => dating.first_tree(0.03, random),
            None => Tree::random(problem.taxa, parameters[Parameter::EdgeMean].min(0.01), random),
        };
        let tree = problem.prior.tree.constraints.impose(tree, random);
        let rates = problem.model.rates(&parameters);
        let primer_pairs = problem.primer_pairs.iter().map(|primer_pair| {
            let loci = match problem.model.priors.loci {
                LociPrior::Uniform { max }
                    if problem.model.is_general() && max < primer_pair.lengths.len() =>
                {
                    packed_loci(primer_pair, max, &tree, &rates, random)
                }
                _ => primer_pair.present.iter().enumerate().map(single_locus).collect(),
            };
            PrimerPairState {
                loci,
                visible: f64::NAN,
                sampler: PrimerPairSampler::new(primer_pair, random.fork()),
            }
        });
        Self { primer_pairs: primer_pairs.collect(), tree, parameters }
    }

    pub fn loci(&self) -> impl Iterator<Item = &Locus> {
        self.primer_pairs.iter().flat_map(|primer_pair| &primer_pair.loci)
    }

    /// The log density of the loci, but for the rates of their indels and the count's own prior.
    pub fn log_weight(&self, problem: &Problem) -> f64 {
        let visibility = |primer_pair: &PrimerPairState| {
            problem.log_visibility(primer_pair.loci.len(), primer_pair.visible)
        };
        self.loci()
            .map(|locus| locus.log_weight)
            .chain(self.primer_pairs.iter().map(visibility))
            .sum()
    }
}

fn single_locus((marker, taxa): (usize, &Vec<u64>)) -> Locus {
    let mut locus = Locus::default();
    locus.cells.clear(taxa.len());
    locus.cells.add(marker, |word| taxa[word]);
    locus
}

/// At most `max` loci that cover a primer pair with more markers than that.
fn packed_loci(
    primer_pair: &PrimerPair,
    max: usize,
    tree: &Tree,
    rates: &Rates,
    random: &mut Random,
) -> Vec<Locus> {
    let mut loci = vec![Locus::default(); max];
    loci.iter_mut().for_each(|locus| locus.cells.clear(bits::words(tree.taxa())));
    for (marker, carriers) in primer_pair.carriers.iter().enumerate() {
        let own = marker * max / primer_pair.carriers.len();
        for &taxon in carriers {
            let vacant = (0..max).filter(|&index| !bits::contains(loci[index].cells.taxa(), taxon));
            let index =
                vacant.min_by_key(|index| index.abs_diff(own)).expect("the prior allows it");
            loci[index].cells.add(marker, |word| u64::from(word == taxon / 64) << (taxon % 64));
        }
    }
    // With tiny rates every history is the shortest, and none of its lengths is negative.
    let rates = Rates { insertion: 1e-12, deletion: 1e-12, r: rates.r.min(0.01) };
    let mut skeleton = Skeleton::default();
    let mut bridges = Bridges::default();
    for locus in &mut loci {
        skeleton.span(primer_pair, tree, &locus.cells);
        bridges.draw(&mut skeleton, &rates, random, &mut locus.indels);
    }
    loci
}
