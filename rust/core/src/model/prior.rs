//! The prior of one positive parameter.

use crate::portable::{exp, ln};
use serde::{Deserialize, Serialize};

/// A fixed value or a distribution. The exponential is the gamma of shape 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Prior {
    Fixed(f64),
    Gamma { shape: f64, rate: f64 },
    Beta { a: f64, b: f64 },
    Uniform { min: f64, max: f64 },
}

impl Prior {
    pub(crate) fn is_fixed(self) -> bool {
        matches!(self, Self::Fixed(_))
    }

    pub(crate) fn is_proper_below(self, bound: f64) -> bool {
        let positive = |x: f64| x > 0.0 && x.is_finite();
        match self {
            Self::Fixed(value) => positive(value) && value < bound,
            Self::Gamma { shape, rate } => positive(shape) && positive(rate) && bound.is_infinite(),
            Self::Beta { a, b } => positive(a) && positive(b),
            Self::Uniform { min, max } => min >= 0.0 && positive(max - min) && max <= bound,
        }
    }

    pub(crate) fn mean(self) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Gamma { shape, rate } => shape / rate,
            Self::Beta { a, b } => a / (a + b),
            Self::Uniform { min, max } => 0.5 * (min + max),
        }
    }

    fn interval(self) -> Option<(f64, f64)> {
        match self {
            Self::Fixed(_) | Self::Gamma { .. } => None,
            Self::Beta { .. } => Some((0.0, 1.0)),
            Self::Uniform { min, max } => Some((min, max)),
        }
    }

    /// The value on the whole real line, where moves take their steps: its log or its logit.
    pub(crate) fn coordinate(self, value: f64) -> f64 {
        ln(self.interval().map_or(value, |(min, max)| (value - min) / (max - value)))
    }

    /// The value whose coordinate is `step` further on. A fixed one stays.
    pub(crate) fn shift(self, value: f64, step: f64) -> f64 {
        if step == 0.0 || self.is_fixed() {
            return value;
        }
        let odds = exp(self.coordinate(value) + step);
        self.interval().map_or(odds, |(min, max)| min + (max - min) * odds / (1.0 + odds))
    }

    /// The log density of the coordinate, up to a constant.
    pub(crate) fn log_density(self, value: f64) -> f64 {
        match self {
            Self::Fixed(_) => 0.0,
            Self::Gamma { shape, rate } => shape * ln(value) - rate * value,
            Self::Beta { a, b } => a * ln(value) + b * ln(1.0 - value),
            Self::Uniform { min, max } => ln(value - min) + ln(max - value),
        }
    }

    /// The same of the value itself.
    pub(crate) fn log_density_of_value(self, value: f64) -> f64 {
        match self.interval() {
            None => self.log_density(value) - ln(value),
            Some((min, max)) if min < value && value < max => {
                self.log_density(value) - ln((value - min) * (max - value))
            }
            Some(_) => f64::NEG_INFINITY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_density_of_the_coordinate_gives_the_mean_of_the_value() {
        for prior in [
            Prior::Gamma { shape: 4.0, rate: 100.0 },
            Prior::Beta { a: 3.0, b: 1.5 },
            Prior::Uniform { min: 0.1, max: 0.7 },
        ] {
            let mut mass = 0.0;
            let mut moment = 0.0;
            for step in -2000..2000i32 {
                let value = prior.shift(prior.mean(), f64::from(step) / 100.0);
                let slope = (prior.shift(value, 1e-6) - prior.shift(value, -1e-6)) / 2e-6;
                let gap = prior.log_density_of_value(value) + slope.ln() - prior.log_density(value);
                let constant = prior.interval().map_or(0.0, |(min, max)| -(max - min).ln());
                assert!(step.abs() > 500 || (gap - constant).abs() < 1e-4);
                mass += prior.log_density(value).exp();
                moment += value * prior.log_density(value).exp();
            }
            assert!((moment / mass / prior.mean() - 1.0).abs() < 1e-6, "{prior:?}");
        }
    }
}
