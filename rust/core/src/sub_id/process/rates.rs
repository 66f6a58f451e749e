//! The indel process of a fragment, with positions summed out (Table 2, equations 6 and 7).

use crate::model::{Declaration, Insertion, Kind, Model, Parameter, Parameters};
use crate::portable::powi;

/// The parameters of the indels, if the model has indels.
pub fn declare(model: &Model) -> Vec<Declaration> {
    if !model.has_indels() {
        return Vec::new();
    }
    let (Insertion::Ratio(insertion) | Insertion::Rate(insertion)) = model.priors.insertion;
    vec![
        (Parameter::DeletionRate, model.priors.deletion_rate),
        (Parameter::Insertion, insertion),
        (Parameter::IndelR, model.priors.indel_r),
    ]
}

impl Model {
    pub(in crate::sub_id) fn has_indels(&self) -> bool {
        self.kind == Kind::SubId
    }

    pub(in crate::sub_id) fn rates(&self, parameters: &Parameters) -> Rates {
        if !self.has_indels() {
            return Rates::NONE;
        }
        let deletion = parameters[Parameter::DeletionRate];
        let insertion = match self.priors.insertion {
            Insertion::Ratio(_) => deletion * parameters[Parameter::Insertion],
            Insertion::Rate(_) => parameters[Parameter::Insertion],
        };
        Rates { insertion, deletion, r: parameters[Parameter::IndelR] }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rates {
    /// λ.
    pub insertion: f64,
    /// μ.
    pub deletion: f64,
    pub r: f64,
}

impl Rates {
    /// No indels. Their lengths then play no part, and any r between 0 and 1 would do.
    pub const NONE: Self = Self { insertion: 0.0, deletion: 0.0, r: 0.5 };

    /// The rate at which an intermediate region goes from one length to another, but for a factor
    /// of 1 - r for each base after the indel's first.
    #[inline]
    pub fn starting(&self, from: i32, to: i32) -> f64 {
        let rate = if to > from { self.insertion } else { self.deletion };
        f64::from(from.min(to) + 1) * rate * self.r
    }

    /// That rate in full.
    pub fn jump(&self, from: i32, to: i32) -> f64 {
        self.starting(from, to) * powi(1.0 - self.r, (to - from).abs() - 1)
    }

    /// What each base of the intermediate region adds to the rate of all indels.
    pub fn per_base(&self) -> f64 {
        self.insertion + self.deletion
    }

    /// The rate of all indels (η, equation 7) when the intermediate region is empty.
    pub fn constant(&self, end_bases: usize) -> f64 {
        end_bases as f64 * self.per_base() - self.insertion + self.deletion * self.overhang()
    }

    /// The rate of all indels (η, equation 7).
    pub fn total(&self, end_bases: usize, length: i32) -> f64 {
        self.constant(end_bases) + f64::from(length) * self.per_base()
    }

    /// The rate of killing, given `(1 - r)^N`.
    pub fn killing(&self, end_bases: usize, power: f64) -> f64 {
        self.killings(end_bases, power).iter().sum()
    }

    /// Its parts: an insertion in an end region, and a deletion that starts in one, ahead of the
    /// fragment, or in the intermediate region.
    pub fn killings(&self, end_bases: usize, power: f64) -> [f64; 4] {
        let bases = end_bases as f64;
        let ahead = self.deletion * self.overhang();
        [(bases - 2.0) * self.insertion, bases * self.deletion, ahead, ahead * (1.0 - power)]
    }

    /// The sum over lengths x of the rate from `length` to x times the rate back, halved. Times
    /// t² it is, but for short fragments, the weight of two indels that cancel within time t.
    pub fn round_trip(&self, length: i32) -> f64 {
        powi(f64::from(length + 1), 2) * self.insertion * self.deletion * self.r / (2.0 - self.r)
    }

    /// Equation 6.
    fn overhang(&self) -> f64 {
        (1.0 - self.r) / self.r
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jumps_and_killing_add_up_to_equation_7() {
        let rates = Rates { insertion: 0.025, deletion: 0.031, r: 0.15 };
        for length in [0, 1, 7, 300] {
            let jumps: f64 =
                (0..2000).filter(|&to| to != length).map(|to| rates.jump(length, to)).sum();
            let n = f64::from(length);
            let expected = (16.0 + n - 1.0) * 0.025 + (16.0 + n + 0.85 / 0.15) * 0.031;
            assert!((jumps + rates.killing(16, 0.85f64.powi(length)) - expected).abs() < 1e-10);
            assert!((rates.total(16, length) - expected).abs() < 1e-10);
        }
    }
}
