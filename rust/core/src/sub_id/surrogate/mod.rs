//! The surrogate density: a cheap approximation to the exact one, on which the tree and the rates
//! move.
//!
//! Each locus keeps one frozen length, and V is sampled at sixteen lengths. The chain stays exact
//! because [delayed acceptance](super::moves) corrects for the difference.
//!
//! The partial likelihood of every subtree (its *message*) is cached. So is that of the rest of the
//! tree (an *outside*), for each node on the way from the root to a *focus*. A move at the focus
//! costs only the branches that it changes. The messages above it are brought up to date when the
//! focus leaves them.

mod kernels;
mod lanes;

use fearless_simd::dispatch;

use self::kernels::{Branch, stride};
use self::lanes::{Layout, MAX_STATES};
use crate::model::Parameters;
use crate::simd::{Lanes, level};
use crate::sub_id::problem::Problem;
use crate::sub_id::process::mismatch;
use crate::sub_id::state::State;
use crate::threads::Threads;
use crate::tree::Tree;

/// The numbers of states of M on offer.
pub const STATES: [usize; 5] = [LUMPED, 4, 6, 8, MAX_STATES];

/// With this many, the last state stands for every mismatch, which errs far less than losing them.
pub const LUMPED: usize = 2;

/// Evaluates an expression with the number of states as the constant `$name`.
macro_rules! with_states {
    ($states:expr, $name:ident => $body:expr) => {
        match $states {
            LUMPED => {
                const $name: usize = LUMPED;
                $body
            }
            4 => {
                const $name: usize = 4;
                $body
            }
            6 => {
                const $name: usize = 6;
                $body
            }
            8 => {
                const $name: usize = 8;
                $body
            }
            _ => {
                const $name: usize = MAX_STATES;
                $body
            }
        }
    };
}

type Buffer = Vec<Lanes>;

/// A branch's transitions of M, and the length they were computed for.
#[derive(Clone)]
struct Transitions {
    time: f64,
    matrix: [f32; MAX_STATES * MAX_STATES],
}

pub struct Surrogate {
    layout: Layout,
    states: usize,
    end_bases: usize,
    transitions: Vec<Transitions>,
    partials: Vec<Buffer>,
    /// The nodes from the root to the focus, and their outsides.
    path: Vec<usize>,
    outsides: Vec<Buffer>,
    /// How many of the path's first nodes have a stale message.
    stale: usize,
    /// The messages that the proposal under way has replaced.
    replaced: Vec<(usize, Buffer)>,
    spare: Vec<Buffer>,
    order: Vec<usize>,
    values: Vec<f64>,
}

impl Surrogate {
    pub fn new(problem: &Problem) -> Self {
        let nodes = 2 * problem.taxa - 1;
        Self {
            layout: Layout::new(problem),
            states: 0,
            end_bases: problem.fragments.usual_ends().bases,
            transitions: vec![Transitions { time: f64::NAN, matrix: [0.0; _] }; nodes],
            partials: vec![Buffer::new(); nodes],
            path: Vec::new(),
            outsides: vec![Buffer::new()],
            stale: 0,
            replaced: Vec::new(),
            spare: Vec::new(),
            order: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Takes on the loci of a state.
    pub fn load(&mut self, problem: &Problem, state: &State, states: usize) {
        if std::mem::replace(&mut self.states, states) != states {
            self.transitions.iter_mut().for_each(|branch| branch.time = f64::NAN);
        }
        self.layout.load(problem, state);
    }

    /// The log density from scratch. With `keep` it is followed by moves at a focus; without, the
    /// few buffers in use stay in the processor's cache.
    pub fn evaluate(
        &mut self,
        problem: &Problem,
        tree: &Tree,
        parameters: &Parameters,
        keep: bool,
        threads: Threads,
    ) -> f64 {
        let size = self.size();
        self.outsides[0].resize(size, Lanes::ZERO);
        self.layout.set_parameters(problem, parameters, self.states, &mut self.outsides[0]);
        (0..self.partials.len()).for_each(|node| self.release(node));
        tree.postorder(&mut self.order);
        for index in 0..self.order.len() {
            if threads.halted() {
                return f64::NAN;
            }
            let node = self.order[index];
            self.partials[node] = self.partial(tree, node);
            if !keep && !tree.is_tip(node) {
                tree.children(node).into_iter().for_each(|child| self.release(child));
            }
        }
        self.path.clear();
        self.path.push(tree.root);
        self.stale = 0;
        self.meet(problem, tree.root)
    }

    /// Moves the focus to a node, before a change to its branch or its subtree.
    pub fn focus(&mut self, tree: &Tree, node: usize) {
        while !tree.descends(node, self.path[self.path.len() - 1]) {
            let left = self.path.pop().expect("the root is above every node");
            if self.path.len() < self.stale {
                self.stale = self.path.len();
                self.release(left);
                self.partials[left] = self.partial(tree, left);
            }
        }
        let known = self.path.len();
        let last = self.path[self.path.len() - 1];
        self.path.extend(tree.lineage(node).take_while(|&node| node != last));
        self.path[known..].reverse();
        self.outsides.resize(self.outsides.len().max(self.path.len()), Buffer::new());
        let size = self.size();
        for depth in known..self.path.len() {
            let parent = self.path[depth - 1];
            let sibling = tree.sibling(self.path[depth]);
            self.prepare(tree, parent);
            let (above, out) = self.outsides.split_at_mut(depth);
            out[0].resize(size, Lanes::ZERO);
            let blocks = &self.layout.blocks;
            let branch = self.transitions[parent].branch();
            let sources = [&above[depth - 1][..], &self.partials[sibling]];
            with_states!(self.states, K => dispatch!(level(), simd => {
                kernels::from_above::<_, K>(simd, blocks, branch, sources, &mut out[0])
            }));
        }
    }

    /// The log density after a change at the focus. `changed` lists children before parents and
    /// ends with the node that now stands at the focus.
    pub fn propose(
        &mut self,
        problem: &Problem,
        tree: &Tree,
        changed: impl Iterator<Item = usize>,
    ) -> f64 {
        let mut top = tree.root;
        for node in changed {
            let partial = self.partial(tree, node);
            self.replaced.push((node, std::mem::replace(&mut self.partials[node], partial)));
            top = node;
        }
        self.meet(problem, top)
    }

    /// Keeps the proposal or takes it back.
    pub fn resolve(&mut self, accepted: bool) {
        if let (true, Some(&(top, _))) = (accepted, self.replaced.last()) {
            self.stale = self.path.len() - 1;
            self.path[self.stale] = top;
        }
        for (node, mut buffer) in self.replaced.drain(..) {
            if !accepted {
                std::mem::swap(&mut self.partials[node], &mut buffer);
            }
            self.spare.push(buffer);
        }
    }

    fn size(&self) -> usize {
        self.layout.blocks.len() * stride(self.states)
    }

    fn release(&mut self, node: usize) {
        if !self.partials[node].is_empty() {
            self.spare.push(std::mem::take(&mut self.partials[node]));
        }
    }

    fn prepare(&mut self, tree: &Tree, node: usize) {
        let cached = &mut self.transitions[node];
        let time = tree.length(node);
        if cached.time != time {
            cached.time = time;
            let mut keep = |entries: &[f64]| {
                cached.matrix.iter_mut().zip(entries).for_each(|(a, &b)| *a = b as f32);
            };
            with_states!(self.states, K => match K {
                LUMPED => keep(mismatch::lumped(self.end_bases, time).as_flattened()),
                _ => keep(mismatch::transitions::<K>(self.end_bases, time).as_flattened()),
            });
        }
    }

    fn partial(&mut self, tree: &Tree, node: usize) -> Buffer {
        self.prepare(tree, node);
        let mut out = self.spare.pop().unwrap_or_default();
        out.reserve_exact(self.size().saturating_sub(out.len()));
        out.resize(self.size(), Lanes::ZERO);
        let blocks = &self.layout.blocks;
        let branch = self.transitions[node].branch();
        with_states!(self.states, K => dispatch!(level(), simd => if tree.is_tip(node) {
            kernels::from_tip::<_, K>(simd, blocks, branch, self.layout.tips(node), &mut out);
        } else {
            let [a, b] = tree.children(node);
            kernels::from_children::<_, K>(simd, blocks, branch, [&self.partials[a], &self.partials[b]], &mut out);
        }));
        out
    }

    fn meet(&mut self, problem: &Problem, top: usize) -> f64 {
        let outside = &self.outsides[self.path.len() - 1];
        let partial = &self.partials[top];
        let counts = [self.layout.loci_groups, self.layout.classes];
        let loci = with_states!(self.states, K => dispatch!(level(), simd => {
            kernels::meet::<_, K>(simd, outside, partial, counts, &mut self.values)
        }));
        loci + self.layout.log_visibility(problem, &self.values)
    }
}

impl Transitions {
    fn branch(&self) -> Branch<'_> {
        Branch { time: self.time as f32, matrix: &self.matrix }
    }
}
