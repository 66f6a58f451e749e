//! The prior of a dated tree: birth–death ages, and lognormal rates on the branches.
//!
//! Densities are of the ages and the logs of the branches' lengths. Given the root's age, the other
//! ages are independent (Yang & Rannala 1997, Molecular Biology and Evolution 14:717).

use serde::{Deserialize, Serialize};

use super::Prior;
use crate::portable::{exp, exp_m1, ln, ln_1p, powi};
use crate::random::Random;
use crate::tree::Tree;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Clock {
    /// Branches are independent exponentials.
    #[default]
    None,
    /// A branch's length is its duration.
    Strict,
    /// It is its duration times a lognormal rate of its own, with mean 1.
    Relaxed,
}

#[derive(Clone, Copy)]
pub struct Dating {
    pub(super) taxa: usize,
    /// The birth rate less the death rate.
    pub(super) diversification: f64,
    /// The death rate over the birth rate.
    pub(super) extinction: f64,
    pub(super) root_age: Prior,
    /// None under the strict clock.
    pub rates: Option<RateDistribution>,
}

/// The distribution of the log of a branch's rate.
#[derive(Clone, Copy)]
pub struct RateDistribution {
    pub spread: f64,
    /// The mean of the log, over its variance.
    skew: f64,
}

impl RateDistribution {
    pub fn of_mean_one(spread: f64) -> Self {
        Self { spread, skew: -0.5 }
    }

    pub fn of_median_one(spread: f64) -> Self {
        Self { spread, skew: 0.0 }
    }

    pub fn mean(self) -> f64 {
        self.skew * self.spread * self.spread
    }

    pub fn log_density(self, log_rate: f64) -> f64 {
        -0.5 * powi((log_rate - self.mean()) / self.spread, 2)
            - ln(self.spread * std::f64::consts::TAU.sqrt())
    }
}

impl Dating {
    /// The term of each inner node, the root included.
    pub fn node(&self, age: f64) -> f64 {
        -self.diversification * age - 2.0 * ln(self.parts(age)[1])
    }

    /// What the root adds to that: its prior, and the normalisation of the other nodes.
    pub fn root(&self, age: f64) -> f64 {
        let [grown, whole] = self.parts(age);
        let mass = grown / (whole * self.diversification * (1.0 - self.extinction));
        self.root_age.log_density_of_value(age) - (self.taxa - 2) as f64 * ln(mass) - self.node(age)
    }

    pub fn log_density(&self, tree: &Tree) -> f64 {
        let ages: f64 = (self.taxa..tree.nodes.len()).map(|node| self.node(tree.age(node))).sum();
        let branches = (0..tree.nodes.len()).filter(|&node| node != tree.root);
        let rates = |rates: RateDistribution| {
            branches.map(|node| rates.log_density(tree.log_rate(node))).sum()
        };
        ages + self.root(tree.age(tree.root)) + self.rates.map_or(0.0, rates)
    }

    /// A tree to start from, no older than about `oldest` if the prior allows that.
    pub fn first_tree(&self, oldest: f64, random: &mut Random) -> Tree {
        let allowed = self.root_age.log_density_of_value(oldest).is_finite();
        let centre = if allowed { self.root_age.mean().min(oldest) } else { self.root_age.mean() };
        self.tree(self.root_age.shift(centre, 0.4 * random.normal()), random)
    }

    /// A draw from the prior, given the root's age.
    pub fn tree(&self, root_age: f64, random: &mut Random) -> Tree {
        let [grown, whole] = self.parts(root_age);
        let age = |_| {
            let share = random.inside() * grown / whole;
            (ln_1p(-self.extinction * share) - ln_1p(-share)) / self.diversification
        };
        let mut tree = Tree::coalesce((2..self.taxa).map(age).chain([root_age]).collect(), random);
        if let Some(rates) = self.rates {
            for node in &mut tree.nodes {
                node.length *= exp(rates.mean() + rates.spread * random.normal());
            }
        }
        tree
    }

    /// 1 − e and 1 − εe, where e = exp(−dt). The distribution of an age goes as their ratio.
    fn parts(&self, age: f64) -> [f64; 2] {
        let x = self.diversification * age;
        // `exp_m1` is much the slower, and the difference loses few digits unless x is tiny.
        let grown = if x > 1e-4 { 1.0 - exp(-x) } else { -exp_m1(-x) };
        [grown, 1.0 - self.extinction + self.extinction * grown]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits;

    /// The number of a lineage's living descendants. Lists the age and size of their clades.
    fn grow(mut age: f64, random: &mut Random, clades: &mut Vec<(f64, usize)>) -> usize {
        age -= random.exponential() / (2.0 + 1.2);
        if age <= 0.0 || random.chance(1.2 / (2.0 + 1.2)) {
            return usize::from(age <= 0.0);
        }
        let [a, b] = [(); 2].map(|()| grow(age, random, clades));
        clades.extend((a * b > 0).then_some((age, a + b)));
        a + b
    }

    #[test]
    fn trees_are_those_of_births_and_deaths() {
        let taxa = 6;
        let root_age = Prior::Fixed(1.0);
        let rates = None;
        let dating = Dating { taxa, diversification: 0.8, extinction: 0.6, root_age, rates };
        let mut random = Random::new(1, 0);
        let mut sums = [[0.0; 2]; 3];
        let measure = |clades: &[(f64, usize)]| {
            let terms: [fn(f64, f64) -> f64; 3] =
                [|age, _| age, |age, _| age.ln(), |age, n| age * n];
            terms.map(|term| clades.iter().map(|&(age, size)| term(age, size as f64)).sum::<f64>())
        };
        for _ in 0..20_000 {
            let mut grown = Vec::new();
            while {
                grown.clear();
                let [a, b] = [(); 2].map(|()| grow(1.0, &mut random, &mut grown));
                a * b == 0 || a + b != taxa
            } {}
            let tree = dating.tree(1.0, &mut random);
            let clade = |node| (tree.age(node), bits::count(tree.clade(node)));
            let drawn: Vec<_> = (taxa..tree.root).map(clade).collect();
            for ((sums, a), b) in sums.iter_mut().zip(measure(&grown)).zip(measure(&drawn)) {
                *sums = [sums[0] + a - b, sums[1] + (a - b) * (a - b)];
            }
        }
        assert!(sums.iter().all(|[sum, squares]| sum.abs() < 3.5 * squares.sqrt()), "{sums:?}");
    }
}
