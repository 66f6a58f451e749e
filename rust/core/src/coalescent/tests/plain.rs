//! A slow and readable twin of the model, in double precision. It shares no code with the kernels.

use crate::coalescent::State;
use crate::marker::Marker;
use crate::model::{Coding, Model, Parameter, class_rates};
use crate::random::Random;

type Matrix = Vec<Vec<f64>>;

pub struct Diffusion<'a> {
    model: &'a Model,
    state: &'a State,
    frequencies: Vec<f64>,
    multipliers: Vec<f64>,
}

impl<'a> Diffusion<'a> {
    pub fn new(model: &'a Model, state: &'a State) -> Self {
        let angle = std::f64::consts::PI / (2 * (model.grid_points - 1)) as f64;
        let frequencies =
            (0..model.grid_points).map(|j| (angle * j as f64).sin().powi(2)).collect();
        let shape = state.parameters[Parameter::RateShape];
        Self {
            model,
            state,
            frequencies,
            multipliers: class_rates(shape, model.rate_classes).collect(),
        }
    }

    /// The rates down and up at a point, in the population above a node.
    fn rates(&self, node: usize, class: usize, point: usize) -> [f64; 2] {
        let State { tree, parameters, root_size } = self.state;
        let size =
            if node == tree.root { *root_size } else { tree.duration(node) / tree.length(node) };
        let all = &self.frequencies;
        let p = self.frequencies[point];
        let mutation = self.multipliers[class] * parameters[Parameter::Theta];
        let mean = mutation * (parameters[Parameter::BandFrequency] - p) / 2.0;
        let variance = p * (1.0 - p) / size;
        if point == 0 {
            return [0.0, mean / all[1]];
        }
        let below = p - all[point - 1];
        let Some(above) = all.get(point + 1).map(|next| next - p) else {
            return [-mean / below, 0.0];
        };
        let down = (variance - mean * above) / (below * (below + above));
        let up = (variance + mean * below) / (above * (below + above));
        match (down < 0.0, up < 0.0) {
            (true, _) => [0.0, mean / above],
            (_, true) => [-mean / below, 0.0],
            _ => [down, up],
        }
    }

    fn stationary(&self, class: usize) -> Vec<f64> {
        let rates = |point| {
            self.rates(self.state.tree.root, class, point).map(|rate| rate.max(1e-200).ln())
        };
        let mut logs = vec![0.0];
        for point in 1..self.frequencies.len() {
            logs.push(logs[point - 1] + rates(point - 1)[1] - rates(point)[0]);
        }
        let best = logs.iter().copied().fold(f64::MIN, f64::max);
        let total: f64 = logs.iter().map(|log| (log - best).exp()).sum();
        logs.iter().map(|log| (log - best).exp() / total).collect()
    }

    /// (I + Q t / 2^30) to the power 2^30.
    fn transitions(&self, node: usize, class: usize) -> Matrix {
        let points = self.frequencies.len();
        let step = self.state.tree.duration(node) / f64::from(1 << 30);
        // The matrix less I, which keeps the small entries exact.
        let mut change = vec![vec![0.0; points]; points];
        for (point, row) in change.iter_mut().enumerate() {
            let [down, up] = self.rates(node, class, point);
            row[point.saturating_sub(1)] += step * down;
            row[(point + 1).min(points - 1)] += step * up;
            row[point] -= step * (down + up);
        }
        for _ in 0..30 {
            let square =
                |i: usize, j: usize| (0..points).map(|k| change[i][k] * change[k][j]).sum::<f64>();
            let row = |i: usize| (0..points).map(|j| 2.0 * change[i][j] + square(i, j)).collect();
            change = (0..points).map(row).collect();
        }
        (0..points).for_each(|point| change[point][point] += 1.0);
        change
    }

    fn chance_of_band(&self, point: usize) -> f64 {
        let parameters = &self.state.parameters;
        let carries = 1.0 - (1.0 - self.frequencies[point]).powi(self.model.ploidy as i32);
        carries * (1.0 - parameters[Parameter::MissedBands])
            + (1.0 - carries) * parameters[Parameter::SpuriousBands]
    }

    /// The chance of a marker's cells, by pruning.
    pub fn chances(&self) -> impl Fn(&[Option<bool>]) -> f64 {
        let tree = &self.state.tree;
        let points = self.frequencies.len();
        let mut order = Vec::new();
        tree.postorder(&mut order);
        let class = |class| {
            let matrix =
                |node| if node == tree.root { Vec::new() } else { self.transitions(node, class) };
            (self.stationary(class), (0..order.len()).map(matrix).collect::<Vec<_>>())
        };
        let classes: Vec<_> = (0..self.multipliers.len()).map(class).collect();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        move |bands| {
            let mut cells = vec![vec![1.0; points]; order.len()];
            for (band, &group) in bands.iter().zip(&self.model.groups) {
                for (point, own) in cells[group].iter_mut().enumerate() {
                    let chance = self.chance_of_band(point);
                    *own *= band.map_or(1.0, |band| if band { chance } else { 1.0 - chance });
                }
            }
            let prune = |(stationary, matrices): &(Vec<f64>, Vec<Matrix>)| {
                let mut below = cells.clone();
                for &node in &order[..order.len() - 1] {
                    for (point, row) in matrices[node].iter().enumerate() {
                        below[tree.parent(node)][point] *= dot(row, &below[node]);
                    }
                }
                dot(stationary, &below[tree.root])
            };
            classes.iter().map(prune).sum::<f64>() / classes.len() as f64
        }
    }

    pub fn log_likelihood(&self, markers: &[Marker]) -> f64 {
        let chance = self.chances();
        let of_marker = |Marker { bands, .. }: &Marker| {
            let all =
                |band| chance(&bands.iter().map(|cell| cell.map(|_| band)).collect::<Vec<_>>());
            let constant = if self.model.coding == Coding::Variable { all(true) } else { 0.0 };
            (chance(bands) / (1.0 - all(false) - constant)).ln()
        };
        markers.iter().map(of_marker).sum()
    }

    /// One marker's cells, with its frequency followed jump by jump.
    pub fn simulate(&self, random: &mut Random) -> Vec<Option<bool>> {
        let tree = &self.state.tree;
        let class = random.below(self.multipliers.len());
        let mut order = Vec::new();
        tree.postorder(&mut order);
        let mut points = vec![random.pick(self.stationary(class).into_iter(), 1.0); order.len()];
        for &node in order.iter().rev().skip(1) {
            let mut point = points[tree.parent(node)];
            let mut left = tree.duration(node);
            loop {
                let [down, up] = self.rates(node, class, point);
                left -= random.exponential() / (down + up);
                if left < 0.0 {
                    break;
                }
                point = if random.chance(up / (down + up)) { point + 1 } else { point - 1 };
            }
            points[node] = point;
        }
        let score = |&group: &usize| Some(random.chance(self.chance_of_band(points[group])));
        self.model.groups.iter().map(score).collect()
    }
}
