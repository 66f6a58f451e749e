//! The data and the model, checked and arranged for the sampler.

use std::collections::BTreeMap;

use crate::draw::{Draw, VisibleLocus};
use crate::error::{Error, require};
use crate::marker::{self, Marker};
use crate::model::{Insertion, JointPrior, LociPrior, Model, Parameter, Parameters};
use crate::moves::Shares;
use crate::portable::ln;
use crate::sub_id::process::{self, Fragments};
use crate::{bits, chain};

/// The SPR moves for each move of a branch's length and each NNI. Most end on the proposal
/// likelihood, and cost little.
const SPRS: f64 = 6.0;

/// The cells of a primer pair that are unknown. A locus is ascertained only if it shows a band in
/// some other cell, so V depends on these. Primer pairs with the same unknown cells share their
/// tables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ascertainment {
    /// The taxa that are unknown at every length.
    pub blank: Vec<u64>,
    /// The other unknown cells, by ascending length.
    pub cells: Vec<(i32, Vec<u64>)>,
}

impl Ascertainment {
    pub fn unknown(&self, length: i32) -> &[u64] {
        let found = self.cells.binary_search_by_key(&length, |(length, _)| *length);
        found.map_or(&self.blank, |index| &self.cells[index].1)
    }
}

#[derive(Clone, Debug)]
pub struct PrimerPair {
    /// The number in the whole table of its first marker.
    pub first: usize,
    /// N for each marker.
    pub lengths: Vec<i32>,
    /// The taxa that have each marker, as a set and as a list.
    pub present: Vec<Vec<u64>>,
    pub carriers: Vec<Vec<usize>>,
    /// For each marker, how many in the whole table have the same taxa.
    pub alike: Vec<usize>,
    /// The index of its unknown cells in `Problem::ascertainments`.
    pub ascertainment: usize,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub model: Model,
    pub prior: JointPrior,
    /// How often each move of the tree is made.
    pub shares: Shares,
    pub markers: Vec<Marker>,
    pub fragments: Fragments,
    pub taxa: usize,
    pub primer_pairs: Vec<PrimerPair>,
    pub ascertainments: Vec<Ascertainment>,
}

impl chain::Data for Problem {
    fn new(model: Model, markers: Vec<Marker>) -> Result<Self, Error> {
        process::check(&model)?;
        Self::new(model, markers)
    }

    fn model(&self) -> &Model {
        &self.model
    }

    fn markers(&self) -> &[Marker] {
        &self.markers
    }

    fn columns(&self) -> Vec<&'static str> {
        super::draw::columns(self)
    }

    fn loci(&self, draw: &Draw) -> Vec<VisibleLocus> {
        super::draw::visible_loci(self, draw)
    }

    fn unknown_cells(&self, draw: &Draw) -> Vec<f64> {
        super::predict::unknown_cells(self, draw)
    }
}

impl Problem {
    pub fn new(model: Model, markers: Vec<Marker>) -> Result<Self, Error> {
        let taxa = marker::check(&markers, model.coding)?;
        let follows = |a: &Marker, b: &Marker| {
            (a.plate == b.plate && a.size < b.size) || a.plate + 1 == b.plate
        };
        require(
            markers[0].plate == 0 && markers.windows(2).all(|pair| follows(&pair[0], &pair[1])),
            "markers must ascend by plate, from 0, and then by size",
        )?;
        let seen = markers.iter().fold([u32::MAX, 0], |[a, b], m| [a.min(m.size), b.max(m.size)]);
        let range = model.protocol.size_range.unwrap_or(seen);
        require(range[0] <= seen[0] && seen[1] <= range[1], "a size is outside the size range")?;
        let fragments = Fragments::new(&model, range)?;
        let prior = process::joint_prior(&model, taxa)?;
        let mut problem = Self {
            shares: Shares::of(&prior.tree, SPRS),
            model,
            prior,
            markers: Vec::new(),
            fragments,
            taxa,
            primer_pairs: Vec::new(),
            ascertainments: Vec::new(),
        };
        for primer_pair in markers.chunk_by(|a, b| a.plate == b.plate) {
            problem.add_primer_pair(primer_pair)?;
        }
        let mut counts = BTreeMap::new();
        for taxa in problem.primer_pairs.iter().flat_map(|primer_pair| primer_pair.present.clone())
        {
            *counts.entry(taxa).or_insert(0) += 1;
        }
        for primer_pair in &mut problem.primer_pairs {
            primer_pair.alike = primer_pair.present.iter().map(|taxa| counts[taxa]).collect();
        }
        Ok(problem)
    }

    fn add_primer_pair(&mut self, markers: &[Marker]) -> Result<(), Error> {
        self.check_primer_pair(markers)?;
        let offset = self.model.protocol.size_offset;
        let lengths: Vec<i32> = markers.iter().map(|m| (m.size - offset) as i32).collect();
        let present: Vec<_> = markers.iter().map(|m| m.taxa_with(Some(true))).collect();
        let carriers = present.iter().map(|set| bits::members(set).collect()).collect();
        let unknown = markers.iter().map(|marker| marker.taxa_with(None));
        let mut cells: Vec<_> = lengths.iter().copied().zip(unknown).collect();
        let mut blank = cells[0].1.clone();
        cells.iter().for_each(|(_, set)| bits::update(&mut blank, set, |a, b| a & b));
        cells.retain(|(_, set)| *set != blank);
        let own = Ascertainment { blank, cells };
        let ascertainment = self
            .ascertainments
            .iter()
            .position(|ascertainment| *ascertainment == own)
            .unwrap_or_else(|| {
                self.ascertainments.push(own);
                self.ascertainments.len() - 1
            });
        self.primer_pairs.push(PrimerPair {
            first: self.markers.len(),
            lengths,
            present,
            carriers,
            alike: Vec::new(),
            ascertainment,
        });
        self.markers.extend_from_slice(markers);
        Ok(())
    }

    fn check_primer_pair(&self, markers: &[Marker]) -> Result<(), Error> {
        let bands = |taxon| markers.iter().filter(|m| m.bands[taxon] == Some(true)).count();
        match self.model.priors.loci {
            _ if !self.model.has_indels() => Ok(()),
            LociPrior::NegativeBinomial { variance } => require(
                variance > markers.len() as f64 && variance.is_finite(),
                "the variance of the number of loci must exceed each plate's marker count",
            ),
            LociPrior::Uniform { max } => require(
                (0..self.taxa).all(|taxon| bands(taxon) <= max),
                "a taxon has more bands on a plate than the prior allows loci",
            ),
        }
    }

    /// The parameters, from values by the names of a draw's columns.
    pub fn parameters(&self, value: impl Fn(&str) -> Option<f64>) -> Parameters {
        Parameters::known(&self.prior, |parameter| match (parameter, self.model.priors.insertion) {
            (Parameter::Insertion, Insertion::Ratio(_)) => value("insertion_ratio"),
            (Parameter::Insertion, Insertion::Rate(_)) => value("insertion_rate"),
            _ => value(parameter.name()),
        })
    }

    /// The part of a primer pair's log density that depends on V, given its number of loci.
    pub fn log_visibility(&self, loci: usize, visible: f64) -> f64 {
        if self.model.has_indels() {
            self.model.priors.loci.log_visibility(loci, visible)
        } else {
            -(loci as f64) * ln(visible)
        }
    }
}
