//! A rough model of where a locus shows one marker, to propose its cells from.
//!
//! At each node the locus is hidden, shows the marker, or shows some other size. Two loci have nine
//! states, so the cells of both can be drawn at once, given that together they show every band.

use crate::model::{Fragments, Rates, Switching};
use crate::random::Random;
use crate::tree::Tree;

const HIDDEN: usize = 0;
pub const SHOWN: usize = 1;

/// A weight for each state, and for each state of a first and a second locus.
pub type Single = [f64; 3];
pub type Pair = [Single; 3];

/// The rates of the rough model.
#[derive(Clone, Copy, Default)]
pub struct Pace {
    loss: f64,
    /// Of all indels.
    indels: f64,
    /// The odds that a locus is not hidden, which set how often it comes back.
    pub odds: f64,
}

/// Where the two loci differ.
#[derive(Clone, Copy, Default)]
pub struct Role {
    /// In place of the pace's.
    pub odds: f64,
    /// The rate of an indel between the marker's size and the locus's others.
    pub crossing: f64,
}

/// The chances that a shown locus is hidden along an edge, and that nothing happens to it.
#[derive(Clone, Copy, Default)]
struct Edge {
    lost: f64,
    kept: f64,
    time: f64,
}

impl Pace {
    pub fn new(fragments: &Fragments, rates: &Rates, switching: Switching, length: i32) -> Self {
        let (bases, cutters) =
            (fragments.usual_ends().bases, fragments.cutters(length).with(switching));
        let hiding = bases as f64 + cutters.gain();
        Self {
            loss: hiding + rates.constant(bases).max(0.0),
            indels: f64::from(length) * rates.per_base(),
            odds: (bases as f64 / 3.0 + cutters.gain() * cutters.loss()) / hiding.powi(2),
        }
    }

    /// Lists the edges by node.
    fn along(&self, tree: &Tree, edges: &mut Vec<Edge>) {
        // Near enough to exp(x) - 1.
        let growth = |x: f64| x * (1.0 + x * (0.5 + x / 6.0));
        edges.clear();
        edges.extend(tree.nodes.iter().map(|node| {
            let [hiding, leaving] = [self.loss, self.indels].map(|rate| growth(rate * node.length));
            let kept = 1.0 / ((1.0 + hiding) * (1.0 + leaving));
            Edge { lost: (hiding * (1.0 + leaving) * kept).max(1e-12), kept, time: node.length }
        }));
    }
}

#[derive(Default)]
pub struct Sketch {
    roles: [Role; 2],
    /// Children before parents.
    order: Vec<usize>,
    edges: Vec<Edge>,
    below: Vec<Pair>,
    alone: Vec<[Single; 2]>,
    /// The two loci's states at each node, as last drawn.
    pub states: Vec<[usize; 2]>,
}

impl Edge {
    /// From the weights at the bottom to those at the top.
    #[inline(always)]
    fn lift(&self, role: Role, [hidden, shown, other]: Single) -> Single {
        let (lost, crossed) = (self.lost * hidden, self.kept * role.crossing * self.time);
        [
            hidden + self.lost * role.odds * (shown + other - hidden),
            lost + self.kept * shown + crossed * other,
            lost + self.kept * other + crossed * shown,
        ]
    }

    /// The chance of each state at the bottom.
    #[inline(always)]
    fn row(&self, role: Role, from: usize) -> Single {
        let (gained, crossed) = (self.lost * role.odds, self.kept * role.crossing * self.time);
        match from {
            HIDDEN => [1.0 - gained, gained, gained],
            SHOWN => [self.lost, self.kept, crossed],
            _ => [self.lost, crossed, self.kept],
        }
    }
}

/// Keeps weights from underflowing, and returns the log of what it took out.
#[inline(always)]
fn rescale(weights: &mut [f64]) -> f64 {
    let sum: f64 = weights.iter().sum();
    if sum > 1e-60 {
        return 0.0;
    }
    weights.iter_mut().for_each(|weight| *weight /= sum);
    sum.ln()
}

impl Sketch {
    /// Comes first whenever the tree has changed.
    pub fn survey(&mut self, tree: &Tree) {
        tree.postorder(&mut self.order);
        self.below.resize(tree.nodes.len(), Pair::default());
        self.alone.resize(tree.nodes.len(), Default::default());
        self.states.resize(tree.nodes.len(), [HIDDEN; 2]);
    }

    fn root(&self, locus: usize) -> Single {
        [1.0, self.roles[locus].odds, self.roles[locus].odds]
    }

    /// Draws `states`, given the weights of the two loci's states at each tip.
    pub fn draw(
        &mut self,
        tree: &Tree,
        pace: Pace,
        roles: [Role; 2],
        tip: impl Fn(usize) -> Pair,
        random: &mut Random,
    ) {
        self.roles = roles;
        pace.along(tree, &mut self.edges);
        let lift = |edge: &Edge, below: &Pair| {
            let half = below.map(|row| edge.lift(roles[1], row));
            [0, 1, 2].map(|second| edge.lift(roles[0], half.map(|row| row[second])))
        };
        for &node in &self.order {
            if tree.is_tip(node) {
                self.below[node] = tip(node);
                continue;
            }
            let [a, b] =
                tree.children(node).map(|child| lift(&self.edges[child], &self.below[child]));
            self.below[node] =
                [0, 1, 2].map(|first| [0, 1, 2].map(|second| a[second][first] * b[second][first]));
            rescale(self.below[node].as_flattened_mut());
        }
        for &node in self.order.iter().rev() {
            let rows = if node == tree.root {
                [self.root(0), self.root(1)]
            } else {
                let above = self.states[tree.parent(node)];
                [0, 1].map(|locus| self.edges[node].row(roles[locus], above[locus]))
            };
            let (mut sums, mut total) = ([0.0; 9], 0.0);
            for (state, sum) in sums.iter_mut().enumerate() {
                total += rows[0][state / 3]
                    * rows[1][state % 3]
                    * self.below[node][state / 3][state % 3];
                *sum = total;
            }
            let point = random.uniform() * total;
            let state = sums[..8].iter().filter(|&&sum| sum <= point).count();
            self.states[node] = [state / 3, state % 3];
        }
    }

    /// The log of the likelihood of one locus's first pattern over that of its second, at the pace
    /// of the last draw.
    pub fn log_odds(
        &mut self,
        tree: &Tree,
        locus: usize,
        tip: impl Fn(usize) -> [Single; 2],
    ) -> f64 {
        let mut log_odds = 0.0;
        for &node in &self.order {
            if tree.is_tip(node) {
                self.alone[node] = tip(node);
                continue;
            }
            for (pattern, sign) in [(0, 1.0), (1, -1.0)] {
                let lift = |child: usize| {
                    self.edges[child].lift(self.roles[locus], self.alone[child][pattern])
                };
                let [a, b] = tree.children(node).map(lift);
                self.alone[node][pattern] = [a[0] * b[0], a[1] * b[1], a[2] * b[2]];
                log_odds += sign * rescale(&mut self.alone[node][pattern]);
            }
        }
        let total =
            |below: Single| below.iter().zip(self.root(locus)).map(|(a, b)| a * b).sum::<f64>();
        let [first, second] = self.alone[tree.root].map(total);
        log_odds + (first / second).ln()
    }
}
