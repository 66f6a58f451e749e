//! The state of a chain, and where it starts.

use crate::bits;
use crate::model::{LociPrior, Parameter, Parameters};
use crate::random::Random;
use crate::sub_id::locus::{Bridges, Locus, Skeleton};
use crate::sub_id::moves::PlateSampler;
use crate::sub_id::problem::{Plate, Problem};
use crate::sub_id::process::Rates;
use crate::tree::Tree;

pub struct State {
    pub tree: Tree,
    pub parameters: Parameters,
    pub plates: Vec<PlateState>,
}

/// A locus, by its plate and its index there.
pub type LocusId = (usize, usize);

pub struct PlateState {
    pub loci: Vec<Locus>,
    /// V.
    pub visible: f64,
    pub sampler: PlateSampler,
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
        let plates = problem.plates.iter().map(|plate| {
            let loci = match problem.model.priors.loci {
                LociPrior::Uniform { max }
                    if problem.model.is_general() && max < plate.lengths.len() =>
                {
                    packed_loci(plate, max, &tree, &rates, random)
                }
                _ => plate.present.iter().enumerate().map(single_locus).collect(),
            };
            PlateState { loci, visible: f64::NAN, sampler: PlateSampler::new(plate, random.fork()) }
        });
        Self { plates: plates.collect(), tree, parameters }
    }

    pub fn loci(&self) -> impl Iterator<Item = &Locus> {
        self.plates.iter().flat_map(|plate| &plate.loci)
    }

    /// The log density of the loci, but for the rates of their indels and the count's own prior.
    pub fn log_weight(&self, problem: &Problem) -> f64 {
        let visibility =
            |plate: &PlateState| problem.log_visibility(plate.loci.len(), plate.visible);
        self.loci().map(|locus| locus.log_weight).chain(self.plates.iter().map(visibility)).sum()
    }
}

fn single_locus((marker, taxa): (usize, &Vec<u64>)) -> Locus {
    let mut locus = Locus::default();
    locus.cells.clear(taxa.len());
    locus.cells.add(marker, |word| taxa[word]);
    locus
}

/// At most `max` loci that cover a plate with more markers than that.
fn packed_loci(
    plate: &Plate,
    max: usize,
    tree: &Tree,
    rates: &Rates,
    random: &mut Random,
) -> Vec<Locus> {
    let mut loci = vec![Locus::default(); max];
    loci.iter_mut().for_each(|locus| locus.cells.clear(bits::words(tree.taxa())));
    for (marker, carriers) in plate.carriers.iter().enumerate() {
        let own = marker * max / plate.carriers.len();
        for &taxon in carriers {
            let vacant = (0..max).filter(|&index| !bits::contains(loci[index].cells.taxa(), taxon));
            let index =
                vacant.min_by_key(|index| index.abs_diff(own)).expect("the prior allows it");
            loci[index].cells.add(marker, |word| u64::from(word == taxon / 64) << (taxon % 64));
        }
    }
    // With tiny rates every history is the shortest, and none of its lengths is negative.
    let rates = Rates { insertion: 1e-12, deletion: 1e-12, r: rates.r.min(0.01) };
    let (mut skeleton, mut bridges) = (Skeleton::default(), Bridges::default());
    for locus in &mut loci {
        skeleton.span(plate, tree, &locus.cells);
        bridges.draw(&mut skeleton, &rates, random, &mut locus.indels);
    }
    loci
}
