//! The parameters, and the scale of the whole tree.

use super::{Sweep, Workspace};
use crate::coalescent::{Data, State};
use crate::model::Parameter;
use crate::moves::{Move, Trail};
use crate::notes::Notes;
use crate::portable::{exp, ln, powf};

/// What the data tell of the whole: the logs of all mutation θ Σt, of all drift Σt/s and of the
/// root's θ s, and then the coordinates of `STEPPED`.
pub type Point = [f64; 3 + STEPPED.len()];

const STEPPED: [Parameter; 4] = [
    Parameter::BandFrequency,
    Parameter::RateShape,
    Parameter::MissedBands,
    Parameter::SpuriousBands,
];

/// The moves that each evaluate the whole tree.
const STEPS: [Move; 12] = [
    Move::Theta,
    Move::Ridge,
    Move::TreeScale,
    Move::Ridge,
    Move::BandFrequency,
    Move::Ridge,
    Move::RateShape,
    Move::Ridge,
    Move::MissedBands,
    Move::SpuriousBands,
    Move::Ridge,
    Move::AllSizes,
];

/// How often a sweep makes each move that the likelihood cannot see.
const UNSEEN: usize = 6;

/// The points that warm-up has seen. Their differences lie along the posterior's ridges.
#[derive(Default)]
pub struct Ridge(Trail<{ 3 + STEPPED.len() }>);

impl Ridge {
    pub fn remember(&mut self, point: Point) {
        self.0.remember(point);
    }

    pub fn store(&self, notes: &mut Notes) {
        self.0.store(notes, axes());
    }

    pub fn restore(notes: &Notes) -> Self {
        Self(Trail::restore(notes, axes()))
    }
}

fn axes() -> impl Iterator<Item = (usize, &'static str)> {
    let names = ["mutation", "drift", "root_mutation", "frequency", "shape", "missed", "spurious"];
    names.into_iter().enumerate()
}

pub fn point(data: &Data, State { tree, parameters, root_size }: &State) -> Point {
    let theta = parameters[Parameter::Theta];
    let branches = (0..tree.nodes.len()).filter(|&node| node != tree.root);
    let duration: f64 = branches.map(|node| tree.duration(node)).sum();
    let coordinate =
        |own| data.prior.sampled(own).map_or(0.0, |prior| prior.coordinate(parameters[own]));
    let [frequency, shape, missed, spurious] = STEPPED.map(coordinate);
    let [mutation, drift, root] =
        [theta * duration, tree.total_length(), theta * root_size].map(ln);
    [mutation, drift, root, frequency, shape, missed, spurious]
}

impl Sweep<'_> {
    pub(super) fn move_parameters(&mut self, ridge: &Ridge) {
        for kind in STEPS {
            if !self.plan.moves.has(kind) || self.plan.threads.halted() {
                continue;
            }
            let size = self.mover.tuning.step(kind) * self.mover.random.bactrian();
            let along = |axis: usize| std::array::from_fn(|own| f64::from(own == axis));
            let sampled = |parameter, axis| self.data.prior.sampled(parameter).map(|_| along(axis));
            let direction: Option<Point> = match kind {
                Move::Theta => sampled(Parameter::Theta, 0),
                Move::TreeScale => Some(along(1)),
                Move::BandFrequency => sampled(Parameter::BandFrequency, 3),
                Move::RateShape => sampled(Parameter::RateShape, 4),
                Move::MissedBands => sampled(Parameter::MissedBands, 5),
                Move::SpuriousBands => sampled(Parameter::SpuriousBands, 6),
                Move::Ridge => ridge.0.difference(&mut self.mover.random),
                _ => {
                    self.scale_sizes(size);
                    None
                }
            };
            if let Some(direction) = direction {
                self.step(kind, direction.map(|part| part * size));
            }
        }
    }

    /// A symmetric step in the coordinates of a [`Point`]. Along a ridge it is differential
    /// evolution from past states (ter Braak & Vrugt 2008, Statistics and Computing 18:435).
    ///
    /// The drift changes by scaling every age by c at the same sizes, and θ and the root's size
    /// take up the rest. All else shifts in its own coordinate, so with n tips the ratio is
    /// π(x′)/π(x) × c^(n − 1).
    fn step(&mut self, kind: Move, [mutation, drift, root, others @ ..]: Point) {
        let prior = &self.data.prior;
        let sizes_differ = self.size_spread().is_some();
        let proposed = self.copy();
        for node in &mut proposed.tree.nodes {
            node.age *= exp(drift);
            node.length *= exp(drift);
        }
        prior.shift(&mut proposed.parameters, Parameter::Diversification, -drift);
        prior.shift(&mut proposed.parameters, Parameter::Theta, mutation - drift);
        if sizes_differ && prior.sampled(Parameter::Theta).is_some() {
            proposed.root_size *= exp(root - mutation + drift);
        }
        for (parameter, step) in STEPPED.into_iter().zip(others) {
            prior.shift(&mut proposed.parameters, parameter, step);
        }
        self.judge_step(kind, prior.tree.dimensions() as f64 * drift);
    }

    /// A step in the spread σ in which each size keeps its quantile. This is the non-centred form,
    /// which mixes where σ is small.
    ///
    /// The logs of all 2n − 1 sizes are scaled by σ′/σ, so the ratio is
    /// π(x′)/π(x) × (σ′/σ)^(2n − 1).
    fn scale_sizes(&mut self, step: f64) {
        let Some(prior) = self.data.prior.sampled(Parameter::SizeSpread) else { return };
        let State { tree, parameters, root_size } = self.copy();
        let old = parameters[Parameter::SizeSpread];
        parameters[Parameter::SizeSpread] = prior.shift(old, step);
        let ratio = parameters[Parameter::SizeSpread] / old;
        *root_size = powf(*root_size, ratio);
        for node in 0..tree.nodes.len() {
            if node != tree.root {
                tree.nodes[node].length = tree.duration(node) * exp(ratio * tree.log_rate(node));
            }
        }
        let log_jacobian = tree.nodes.len() as f64 * ln(ratio);
        self.judge_step(Move::AllSizes, log_jacobian);
    }

    /// The moves that leave the likelihood as it is, and so are judged by the prior alone.
    pub(super) fn move_unseen(&mut self) {
        let branches = self.state.tree.nodes.len() as f64;
        for _ in 0..UNSEEN {
            if self.plan.moves.has(Move::SizeSpread) {
                let step = 1.6 * self.mover.random.bactrian() / branches.sqrt();
                self.step_spread(step);
            }
            if let Some(spread) = self.size_spread().filter(|_| self.plan.moves.has(Move::TimeUnit))
            {
                let step = 2.3 * spread * self.mover.random.bactrian() / branches.sqrt();
                self.change_time_unit(step);
            }
        }
    }

    /// A symmetric step in the coordinate of σ at fixed sizes. The ratio is that of the priors.
    fn step_spread(&mut self, step: f64) {
        let prior = &self.data.prior;
        if prior.sampled(Parameter::SizeSpread).is_some() {
            prior.shift(&mut self.copy().parameters, Parameter::SizeSpread, step);
            self.judge_prior(Move::SizeSpread, 0.0);
        }
    }

    /// Multiplies every age and every size by c, and divides θ by it. No branch's θ t or t/s
    /// changes.
    ///
    /// The ratio is that of the priors times c^(n − 1), with θ's prior as a density of log θ.
    fn change_time_unit(&mut self, step: f64) {
        let prior = &self.data.prior;
        let Some(of_theta) = prior.sampled(Parameter::Theta) else { return };
        let State { tree, parameters, root_size } = self.copy();
        tree.nodes.iter_mut().for_each(|node| node.age *= exp(step));
        *root_size *= exp(step);
        prior.shift(parameters, Parameter::Diversification, -step);
        let old = parameters[Parameter::Theta];
        let new = old / exp(step);
        parameters[Parameter::Theta] = new;
        // `log_prior` has the density of θ's coordinate, which is log θ only under a Gamma prior.
        let to_log = |theta: f64| {
            of_theta.log_density_of_value(theta) + ln(theta) - of_theta.log_density(theta)
        };
        let log_jacobian = prior.tree.dimensions() as f64 * step + to_log(new) - to_log(old);
        self.judge_prior(Move::TimeUnit, log_jacobian);
    }

    fn judge_prior(&mut self, kind: Move, log_hastings: f64) {
        let Workspace { proposed, .. } = &mut *self.workspace;
        let log_prior = self.data.log_prior(proposed);
        if log_prior.is_finite()
            && self.mover.decide(kind, log_prior - self.log_prior + log_hastings)
        {
            std::mem::swap(self.state, proposed);
            self.log_prior = log_prior;
        }
    }
}
