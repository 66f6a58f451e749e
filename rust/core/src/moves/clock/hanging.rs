//! A subtree that is cut off a dated tree, and what it would be like at another place or age.
//!
//! The rest of the tree keeps its ages and lengths, and so its likelihood. Under the relaxed clock
//! the subtree takes two numbers along. One is the rate of its stalk, or else the stalk's length.
//! The other is the tilt: the log of the rate below its place, less that above.

use std::f64::consts::SQRT_2;

use crate::model::Dating;
use crate::portable::{exp, ln};
use crate::random::Random;
use crate::tree::{Graft, Tree};

/// A branch of the rest. That above its root has no upper end.
#[derive(Clone, Copy)]
pub struct Span {
    pub lower: f64,
    pub upper: f64,
    pub length: f64,
}

#[derive(Clone, Copy)]
pub struct Placed {
    pub reach: f64,
    pub graft: Graft,
    /// The prior's, of the reach.
    pub log_density: f64,
}

#[derive(Clone, Copy)]
enum Stalk {
    Rate(f64),
    Length(f64),
}

/// Places are given by their reach: the square root of the stalk's duration, on which scale all are
/// about as well known.
pub struct Hanging {
    dating: Dating,
    /// The age of the subtree, and of the rest.
    age: f64,
    rest: f64,
    stalk: Stalk,
    tilt: f64,
    /// Where it is.
    pub span: Span,
    pub reach: f64,
}

impl Hanging {
    pub fn new(tree: &Tree, subtree: usize, dating: Dating, random: &mut Random) -> Self {
        let joint = tree.parent(subtree);
        let sibling = tree.sibling(subtree);
        let length = tree.length(subtree);
        let duration = tree.duration(subtree);
        let (stalk, tilt) = dating.rates.map_or((Stalk::Rate(1.0), 0.0), |rates| {
            let tilt = if joint == tree.root {
                SQRT_2 * (tree.log_rate(sibling) - rates.mean())
            } else {
                tree.log_rate(sibling) - tree.log_rate(joint)
            };
            let keeps_rate = random.chance(0.5);
            (if keeps_rate { Stalk::Rate(length / duration) } else { Stalk::Length(length) }, tilt)
        });
        let span = Span {
            lower: tree.age(sibling),
            upper: tree.age_above(joint),
            length: tree.length(sibling) + tree.length(joint),
        };
        let rest = tree.age(if joint == tree.root { sibling } else { tree.root });
        Self { dating, age: tree.age(subtree), rest, stalk, tilt, span, reach: duration.sqrt() }
    }

    /// The least and the greatest reach on a branch.
    pub fn bounds(&self, span: Span) -> [f64; 2] {
        [span.lower, span.upper].map(|age| (age - self.age).max(0.0).sqrt())
    }

    pub fn stalk(&self, reach: f64) -> f64 {
        match self.stalk {
            Stalk::Rate(rate) => rate * reach * reach,
            Stalk::Length(length) => length,
        }
    }

    /// The subtree at a reach r on a branch, with the prior density h of that place. Factors that
    /// all places share are left out. With the new node's age t, and the density n of a log rate,
    ///
    /// ```text
    /// h = r × birth–death density of t and of the root's age
    ///       × n(below) n(above) / n(the uncut branch)     under the relaxed clock
    ///       × n(stalk)                                    if the stalk keeps its length
    /// ```
    ///
    /// The factor r is the Jacobian dt/dr, up to a constant. Cutting a branch turns its log rate
    /// and the tilt into two log rates, with the Jacobian 1. Above the root the tilt over √2
    /// becomes the one new log rate, which gives n(below)/√2 instead.
    pub fn place(&self, span: Span, reach: f64) -> Placed {
        let age = self.age + reach * reach;
        let is_root = span.upper.is_infinite();
        let below = age - span.lower;
        let above = span.upper - age;
        let mut graft = Graft {
            stalk: self.stalk(reach),
            below,
            above: if is_root { 0.0 } else { above },
            age,
        };
        if below.min(above).min(age - self.age) <= 0.0 {
            return Placed { reach, graft, log_density: f64::NEG_INFINITY };
        }
        let mut log = ln(reach) + self.dating.node(age) + self.dating.root(age.max(self.rest));
        let Some(rates) = self.dating.rates else {
            return Placed { reach, graft, log_density: log };
        };
        if is_root {
            let log_rate = rates.mean() + self.tilt / SQRT_2;
            graft.below *= exp(log_rate);
            log += rates.log_density(log_rate) - ln(SQRT_2);
        } else {
            let tilted = below * exp(self.tilt);
            let rate = span.length / (tilted + above);
            graft.below = rate * tilted;
            graft.above = rate * above;
            log += rates.log_density(ln(rate)) + rates.log_density(ln(rate) + self.tilt)
                - rates.log_density(ln(span.length / (below + above)));
        }
        if let Stalk::Length(length) = self.stalk {
            log += rates.log_density(ln(length / (reach * reach)));
        }
        Placed { reach, graft, log_density: log }
    }
}
