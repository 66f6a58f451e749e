//! What a user chooses, and the parts that all models share: priors, classes of rate and clocks.

mod classes;
mod clock;
mod joint;
mod parameters;
mod prior;
mod tree_prior;

use serde::{Deserialize, Serialize};

#[cfg(test)]
pub(crate) use self::classes::class_rates;
pub(crate) use self::classes::{MAX_CLASSES, multipliers};
pub use self::clock::Clock;
pub(crate) use self::clock::{Dating, RateDistribution};
pub(crate) use self::joint::{Declaration, JointPrior};
pub(crate) use self::parameters::{Parameter, Parameters};
pub use self::prior::Prior;
pub(crate) use self::tree_prior::{BranchRates, TreeForm, TreePrior};
use crate::error::{Error, require};

/// Everything about an analysis but the data. The default is the Python package's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Model {
    pub kind: Kind,
    pub root: Root,
    pub coding: Coding,
    pub protocol: Protocol,
    pub priors: Priors,
    /// The equally likely classes of rate, from 1 to 16, under the two-state model or switching.
    pub rate_classes: usize,
    /// Whether a locus can also hide and return, at a rate that varies among loci. It needs the
    /// stationary root. [`Model::with_switching`] has its usual priors.
    pub switching: bool,
    /// Under a clock the tree is rooted and dated, and `edge_mean` plays no part.
    pub clock: Clock,
    /// Groups of tips, by number, that every sampled tree keeps together. Under a clock each is a
    /// clade, and otherwise one side of a branch.
    pub monophyletic: Vec<Vec<usize>>,
    /// Under the coalescent model, the group of each sample. The groups are numbered from 0, and
    /// are the tips of the tree.
    pub groups: Vec<usize>,
    /// Under the coalescent model, the copies of a marker in a sample, of which one gives a band.
    pub ploidy: u32,
    /// Under the coalescent model, the allele frequencies that are followed: 16, 32 or 64.
    pub grid_points: usize,
}

impl Default for Model {
    fn default() -> Self {
        Self {
            kind: Kind::default(),
            root: Root::default(),
            coding: Coding::default(),
            protocol: Protocol::default(),
            priors: Priors::default(),
            rate_classes: 4,
            switching: false,
            clock: Clock::default(),
            monophyletic: Vec::new(),
            groups: Vec::new(),
            ploidy: 2,
            grid_points: 16,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    #[default]
    SubId,
    /// No indels, and one locus for each marker.
    Substitution,
    /// Each marker is gained and lost on its own. Sizes, primer pairs, the root and the protocol
    /// play no part. [`Model::two_state`] has its usual priors.
    TwoState,
    /// Each marker's allele frequency drifts and mutates along a dated tree of the groups. Sizes,
    /// primer pairs, the root and the protocol play no part. [`Model::coalescent`] has its usual
    /// priors.
    Coalescent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Root {
    /// Mismatches and cutters are as common at the root as in a genome.
    #[default]
    Stationary,
    /// Each locus is a perfect marker at the top of an exponential branch above the root.
    Ancestor,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Coding {
    #[default]
    All,
    /// Bands present in every taxon were left out of the table.
    Variable,
}

/// How the fragments were cut, amplified and sized. The labelled enzyme comes first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Protocol {
    pub site_bases: [u32; 2],
    pub selective_bases: [u32; 2],
    /// A band's size less the length of its intermediate region.
    pub size_offset: u32,
    /// The smallest and largest size scored; by default those of the data.
    pub size_range: Option<[u32; 2]>,
    /// Each enzyme's sites per base; by default a quarter to the power of its `site_bases`.
    pub site_frequencies: Option<[f64; 2]>,
}

impl Default for Protocol {
    fn default() -> Self {
        Self {
            site_bases: [6, 4],
            selective_bases: [3, 3],
            size_offset: 39,
            size_range: None,
            site_frequencies: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Priors {
    /// γ, the mean of the exponential branch lengths.
    pub edge_mean: Prior,
    /// ν, the mean of the attached branch.
    pub ancestor_edge_mean: Prior,
    /// μ.
    pub deletion_rate: Prior,
    pub insertion: Insertion,
    /// r, one over the mean length of an indel.
    pub indel_r: Prior,
    pub loci: LociPrior,
    pub fragment_length: LengthPrior,
    /// The shape of the Gamma of rates among markers.
    pub rate_shape: Prior,
    /// The equilibrium frequency of a band.
    pub band_frequency: Prior,
    /// ω, the mean rate of hiding plus that of returning, per substitution.
    pub switching_rate: Prior,
    /// Under a clock, in the units of the branches. It cannot be fixed.
    pub root_age: Prior,
    /// The birth rate of lineages less their death rate.
    pub diversification_rate: Prior,
    /// The death rate over the birth rate. Fixed at 0, it gives the Yule process.
    pub extinction_ratio: Prior,
    /// The standard deviation of the log of a branch's rate, under the relaxed clock.
    pub rate_spread: Prior,
    /// θ, the rate of mutation in coalescent units.
    pub theta: Prior,
    /// The standard deviation of the log of a population's size. Fixed at 0, it makes all sizes 1.
    pub size_spread: Prior,
    /// The chance that a band is scored as absent. It may be fixed at 0.
    pub missed_bands: Prior,
    /// The chance that an absence is scored as a band. It may be fixed at 0.
    pub spurious_bands: Prior,
}

impl Default for Priors {
    fn default() -> Self {
        Self {
            edge_mean: Prior::Gamma { shape: 1.0, rate: 100.0 },
            ancestor_edge_mean: Prior::Gamma { shape: 1.0, rate: 20.0 },
            deletion_rate: Prior::Gamma { shape: 4.0, rate: 100.0 },
            insertion: Insertion::Ratio(Prior::Beta { a: 3.0, b: 1.0 }),
            indel_r: Prior::Beta { a: 1.0, b: 1.0 },
            loci: LociPrior::NegativeBinomial { variance: 1000.0 },
            fragment_length: LengthPrior { shape: LengthShape::Geometric, weight: 0.95 },
            rate_shape: Prior::Gamma { shape: 1.0, rate: 1.0 },
            band_frequency: Prior::Beta { a: 1.0, b: 1.0 },
            switching_rate: Prior::Gamma { shape: 0.5, rate: 0.002 },
            root_age: Prior::Gamma { shape: 1.0, rate: 20.0 },
            diversification_rate: Prior::Gamma { shape: 1.0, rate: 0.01 },
            extinction_ratio: Prior::Beta { a: 1.0, b: 1.0 },
            rate_spread: Prior::Gamma { shape: 1.0, rate: 3.0 },
            theta: Prior::Gamma { shape: 1.0, rate: 2.0 },
            size_spread: Prior::Gamma { shape: 1.0, rate: 2.0 },
            missed_bands: Prior::Beta { a: 1.0, b: 30.0 },
            spurious_bands: Prior::Beta { a: 1.0, b: 100.0 },
        }
    }
}

/// The prior of the insertion rate λ.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Insertion {
    /// On λ/μ.
    Ratio(Prior),
    /// On λ itself.
    Rate(Prior),
}

/// The prior of the number of loci on a primer pair.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum LociPrior {
    /// The restricted model: on the visible loci, with the primer pair's marker count as its mean.
    NegativeBinomial { variance: f64 },
    /// The general model: from 1 to `max` ancestral loci, visible or not.
    Uniform { max: usize },
}

/// The prior of a locus's first length.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LengthPrior {
    pub shape: LengthShape,
    /// w, the mass within the size range.
    pub weight: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LengthShape {
    /// Equation 16.
    Geometric,
    /// Equation 21.
    Uniform,
}

impl Model {
    /// The two-state model, whose branches are in changes per marker.
    pub fn two_state() -> Self {
        let priors = Priors {
            edge_mean: Prior::Gamma { shape: 1.0, rate: 10.0 },
            root_age: Prior::Gamma { shape: 1.0, rate: 2.0 },
            diversification_rate: Prior::Gamma { shape: 1.0, rate: 0.1 },
            ..Priors::default()
        };
        Self { kind: Kind::TwoState, priors, ..Self::default() }
    }

    /// The coalescent model, given the group of each sample. Its ages are in coalescent units.
    pub fn coalescent(groups: Vec<usize>) -> Self {
        let priors = Priors {
            root_age: Prior::Gamma { shape: 1.0, rate: 0.2 },
            diversification_rate: Prior::Gamma { shape: 1.0, rate: 1.0 },
            ..Priors::default()
        };
        Self { kind: Kind::Coalescent, clock: Clock::Strict, groups, priors, ..Self::default() }
    }

    /// Sub-ID with switching. Its prior keeps r from serving as one more rate of loss.
    pub fn with_switching() -> Self {
        let priors =
            Priors { indel_r: Prior::Uniform { min: 0.01, max: 1.0 }, ..Priors::default() };
        Self { switching: true, priors, ..Self::default() }
    }

    /// Checks what all models share. Each checks its own parts when it takes on the data.
    pub(crate) fn check(&self) -> Result<(), Error> {
        require(
            (1..=MAX_CLASSES).contains(&self.rate_classes),
            "there can be 1 to 16 classes of rate",
        )
    }
}
