//! The chance of a band in each unknown cell, given a draw.

use super::Data;
use crate::chain::Data as _;
use crate::draw::Draw;
use crate::marker::Marker;
use crate::model::{Parameter, Parameters};
use crate::portable::{exp, exp_m1, ln};
use crate::tree::Tree;

/// For absence and for presence.
type Pair = [f64; 2];

/// One class of rate on a tree.
struct Class<'a> {
    tree: &'a Tree,
    order: &'a [usize],
    frequency: f64,
    /// The chance that the state is drawn afresh on each branch.
    renewals: Vec<f64>,
    /// The likelihood of each subtree from the top of its branch, up to a factor.
    inside: Vec<Pair>,
    /// The distribution of each node's state given the cells outside its subtree.
    outside: Vec<Pair>,
}

impl Class<'_> {
    /// Fills `inside` and `outside`, and returns the marker's log likelihood.
    fn prune(&mut self, marker: &Marker) -> f64 {
        let tree = self.tree;
        let equilibrium = [1.0 - self.frequency, self.frequency];
        let mut log = 0.0;
        let mut likelihood = 1.0;
        for &node in self.order {
            let own = if tree.is_tip(node) {
                [false, true].map(|state| f64::from(marker.bands[node] != Some(!state)))
            } else {
                let [a, b] = tree.children(node).map(|child| self.inside[child]);
                [a[0] * b[0], a[1] * b[1]]
            };
            // This scale leaves the root with a likelihood of 1.
            let mean = own[0] * equilibrium[0] + own[1] * equilibrium[1];
            let renewal = self.renewals[node];
            self.inside[node] = own.map(|own| own / mean * (1.0 - renewal) + renewal);
            likelihood *= mean;
            if !(1e-200..1e200).contains(&likelihood) {
                log += ln(likelihood);
                likelihood = 1.0;
            }
        }
        self.outside[tree.root] = equilibrium;
        for &node in self.order.iter().rev().skip(1) {
            let above = self.outside[tree.parent(node)];
            let beside = self.inside[tree.sibling(node)];
            let top = [above[0] * beside[0], above[1] * beside[1]];
            let kept = (1.0 - self.renewals[node]) / (top[0] + top[1]);
            let renewal = self.renewals[node];
            self.outside[node] =
                [0, 1].map(|state| top[state] * kept + renewal * equilibrium[state]);
        }
        log + ln(likelihood)
    }
}

/// For each marker in turn, those of its unknown cells.
pub fn unknown_cells(data: &Data, draw: &Draw) -> Vec<f64> {
    let tree = &draw.tree();
    let parameters = Parameters::known(&data.prior, |own| data.value(draw, own.name()));
    let mut order = Vec::new();
    tree.postorder(&mut order);
    let class = |turnover: f64| Class {
        tree,
        order: &order,
        frequency: parameters[Parameter::BandFrequency],
        renewals: tree
            .nodes
            .iter()
            .map(|node| (-exp_m1(-turnover * node.length)).max(1e-12))
            .collect(),
        inside: vec![Pair::default(); order.len()],
        outside: vec![Pair::default(); order.len()],
    };
    let (mut classes, mut chances): (Vec<_>, _) =
        (data.turnovers(&parameters).map(class).collect(), Vec::new());
    for marker in data.markers.iter().filter(|marker| marker.bands.contains(&None)) {
        let logs: Vec<_> = classes.iter_mut().map(|class| class.prune(marker)).collect();
        let best = logs.iter().copied().fold(f64::MIN, f64::max);
        let weights: Vec<_> = logs.iter().map(|log| exp(log - best)).collect();
        for taxon in (0..data.taxa).filter(|&taxon| marker.bands[taxon].is_none()) {
            let parts = classes
                .iter()
                .zip(&weights)
                .map(|(class, weight)| weight * class.outside[taxon][1]);
            chances.push(parts.sum::<f64>() / weights.iter().sum::<f64>());
        }
    }
    chances
}
