//! The Sub-ID model and its substitution-only form: loci with their indels, and their moves.

pub mod chain;
mod draw;
pub mod exact;
pub mod histories;
pub mod locus;
pub mod moves;
mod predict;
pub mod problem;
pub mod process;
pub mod state;
pub mod surrogate;

pub use self::chain::Chain;
