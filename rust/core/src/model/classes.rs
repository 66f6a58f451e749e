//! Rates that vary among markers, as equally likely classes of a Gamma with mean 1.

use super::{Declaration, Model, Parameter, Parameters};
use crate::portable::{exp, ln};

/// The most classes of rate.
pub const MAX_CLASSES: usize = 16;

/// Beyond these shapes the classes no longer change in any way that data could show.
const SHAPES: [f64; 2] = [1e-3, 1e6];

impl Model {
    /// The parameter of the classes of rate. A single class has none.
    pub(crate) fn declare_rate_classes(&self) -> Option<Declaration> {
        (self.rate_classes > 1).then_some((Parameter::RateShape, self.priors.rate_shape))
    }
}

/// g, the multiplier of the rate, for each of so many classes.
pub fn multipliers(parameters: &Parameters, classes: usize) -> impl Iterator<Item = f64> + use<> {
    class_rates(parameters[Parameter::RateShape], classes)
}

/// The mean rate within each class, from the slowest. A single class has the rate 1 at any shape.
pub fn class_rates(shape: f64, classes: usize) -> impl Iterator<Item = f64> {
    let shape = shape.clamp(SHAPES[0], SHAPES[1]);
    let count = classes as f64;
    // The share of the mean that lies below a quantile is a Gamma's distribution too.
    let share = move |class: usize| match class {
        _ if class == classes => 1.0,
        _ => gamma_below(shape + 1.0, quantile(shape, class as f64 / count).max(f64::MIN_POSITIVE)),
    };
    (1..=classes)
        .map(share)
        .scan(0.0, move |below, share| Some(count * (share - std::mem::replace(below, share))))
}

/// The chance that a Gamma with rate 1 is below x, by its power series (Abramowitz & Stegun 6.5.29).
/// That is quick up to a few standard deviations above the mean, and no quantile here lies further.
/// A library's would call the system's [exp and ln](crate::portable).
fn gamma_below(shape: f64, x: f64) -> f64 {
    let mut sum = 1.0;
    let mut term = 1.0;
    let mut divisor = shape;
    while term > 1e-16 * sum {
        divisor += 1.0;
        term *= x / divisor;
        sum += term;
    }
    sum * exp(shape * ln(x) - x - libm::lgamma(shape + 1.0))
}

/// Of the Gamma with rate 1, by Newton's method. The log of the distribution is concave in the log
/// of its argument, so the steps cannot overshoot from below.
fn quantile(shape: f64, probability: f64) -> f64 {
    let mut log = (ln(probability) + libm::lgamma(shape + 1.0)) / shape;
    if shape > 16.0 {
        log = ln(shape - 2.0 * shape.sqrt());
    }
    for _ in 0..if log < -16.0 { 0 } else { 30 } {
        let below = gamma_below(shape, exp(log));
        let density = exp(shape * log - exp(log) - libm::lgamma(shape));
        let step = ln(probability / below) * below / density;
        log += step;
        if step.abs() < 1e-9 {
            break;
        }
    }
    exp(log)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantiles_are_those_of_another_implementation() {
        for shape in [0.05, 0.5, 1.0, 7.0, 40.0, 3000.0, 1e6] {
            for probability in [0.25, 0.5, 15.0 / 16.0] {
                let found = statrs::function::gamma::gamma_lr(shape, quantile(shape, probability));
                assert!((found - probability).abs() < 1e-5, "{shape} {probability} {found}");
            }
        }
    }

    #[test]
    fn the_classes_are_yangs() {
        // Yang (1994), Journal of Molecular Evolution 39:306, for a shape of one half.
        for (rate, expected) in class_rates(0.5, 4).zip([0.0334, 0.2519, 0.8203, 2.8944]) {
            assert!((rate - expected).abs() < 1e-4, "{rate} is not {expected}");
        }
        assert_eq!(class_rates(0.5, 1).collect::<Vec<_>>(), [1.0]);
    }

    #[test]
    fn at_any_shape_they_ascend_and_draw_together_as_it_grows() {
        for classes in [2, 4, 16] {
            let mut fastest = f64::INFINITY;
            for shape in (-80..200).map(|step| 1.2f64.powi(step)) {
                let rates: Vec<_> = class_rates(shape, classes).collect();
                assert!(
                    rates[0] >= 0.0 && rates.is_sorted_by(|a, b| a - b < 1e-12),
                    "{shape}: {rates:?}"
                );
                assert!(rates[classes - 1] <= fastest + 1e-6, "{shape}: {rates:?}");
                fastest = rates[classes - 1];
            }
            assert!(fastest < 1.003);
        }
    }
}
