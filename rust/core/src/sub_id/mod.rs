//! The Sub-ID model and its substitution-only form: loci with their indels, and their moves.

pub mod chain;
pub mod exact;
pub mod locus;
pub mod moves;
pub mod problem;
pub mod standin;
pub mod state;
