//! What the protocol says about a fragment: its end regions, its cutters and its first length.

use super::mismatch::MAX_STATES;
use crate::error::{Error, require};
use crate::model::{LengthShape, Model};
use crate::portable::{exp_m1, ln, powi};

const MAX_SIZE: u32 = 20_000;

/// How far beyond the size range lengths are ever followed.
const MAX_MARGIN: i32 = 1500;

/// One of the two kinds of end regions.
#[derive(Clone, Copy, Debug)]
pub struct Ends {
    /// R.
    pub bases: usize,
    pub probability: f64,
    pub log_probability: f64,
}

/// Z, the presence of a cutter, at one length (equations 2 to 4).
#[derive(Clone, Copy, Debug)]
pub struct Cutters {
    /// π₀, the stationary chance of none.
    pub clear: f64,
    /// The rate of gain plus the rate of loss.
    pub turnover: f64,
}

impl Cutters {
    pub fn gain(self) -> f64 {
        self.turnover * (1.0 - self.clear)
    }

    pub fn loss(self) -> f64 {
        self.turnover * self.clear
    }

    /// Equation 4: the chance of a cutter after `time`, given its chance before.
    pub fn chance_after(self, before: f64, time: f64) -> f64 {
        before + (before - (1.0 - self.clear)) * exp_m1(-self.turnover * time)
    }

    /// The stationary odds of a cutter.
    pub fn odds(self) -> f64 {
        (1.0 - self.clear) / self.clear
    }
}

#[derive(Clone, Debug)]
pub struct Fragments {
    /// One site of each enzyme, then two of the labelled one.
    pub ends: [Ends; 2],
    /// N_min.
    pub shortest: i32,
    /// N_max.
    pub longest: i32,
    cutters: Vec<Cutters>,
    prior: Vec<f64>,
}

impl Fragments {
    pub fn new(model: &Model, sizes: [u32; 2]) -> Result<Self, Error> {
        let protocol = &model.protocol;
        let [a, b] = protocol.site_bases;
        let [s1, s2] = protocol.selective_bases;
        let bases =
            [[a, b, s1, s2], [a, a, s1, s1]].map(|part| part.iter().map(|&n| n as usize).sum());
        require(a.min(b) >= 2, "a restriction site needs at least two bases")?;
        require(bases.iter().all(|&r: &usize| r < MAX_STATES), "the end regions exceed 31 bases")?;
        require(sizes[0] > protocol.size_offset, "every size must exceed the offset")?;
        require(sizes[0] <= sizes[1] && sizes[1] <= MAX_SIZE, "the size range is impossible")?;
        let frequencies = protocol.site_frequencies.unwrap_or([a, b].map(quarter));
        require(
            frequencies.iter().all(|&f| f > 0.0 && f < 0.5),
            "a site's frequency is impossible",
        )?;
        let amplified = [frequencies[0] * quarter(s1), frequencies[1] * quarter(s2)];
        let weights = [2.0 * amplified[0] * amplified[1], amplified[0] * amplified[0]];
        let ends = [0, 1].map(|kind| {
            let probability = weights[kind] / (weights[0] + weights[1]);
            Ends { bases: bases[kind], probability, log_probability: ln(probability) }
        });
        let [shortest, longest] = sizes.map(|size| (size - protocol.size_offset) as i32);
        let lengths = 0..=longest + MAX_MARGIN;
        let cutters = lengths.clone().map(|length| cutters([a, b], frequencies, length)).collect();
        let rho = frequencies[0] + frequencies[1];
        let prior = lengths.map(|n| length_prior(model, rho, [shortest, longest], n)).collect();
        Ok(Self { ends, shortest, longest, cutters, prior })
    }

    #[inline]
    pub fn cutters(&self, length: i32) -> Cutters {
        self.cutters[(length as usize).min(self.cutters.len() - 1)]
    }

    pub fn prior(&self, length: i32) -> f64 {
        self.prior[length as usize]
    }

    /// The commoner kind of end regions.
    pub fn usual_ends(&self) -> Ends {
        self.ends[usize::from(self.ends[1].probability > self.ends[0].probability)]
    }

    /// The first and last length from which an indel has a chance worth counting (e^-8 of that
    /// from the next length) of reaching the size range.
    pub fn within_reach(&self, r: f64) -> (i32, i32) {
        let margin = ((-8.0 / ln(1.0 - r)) as i32).clamp(24, MAX_MARGIN);
        ((self.shortest - margin).max(0), self.longest + margin)
    }
}

fn quarter(bases: u32) -> f64 {
    powi(0.25f64, bases as i32)
}

fn cutters(site_bases: [u32; 2], frequencies: [f64; 2], length: i32) -> Cutters {
    let mut clear = 1.0;
    let mut gain = 0.0;
    for (bases, chance) in site_bases.into_iter().zip(frequencies) {
        let sites = (length + 1 - bases as i32).max(0);
        clear *= powi(1.0 - chance, sites);
        gain += f64::from(bases) * f64::from(sites) * chance / (1.0 - chance);
    }
    let too_short = f64::from(site_bases[0].min(site_bases[1]));
    // The floor keeps the odds of a cutter within single precision.
    Cutters {
        clear: clear.max(1e-20),
        turnover: if gain > 0.0 { gain / (1.0 - clear) } else { too_short },
    }
}

/// Equations 16 and 21. When no length lies below the range, the other two parts share its mass.
fn length_prior(model: &Model, rho: f64, [shortest, longest]: [i32; 2], length: i32) -> f64 {
    let prior = model.priors.fragment_length;
    let geometric = |steps: i32| rho * powi(1.0 - rho, steps);
    let mass = |terms: i32| 1.0 - powi(1.0 - rho, terms);
    let tail = 0.5 * (1.0 - prior.weight);
    let span = longest - shortest + 1;
    let density = if length == 0 {
        0.0
    } else if length < shortest {
        tail * geometric(shortest - length - 1) / mass(shortest - 1)
    } else if length > longest {
        tail * geometric(length - longest - 1)
    } else if prior.shape == LengthShape::Uniform {
        prior.weight / f64::from(span)
    } else {
        prior.weight * geometric(length - shortest) / mass(span)
    };
    if shortest == 1 { density / (1.0 - tail) } else { density }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_protocol_is_the_papers() {
        let fragments = Fragments::new(&Model::default(), [50, 625]).unwrap();
        assert_eq!((fragments.shortest, fragments.longest), (11, 586));
        assert_eq!(fragments.ends.map(|ends| ends.bases), [16, 18]);
        assert!((fragments.ends[1].probability - 1.0 / 33.0).abs() < 1e-15);
        let cutters = fragments.cutters(100);
        let clear = (255.0f64 / 256.0).powi(97) * (4095.0f64 / 4096.0).powi(95);
        assert!((cutters.clear - clear).abs() < 1e-12);
        assert!((cutters.gain() - (4.0 * 97.0 / 255.0 + 6.0 * 95.0 / 4095.0)).abs() < 1e-12);
        assert_eq!((fragments.cutters(3).gain(), fragments.cutters(3).loss()), (0.0, 4.0));
    }

    #[test]
    fn a_site_that_reads_two_ways_cuts_twice_as_often() {
        // AciI, CCGC, beside EcoRI.
        let mut model = Model::default();
        model.protocol.site_frequencies = Some([1.0 / 4096.0, 2.0 / 256.0]);
        let fragments = Fragments::new(&model, [50, 625]).unwrap();
        let clear = (254.0f64 / 256.0).powi(97) * (4095.0f64 / 4096.0).powi(95);
        assert!((fragments.cutters(100).clear - clear).abs() < 1e-12);
        assert!((fragments.ends[1].probability - 1.0 / 65.0).abs() < 1e-15);
        let decline = fragments.prior(101) / fragments.prior(100);
        assert!((decline - (1.0 - 33.0 / 4096.0)).abs() < 1e-12);
    }

    #[test]
    fn length_priors_add_up_to_one() {
        let mut model = Model::default();
        for (shape, smallest) in [(LengthShape::Geometric, 50), (LengthShape::Uniform, 40)] {
            model.priors.fragment_length.shape = shape;
            let fragments = Fragments::new(&model, [smallest, 625]).unwrap();
            assert!((fragments.prior.iter().sum::<f64>() - 1.0).abs() < 1e-4);
        }
    }
}
