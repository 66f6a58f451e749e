//! A run as it is stored. These types are the format, and know nothing of the sampler's.
//!
//! The bytes are `MAGIC`, a version and a CRC-32 of the rest (both little-endian), and then a
//! [`Run`] in postcard's format. Changing a type here needs a new version, and a reader for the
//! old. Settings, parameters and moves go by name, so adding one changes no type.

mod version_1;
mod version_2;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::draw::PackedLocus;
use crate::error::{Error, require};
use crate::notes::Notes;

const MAGIC: &[u8; 8] = b"subidrun";
const VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
pub struct Run<D> {
    /// The model as JSON, in which a setting that is left out has its default.
    pub model: String,
    pub markers: Vec<Marker>,
    pub sweeps: u64,
    pub warmup: u64,
    pub thin: u64,
    pub max_draws: usize,
    pub ladder: Ladder,
    pub draws: Vec<D>,
    pub notes: Notes,
}

#[derive(Serialize, Deserialize)]
pub struct Marker {
    pub plate: usize,
    pub size: u32,
    pub bands: Vec<Option<bool>>,
}

#[derive(Serialize, Deserialize)]
pub struct Ladder {
    /// From cold to hot.
    pub chains: Vec<Chain>,
    pub notes: Notes,
}

#[derive(Serialize, Deserialize)]
pub struct Chain {
    pub nodes: Vec<Node>,
    /// None under a model without loci.
    pub plates: Vec<Plate>,
    pub notes: Notes,
}

/// The tips come first, and have no children.
#[derive(Serialize, Deserialize)]
pub struct Node {
    pub children: Option<[usize; 2]>,
    pub length: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Plate {
    pub loci: Vec<PackedLocus>,
    pub notes: Notes,
}

/// As the public `Draw` describes it.
#[derive(Serialize, Deserialize)]
pub struct Draw<'a> {
    pub parents: Cow<'a, [u32]>,
    pub lengths: Cow<'a, [f32]>,
    pub values: Cow<'a, [f64]>,
    /// A `Vec<PackedLocus>` in postcard's format.
    pub loci: Cow<'a, [u8]>,
    /// Empty without a clock.
    pub ages: Cow<'a, [f32]>,
}

impl Run<Draw<'_>> {
    pub fn to_bytes(&self) -> Vec<u8> {
        let header = [&MAGIC[..], &VERSION.to_le_bytes(), &[0; 4]].concat();
        let mut bytes = postcard::to_extend(self, header).expect("plain data can be packed");
        let checksum = crc32fast::hash(&bytes[16..]);
        bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        require(bytes.len() >= 16 && bytes.starts_with(MAGIC), "this is not a stored run")?;
        let [version, checksum] =
            [8, 12].map(|at| u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i])));
        require(version <= VERSION, "the run was stored by a newer version of subid")?;
        require(crc32fast::hash(&bytes[16..]) == checksum, "the stored run is damaged")?;
        let contents = &bytes[16..];
        let run = match version {
            1 => version_1::read(contents).and_then(version_2::migrate),
            2 => postcard::from_bytes(contents).and_then(version_2::migrate),
            _ => postcard::from_bytes(contents),
        };
        run.map_err(|cause| Error(format!("the stored run is damaged: {cause}")))
    }
}
