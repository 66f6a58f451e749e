//! Bayesian phylogenies from AFLP markers under the Sub-ID model of Luo & Larget (2009),
//! doi:10.1214/08-AOAS212, by reversible-jump MCMC, or under a [two-state](Model::two_state)
//! model that needs no sizes. The [coalescent](Model::coalescent) model gives a tree of groups.
//!
//! ```
//! use subid_core::{Marker, Model, Options, Run};
//!
//! // Five taxa. The bands of 136 and 137 bp never occur together.
//! let table = [(61, "11111"), (76, "11100"), (136, "11000"), (137, "00111"), (412, "11000")];
//! let markers = table.map(|(size, bands)| Marker {
//!     plate: 0,
//!     size,
//!     bands: bands.chars().map(|band| Some(band == '1')).collect(),
//! });
//! let mut run = Run::new(Model::default(), markers.into(), Options::new(1, 0))?;
//! run.advance(run.warmup() + 300, 1, None);
//!
//! let linked = run.draws().iter().filter(|draw| draw.links().homology.contains(&[2, 3]));
//! assert!(linked.count() > 250, "they are one locus, with an indel of one base");
//! # Ok::<(), subid_core::Error>(())
//! ```

#![deny(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods))]

mod bits;
mod chain;
mod coalescent;
mod coupling;
mod draw;
mod error;
#[cfg(test)]
mod invariance;
#[cfg(feature = "kernels")]
#[doc(hidden)]
pub mod kernels;
mod marker;
mod model;
mod moves;
mod notes;
mod portable;
mod pruning;
mod random;
mod run;
mod simd;
mod stored;
mod sub_id;
mod threads;
mod tree;
mod two_state;

pub use crate::draw::{Draw, Indel, Links, VisibleLocus};
pub use crate::error::Error;
pub use crate::marker::Marker;
pub use crate::model::{
    Clock, Coding, Insertion, Kind, LengthPrior, LengthShape, LociPrior, Model, Prior, Priors,
    Protocol, Root,
};
pub use crate::run::{Options, Run};
#[doc(hidden)]
pub use crate::sub_id::histories;
