//! The table of bands, as every model takes it.

use serde::{Deserialize, Serialize};

use crate::bits;
use crate::error::{Error, require};
use crate::model::Coding;

/// One size on one primer pair. The two-state model reads only the bands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Marker {
    /// Primer pairs are numbered from 0.
    pub plate: usize,
    pub size: u32,
    /// Whether each taxon has the band, if that is known. A taxon that is unknown at every
    /// marker of a primer pair is unknown at every size there.
    pub bands: Vec<Option<bool>>,
}

impl Marker {
    /// The set of taxa whose cell is `state`.
    pub(crate) fn taxa_with(&self, state: Option<bool>) -> Vec<u64> {
        let mut set = vec![0; bits::words(self.bands.len())];
        let taxa = (0..self.bands.len()).filter(|&taxon| self.bands[taxon] == state);
        taxa.for_each(|taxon| bits::insert(&mut set, taxon));
        set
    }
}

/// The number of taxa, if the table is one that the coding can give.
pub(crate) fn check(markers: &[Marker], coding: Coding) -> Result<usize, Error> {
    require(!markers.is_empty(), "there are no markers")?;
    let taxa = markers[0].bands.len();
    require(taxa >= 3, "there are fewer than three taxa")?;
    require(markers.iter().all(|m| m.bands.len() == taxa), "markers differ in their taxa")?;
    let all_have = |state| markers.iter().all(|marker| marker.bands.contains(&Some(state)));
    require(all_have(true), "a marker has no band")?;
    require(
        coding == Coding::All || all_have(false),
        "a marker is present in every taxon, which variable coding rules out",
    )?;
    Ok(taxa)
}
