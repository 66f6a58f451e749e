//! The likelihood of a dated tree of groups, kept ready for the next proposal.
//!
//! Each node has two partial likelihoods over its allele frequency. The *inside* one is the chance
//! of the cells in its clade, given the frequency at the top of its branch. The *outside* one is
//! the joint chance of all other cells and of the frequency at the node:
//!
//! ```text
//! inside(v)  = P(v) · (inside(a) × inside(b)),           where a and b are the children of v
//! outside(v) = P(v)ᵀ · (outside(parent) × inside(sibling))
//! likelihood = Σ outside(v) × inside(a) × inside(b),      at any inner node v
//! ```
//!
//! A proposal is compared with the last accepted state. The likelihood is taken at the lowest node
//! that has every change below it, so a local move costs a few branches however large the tree is.

use std::mem::{swap, take};

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::diffusion::{Exposure, Scoring};
use super::kernels::{self, Shape};
use super::partial::{Matcher, Partial};
use super::{Data, State};
use crate::model::{self, MAX_CLASSES, Parameter};
use crate::simd::{LANES, Lanes, at_least, level, logarithm, power_of_two};
use crate::tree::{NONE, Tree};

/// The last accepted value of something, and a spare for the proposal.
#[derive(Clone, Default)]
struct Revisable<T> {
    now: T,
    spare: T,
    revised: bool,
}

impl<T> Revisable<T> {
    /// Sets the accepted value aside. `now` is then to be overwritten.
    fn revise(&mut self) -> &mut T {
        swap(&mut self.now, &mut self.spare);
        self.revised = true;
        &mut self.now
    }

    fn resolve(&mut self, accepted: bool) {
        if take(&mut self.revised) && !accepted {
            swap(&mut self.now, &mut self.spare);
        }
    }
}

/// What all branches share.
#[derive(Clone, Default)]
struct Mutation {
    band_frequency: f64,
    /// The bits of the Gamma's shape, which is not a number if there is one class.
    shape: u64,
    multipliers: [f64; MAX_CLASSES],
}

#[derive(Clone, Default)]
struct Branch {
    /// None at the root.
    exposure: Option<Exposure>,
    matrices: Vec<Lanes>,
}

#[derive(Clone, Default)]
struct Node {
    children: [usize; 2],
    branch: Revisable<Branch>,
    inside: Revisable<Partial>,
    outside: Partial,
    /// Whether the proposal has changed its branch, or anything below it.
    changed: bool,
}

pub struct Likelihood {
    shape: Shape,
    nodes: Vec<Node>,
    mutation: Revisable<Mutation>,
    /// The chance of each group's own cells.
    cells: Revisable<(Scoring, Vec<Partial>)>,
    /// The outside of the root, and the θ s for which it is stationary.
    stationary: Revisable<(f64, Partial)>,
    ones: Partial,
    /// The node at which the last proposal was evaluated.
    focus: usize,
    matcher: Matcher,
    transposed: Vec<Lanes>,
    /// For each block of the table's rows, their mantissas and exponents.
    rows: Vec<[Lanes; 2]>,
}

impl Likelihood {
    pub fn new(data: &Data) -> Self {
        let shape = Shape { classes: data.model.rate_classes, vectors: data.grid.len() / LANES };
        let rows = &data.counts.rows;
        let mut matcher = Matcher::new(rows.len());
        let mut cells = vec![Partial::default(); data.prior.tree.tips];
        for (tip, own) in cells.iter_mut().enumerate() {
            matcher
                .find(rows.iter().map(|row| [row[tip].scored, row[tip].banded]), &mut own.patterns);
        }
        let ones = Partial::constant(rows.len(), shape);
        let matrices = vec![Lanes::ZERO; shape.classes * shape.matrix()];
        let branch = twice(Branch { exposure: None, matrices: matrices.clone() });
        Self {
            shape,
            nodes: vec![Node { branch, ..Node::default() }; 2 * cells.len() - 1],
            mutation: Revisable::default(),
            cells: twice((Scoring::default(), cells)),
            stationary: twice((f64::NAN, ones.clone())),
            ones,
            focus: NONE,
            matcher,
            transposed: matrices,
            rows: vec![[Lanes::ZERO; 2]; data.counts.weights.len()],
        }
    }

    /// The log likelihood of a state, which later proposals are then compared with.
    pub fn start_from(&mut self, data: &Data, state: &State) -> f64 {
        // No state has this band frequency, so every branch counts as changed.
        self.mutation.now.band_frequency = 0.0;
        let log_likelihood = self.propose(data, state);
        self.resolve(&state.tree, true);
        log_likelihood
    }

    /// The log likelihood of a proposed state. After it comes `resolve`.
    pub fn propose(&mut self, data: &Data, state: &State) -> f64 {
        let tree = &state.tree;
        self.focus = self.take_changes(data, state);
        self.refresh_outside(tree, self.focus);
        let children = tree.children(self.focus);
        for child in children {
            self.refresh_inside(tree, child);
        }
        let [a, b] = children.map(|child| &self.nodes[child].inside.now);
        let outside = outside(&self.nodes, &self.stationary, tree, self.focus);
        kernels::meet(self.shape, [outside, a, b], &mut self.rows);
        self.total(data)
    }

    /// Keeps the proposal, whose tree this is, or goes back to the state before it.
    pub fn resolve(&mut self, tree: &Tree, accepted: bool) {
        self.mutation.resolve(accepted);
        self.cells.resolve(accepted);
        self.stationary.resolve(accepted);
        for (number, node) in self.nodes.iter_mut().enumerate() {
            node.branch.resolve(accepted);
            node.inside.resolve(accepted);
            if accepted {
                node.children = tree.children(number);
                let holds_changes = tree.descends(self.focus, number);
                node.inside.now.fresh &= !holds_changes;
                node.outside.fresh &= holds_changes;
            }
        }
    }

    /// Revises whatever differs from the accepted state, and returns the focus.
    fn take_changes(&mut self, data: &Data, state: &State) -> usize {
        let tree = &state.tree;
        let theta = state.parameters[Parameter::Theta];
        let all_branches = self.revise_mutation(state);
        let all_tips = self.revise_cells(data, state);
        let mut focus = NONE;
        if self.revise_stationary(data, theta * state.root_size, all_branches) {
            focus = tree.root;
        }
        let Mutation { band_frequency, ref multipliers, .. } = self.mutation.now;
        let multipliers = &multipliers[..self.shape.classes];
        for (number, node) in self.nodes.iter_mut().enumerate() {
            let exposure = (number != tree.root).then(|| Exposure {
                mutation: theta * tree.duration(number),
                drift: tree.length(number),
            });
            let new_branch = all_branches || exposure != node.branch.now.exposure;
            if new_branch {
                let branch = node.branch.revise();
                branch.exposure = exposure;
                if let Some(exposure) = exposure {
                    let matrices = &mut branch.matrices;
                    kernels::transitions(
                        &data.grid,
                        exposure,
                        multipliers,
                        band_frequency,
                        matrices,
                    );
                }
            }
            let new_inside = new_branch || (all_tips && tree.is_tip(number));
            node.changed = new_inside || node.children != tree.children(number);
            if node.changed {
                let above =
                    if new_inside && number != tree.root { tree.parent(number) } else { number };
                let covers = |&node: &usize| focus == NONE || tree.descends(focus, node);
                focus = tree.lineage(above).find(covers).unwrap_or(tree.root);
            }
        }
        if focus == NONE { tree.root } else { focus }
    }

    fn revise_mutation(&mut self, State { parameters, .. }: &State) -> bool {
        let band_frequency = parameters[Parameter::BandFrequency];
        let shape = parameters[Parameter::RateShape].to_bits();
        let mut new = Mutation { band_frequency, shape, ..self.mutation.now };
        if shape != self.mutation.now.shape {
            let multipliers = model::multipliers(parameters, self.shape.classes);
            new.multipliers.iter_mut().zip(multipliers).for_each(|(own, new)| *own = new);
        } else if band_frequency == self.mutation.now.band_frequency {
            return false;
        }
        *self.mutation.revise() = new;
        true
    }

    fn revise_cells(&mut self, data: &Data, state: &State) -> bool {
        let scoring = data.scoring(&state.parameters);
        if scoring == self.cells.now.0 {
            return false;
        }
        let (own, cells) = self.cells.revise();
        *own = scoring;
        for (tip, cells) in cells.iter_mut().enumerate() {
            cells.score(&data.grid, self.shape, scoring, |row| data.counts.rows[row][tip]);
        }
        true
    }

    /// The classes are equally likely, and that factor is taken here.
    fn revise_stationary(&mut self, data: &Data, mutation: f64, new_process: bool) -> bool {
        if !new_process && mutation == self.stationary.now.0 {
            return false;
        }
        let Mutation { band_frequency, multipliers, .. } = self.mutation.now;
        let (own, partial) = self.stationary.revise();
        *own = mutation;
        for (row, multiplier) in partial.rows.chunks_exact_mut(self.shape.vectors).zip(multipliers)
        {
            let chances =
                data.grid.stationary(Exposure { mutation, drift: 1.0 }, multiplier, band_frequency);
            for (value, chance) in row.iter_mut().flat_map(|lanes| &mut lanes.0).zip(chances) {
                *value = (chance / self.shape.classes as f64) as f32;
            }
        }
        true
    }

    /// Brings a node's inside up to date, and returns whether the proposal has changed it.
    fn refresh_inside(&mut self, tree: &Tree, number: usize) -> bool {
        let mut changed = self.nodes[number].changed;
        if !tree.is_tip(number) {
            for child in tree.children(number) {
                changed |= self.refresh_inside(tree, child);
            }
        }
        if self.nodes[number].inside.now.fresh && !changed {
            return false;
        }
        let mut inside = take(&mut self.nodes[number].inside);
        if changed {
            inside.revise();
        }
        let clade = tree.clade(number);
        if inside.now.patterns.clade != clade && inside.spare.patterns.clade == clade {
            inside.now.patterns.assign(&inside.spare.patterns);
        }
        let sources = if tree.is_tip(number) {
            [&self.cells.now.1[number], &self.ones]
        } else {
            tree.children(number).map(|child| &self.nodes[child].inside.now)
        };
        let matrices = &self.nodes[number].branch.now.matrices;
        join(self.shape, &mut self.matcher, clade, sources, matrices, &mut inside.now);
        self.nodes[number].inside = inside;
        changed
    }

    /// The proposal has changed nothing outside the node's clade, so this holds with or without it.
    fn refresh_outside(&mut self, tree: &Tree, number: usize) {
        if number == tree.root || self.nodes[number].outside.fresh {
            return;
        }
        let parent = tree.parent(number);
        let sibling = tree.sibling(number);
        self.refresh_outside(tree, parent);
        self.refresh_inside(tree, sibling);
        let mut own = take(&mut self.nodes[number].outside);
        kernels::transpose(
            self.shape,
            &self.nodes[number].branch.now.matrices,
            &mut self.transposed,
        );
        let above = outside(&self.nodes, &self.stationary, tree, parent);
        let sources = [above, &self.nodes[sibling].inside.now];
        join(
            self.shape,
            &mut self.matcher,
            tree.clade(number),
            sources,
            &self.transposed,
            &mut own,
        );
        self.nodes[number].outside = own;
    }

    /// Σ log P(marker) − Σ log P(the coding keeps a marker with those unknown cells).
    fn total(&self, data: &Data) -> f64 {
        let weights = &data.counts.weights;
        let (markers, constant) = self.rows.split_at(data.counts.marker_blocks);
        let (bandless, all_banded) = constant.split_at(data.counts.bandless_blocks);
        dispatch!(level(), simd => {
            let mut sum = 0.0;
            for ([mantissas, exponents], weights) in markers.iter().zip(weights) {
                let weights = weights.load(simd);
                sum += f64::from((logarithm(mantissas.load(simd)) * weights).reduce_sum());
                sum += f64::from((exponents.load(simd) * weights).reduce_sum()) * std::f64::consts::LN_2;
            }
            for (block, weights) in weights[markers.len()..][..bandless.len()].iter().enumerate() {
                let mut kept = f32x16::splat(simd, 1.0);
                for [mantissas, exponents] in bandless.get(block).into_iter().chain(all_banded.get(block)) {
                    kept -= mantissas.load(simd) * power_of_two(exponents.load(simd));
                }
                let logs = logarithm(at_least(kept, data.least_kept()));
                sum -= f64::from((logs * weights.load(simd)).reduce_sum());
            }
            sum
        })
    }

    /// In the accepted state, the weight of each class and point at a tip, given a whole row of the
    /// table. The weights are known up to a factor.
    pub fn at_tip(&mut self, tree: &Tree, tip: usize, row: usize) -> impl Iterator<Item = f64> {
        self.nodes.iter_mut().for_each(|node| node.changed = false);
        self.refresh_outside(tree, tip);
        let [outside, cells] = [&self.nodes[tip].outside, &self.cells.now.1[tip]]
            .map(|partial| partial.row(row, self.shape.row()).0.iter().flat_map(|lanes| lanes.0));
        outside.zip(cells).map(|(outside, cells)| f64::from(outside) * f64::from(cells))
    }
}

fn twice<T: Clone>(value: T) -> Revisable<T> {
    Revisable { now: value.clone(), spare: value, revised: false }
}

fn outside<'a>(
    nodes: &'a [Node],
    stationary: &'a Revisable<(f64, Partial)>,
    tree: &Tree,
    number: usize,
) -> &'a Partial {
    if number == tree.root { &stationary.now.1 } else { &nodes[number].outside }
}

/// Computes the inside or the outside of the node with this clade from its two sources.
fn join(
    shape: Shape,
    matcher: &mut Matcher,
    clade: &[u64],
    [a, b]: [&Partial; 2],
    matrices: &[Lanes],
    out: &mut Partial,
) {
    if out.patterns.clade != clade {
        let pairs = a.patterns.of_row.iter().zip(&b.patterns.of_row);
        matcher.find(pairs.map(|(&a, &b)| [a, b]), &mut out.patterns);
        out.patterns.clade.splice(.., clade.iter().copied());
    }
    kernels::join(shape, [a, b], matrices, out);
    out.fresh = true;
}
