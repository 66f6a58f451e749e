//! The number of loci on a primer pair, with the invisible ones summed out.

use crate::model::{LociPrior, Model};
use crate::portable::{exp, ln, powf};
use crate::random::Random;

impl Model {
    /// Whether the prior counts invisible loci too.
    pub(in crate::sub_id) fn is_general(&self) -> bool {
        self.has_indels() && matches!(self.priors.loci, LociPrior::Uniform { .. })
    }
}

impl LociPrior {
    /// The log factor of an unordered set of `loci` visible loci, up to a constant, where a locus
    /// is visible with probability `visible` (V).
    pub(crate) fn log_factor(self, markers: usize, loci: usize, visible: f64) -> f64 {
        self.log_count(markers, loci) + self.log_visibility(loci, visible)
    }

    /// The part of `log_factor` that does not depend on V.
    pub(crate) fn log_count(self, markers: usize, loci: usize) -> f64 {
        let mean = markers as f64;
        let k = loci as f64;
        match self {
            Self::NegativeBinomial { variance } => {
                libm::lgamma(k + mean * mean / (variance - mean)) + k * ln(1.0 - mean / variance)
            }
            Self::Uniform { .. } => libm::lgamma(k + 1.0),
        }
    }

    /// The part of `log_factor` that depends on V.
    pub(crate) fn log_visibility(self, loci: usize, visible: f64) -> f64 {
        match self {
            Self::NegativeBinomial { .. } => -(loci as f64) * ln(visible),
            Self::Uniform { max } if loci > max => f64::NEG_INFINITY,
            Self::Uniform { max } => {
                let mut term = 1.0;
                let mut sum = 1.0;
                let mut log_scale = 0.0;
                for all in loci + 1..=max {
                    term *= growth(all, loci, visible);
                    sum += term;
                    if sum > 1e100 {
                        log_scale += ln(sum);
                        term /= sum;
                        sum = 1.0;
                    } else if term < 1e-14 * sum {
                        break;
                    }
                }
                log_scale + ln(sum)
            }
        }
    }

    /// The chance that no invisible locus is of a kind with this `weight`. The negative binomial is
    /// a Poisson whose mean has a Gamma prior, and invisible loci arise with the same intensity.
    pub(crate) fn chance_of_none(
        self,
        markers: usize,
        loci: usize,
        visible: f64,
        weight: f64,
    ) -> f64 {
        let mean = markers as f64;
        match self {
            _ if weight == 0.0 => 1.0,
            Self::NegativeBinomial { variance } => {
                let shape = loci as f64 + mean * mean / (variance - mean);
                powf(1.0 + (1.0 - mean / variance) * weight / visible, -shape)
            }
            Self::Uniform { .. } => {
                exp(self.log_visibility(loci, visible + weight)
                    - self.log_visibility(loci, visible))
            }
        }
    }

    /// A draw of G, the number of ancestral loci, from its conditional under the general model:
    ///
    /// ```text
    /// P(G | k, V) ∝ C(G, k) (1 − V)^(G − k),    k ≤ G ≤ max
    /// ```
    ///
    /// The chain sums G out, so this draw is only reported.
    pub(crate) fn draw_ancestral(self, loci: usize, visible: f64, random: &mut Random) -> usize {
        let Self::Uniform { max } = self else { return loci };
        let mut log_term = -self.log_visibility(loci, visible);
        let mut rest = random.uniform();
        for all in loci..max {
            rest -= exp(log_term);
            if rest < 0.0 {
                return all;
            }
            log_term += ln(growth(all + 1, loci, visible));
        }
        max
    }
}

/// `C(G, k) (1 - V)^(G - k)` over its value at G - 1.
fn growth(all: usize, loci: usize, visible: f64) -> f64 {
    all as f64 / (all - loci) as f64 * (1.0 - visible).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unbounded_uniform_prior_gives_a_negative_binomial() {
        let prior = LociPrior::Uniform { max: 100_000 };
        let loci = 400;
        let visible = 0.2f64;
        assert!((prior.log_visibility(loci, visible) + 401.0 * visible.ln()).abs() < 1e-8);
        let mut random = Random::new(1, 0);
        let total: usize =
            (0..2000).map(|_| prior.draw_ancestral(loci, visible, &mut random)).sum();
        assert!((total as f64 / 2000.0 - (401.0 / visible - 1.0)).abs() < 8.0);
    }

    #[test]
    fn the_negative_binomial_has_the_stated_mean_and_variance() {
        let prior = LociPrior::NegativeBinomial { variance: 40.0 };
        let moment = |power: i32| -> f64 {
            let mass =
                |k: usize| (prior.log_factor(10, k, 1.0) - libm::lgamma(k as f64 + 1.0)).exp();
            (0..400).map(|k| mass(k) * (k as f64).powi(power)).sum()
        };
        assert!((moment(1) / moment(0) - 10.0).abs() < 1e-9);
        assert!((moment(2) / moment(0) - 140.0).abs() < 1e-8);
    }
}
