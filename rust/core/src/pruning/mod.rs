//! The likelihood of present-or-absent patterns on a tree, kept ready for local changes.
//!
//! It is the whole of the two-state model, and under other models it guides the moves of the tree.
//!
//! A partial likelihood is one number a lane: the odds of presence at a node, given one [`Side`] of
//! a branch. Its arithmetic has no subtraction, so single precision serves however short the
//! branches are. Partial likelihoods are cached for both sides of every branch and invalidated
//! lazily. What the odds leave out is in each pattern's weights on the classes of rate, which a
//! change multiplies by a ratio.
//!
//! Work is listed as [`Step`]s, which every pattern block then runs. The pattern blocks do not
//! depend on the threads, and so neither do the results.

mod pattern_block;
mod patterns;
mod process;

use self::pattern_block::PatternBlock;
pub use self::pattern_block::{Factor, Leg, Step};
pub use self::patterns::Patterns;
pub use self::process::Process;
use crate::marker::Marker;
use crate::simd::LANES;
use crate::threads::Threads;
use crate::tree::{Region, Side, Tree};

/// About the most vectors in one pattern block's partial likelihood.
const PATTERN_BLOCK_VECTORS: usize = 96;

/// The vectors that a list of steps must write before threads pay.
const PARALLEL_VECTORS: usize = 3000;

/// What the likelihood is of.
#[derive(Default)]
pub struct Table {
    taxa: usize,
    classes: usize,
    pub patterns: Patterns,
    /// Patterns that have a process of their own, with one class.
    pub extras: Patterns,
    /// The unknown cells of each marker that is in the table only because it has a band.
    pub ascertainments: Patterns,
    /// Whether those markers must also lack a band somewhere.
    variable: bool,
}

impl Table {
    pub fn clear(&mut self, taxa: usize, classes: usize, variable: bool) {
        self.taxa = taxa;
        self.classes = classes;
        self.variable = variable;
        self.patterns.clear(taxa);
        self.extras.clear(taxa);
        self.ascertainments.clear(taxa);
    }
}

#[derive(Default)]
pub struct Pruner {
    pub table: Table,
    /// Of the patterns, and of the extras.
    processes: [Process; 2],
    /// The first has the extras, and may be empty.
    pattern_blocks: Vec<PatternBlock>,
    /// The vectors in a whole partial likelihood.
    vectors: usize,
    /// By slot. A fresh partial likelihood's sources are fresh too.
    fresh: Vec<bool>,
    steps: Vec<Step>,
    stack: Vec<Side>,
    order: Vec<usize>,
    scores: Vec<f64>,
}

impl Pruner {
    /// Takes on markers that are each conditioned on the coding, given their own unknown cells.
    pub fn load_markers(&mut self, markers: &[Marker], classes: usize, variable: bool) {
        self.table.clear(markers[0].bands.len(), classes, variable);
        for marker in markers {
            let [bands, unknown] = [Some(true), None].map(|state| marker.taxa_with(state));
            self.table.patterns.add(|word| bands[word], |word| unknown[word]);
            self.table.ascertainments.add(|_| 0, |word| unknown[word]);
        }
        self.load();
    }

    /// Lays out `table`, after it was filled.
    pub fn load(&mut self) {
        let table = &mut self.table;
        table.patterns.merge_equal();
        table.extras.merge_equal();
        table.ascertainments.merge_equal();
        let blocks =
            [&table.patterns, &table.ascertainments].map(|list| list.len().div_ceil(LANES));
        self.vectors = (blocks[0] + blocks[1] * (1 + usize::from(table.variable))) * table.classes;
        let count = self.vectors.div_ceil(PATTERN_BLOCK_VECTORS).min(blocks[0].max(blocks[1]));
        self.fresh.resize(2 * (2 * table.taxa - 1) + 1, false);
        self.pattern_blocks.resize_with(1 + count, PatternBlock::default);
        let phantom = self.fresh.len() - 1;
        self.pattern_blocks[0].load(
            table,
            (&table.extras, 1),
            [0..table.extras.len(), 0..0],
            phantom,
        );
        for (index, pattern_block) in self.pattern_blocks[1..].iter_mut().enumerate() {
            let share = |list: &Patterns| {
                let bound =
                    |index| list.len().min(list.len().div_ceil(LANES) * index / count * LANES);
                bound(index)..bound(index + 1)
            };
            pattern_block.load(
                table,
                (&table.patterns, table.classes),
                [share(&table.patterns), share(&table.ascertainments)],
                phantom,
            );
        }
    }

    /// Takes effect at the next `evaluate`.
    pub fn set_process_of_extras(&mut self, process: Process) {
        self.processes[1] = process;
    }

    /// The log likelihood from scratch. Local changes start from the last of these.
    pub fn evaluate(&mut self, tree: &Tree, process: Process, threads: Threads) -> f64 {
        self.processes[0] = process;
        self.evaluate_again(tree, threads)
    }

    /// The same under the last process.
    pub fn evaluate_again(&mut self, tree: &Tree, threads: Threads) -> f64 {
        self.fresh.fill(false);
        self.steps.clear();
        self.steps.push(Step::Start);
        tree.postorder(&mut self.order);
        for index in 0..self.order.len() {
            let side = Side::below(self.order[index]);
            if let Some(sources) = tree.sources(side) {
                let legs = sources.map(|source| self.leg(tree, source));
                self.steps.push(Step::Count(side.index(), legs));
                self.fresh[side.index()] = true;
            }
        }
        self.steps.push(Step::Finish(Side::below(tree.root).index()));
        self.run(threads)[0]
    }

    /// The slot of a side's partial likelihood, which is up to date for the steps added after this.
    #[inline]
    pub fn partial(&mut self, tree: &Tree, side: Side) -> usize {
        if !self.is_ready(tree, side) {
            self.refresh(tree, side);
        }
        self.slot(tree, side)
    }

    /// A side's partial likelihood, with the length of its own branch.
    #[inline]
    pub fn leg(&mut self, tree: &Tree, side: Side) -> Leg {
        Leg { slot: self.partial(tree, side), time: tree.length(side.node) as f32 }
    }

    /// A slot that no side uses.
    pub fn spare(&self, number: usize) -> usize {
        self.fresh.len() + number
    }

    pub fn add(&mut self, step: Step) {
        self.steps.push(step);
    }

    /// Runs the steps added so far, and gives their scores. Only differences of scores have a
    /// meaning, from one `Lift` to the next.
    pub fn run(&mut self, threads: Threads) -> &[f64] {
        let processes = &self.processes;
        let steps = &self.steps;
        let work = |index, pattern_block: &mut PatternBlock| {
            pattern_block.run(&processes[usize::from(index == 0)], steps)
        };
        if threads.pooled
            && self.pattern_blocks.len() > 2
            && self.vectors * steps.len() >= PARALLEL_VECTORS
        {
            threads.for_each(&mut self.pattern_blocks, work);
        } else {
            self.pattern_blocks
                .iter_mut()
                .enumerate()
                .for_each(|(index, pattern_block)| work(index, pattern_block));
        }
        let scoring =
            |step: &&Step| matches!(step, Step::Finish(_) | Step::Lift(..) | Step::Score(_));
        self.scores.clear();
        self.scores.resize(steps.iter().filter(scoring).count(), 0.0);
        for pattern_block in &self.pattern_blocks {
            self.scores
                .iter_mut()
                .zip(&pattern_block.scores)
                .for_each(|(sum, score)| *sum += score);
        }
        self.steps.clear();
        &self.scores
    }

    /// Forgets the partial likelihoods that have crossed the branch above a node.
    pub fn invalidate_branch(&mut self, tree: &Tree, node: usize) {
        self.stack.extend([Side::below(node), Side::above(node)]);
        while let Some(side) = self.stack.pop() {
            for source in tree.sources(side.other()).into_iter().flatten() {
                if std::mem::take(&mut self.fresh[source.other().index()]) {
                    self.stack.push(source.other());
                }
            }
        }
    }

    /// Forgets the partial likelihoods that a rearrangement has changed.
    pub fn invalidate_region(&mut self, tree: &Tree, region: &Region) {
        region.inner().for_each(|node| self.fresh[Side::below(node).index()] = false);
        region.branches().for_each(|node| self.fresh[Side::above(node).index()] = false);
        region.branches().for_each(|node| self.invalidate_branch(tree, node));
    }

    #[inline]
    fn slot(&self, tree: &Tree, side: Side) -> usize {
        if side == Side::above(tree.root) { self.fresh.len() - 1 } else { side.index() }
    }

    #[inline]
    fn is_ready(&self, tree: &Tree, side: Side) -> bool {
        self.fresh[side.index()] || tree.sources(side).is_none()
    }

    fn refresh(&mut self, tree: &Tree, side: Side) {
        self.stack.push(side);
        while let Some(&side) = self.stack.last() {
            let sources = tree.sources(side).expect("tips are always ready");
            if let Some(source) = sources.into_iter().find(|&side| !self.is_ready(tree, side)) {
                self.stack.push(source);
                continue;
            }
            let leg =
                |side| Leg { slot: self.slot(tree, side), time: tree.length(side.node) as f32 };
            self.steps.push(Step::Join(side.index(), sources.map(leg)));
            self.fresh[side.index()] = true;
            self.stack.pop();
        }
    }
}

#[cfg(test)]
mod tests;
