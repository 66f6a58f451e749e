//! SPRs on a dated tree, to any branch that is old enough, or above the root.
//!
//! The new place's age lies in a window that is laid at random over the old one's. Branches above
//! the window are scored only to decide whether the search goes on beyond them.
//!
//! The window is an auxiliary variable, as likely from any place within it. On each branch the
//! point is uniform in [reach](Hanging) over the part v of the window that the branch spans. So in
//! the weights of [an SPR](crate::moves::spr), with the prior density h of [`Hanging::place`],
//!
//! ```text
//! p(i)/g(i) = h(i) × v(i)
//! ```

use super::hanging::{Hanging, Span};
use crate::model::Dating;
use crate::moves::spr::Points;
use crate::moves::{Move, Target, TreeMoves};
use crate::portable::{exp, powf};
use crate::random::Random;
use crate::tree::{Graft, Side, Tree};

/// The narrowest and the widest window, in steps of a node's age.
const WIDTHS: [f64; 2] = [1.5, 24.0];

struct Window {
    hanging: Hanging,
    reaches: [f64; 2],
    /// The log density of the subtree's own place.
    own: f64,
}

impl Window {
    fn overlap(&self, span: Span) -> [f64; 2] {
        let [least, most] = self.hanging.bounds(span);
        [least.max(self.reaches[0]), most.min(self.reaches[1])]
    }
}

impl Points for Window {
    const STRETCH: bool = true;

    fn draw(&self, tree: &Tree, node: usize, random: &mut Random) -> Option<(Graft, f64)> {
        let length = tree.length(node);
        let span = Span { lower: tree.age(node), upper: tree.age_above(node), length };
        let [least, most] = self.overlap(span);
        if least < most {
            let placed = self.hanging.place(span, least + (most - least) * random.inside());
            // The cap keeps sums finite. No state with any probability comes near it.
            let weight = (most - least) * exp((placed.log_density - self.own).min(600.0));
            return Some((placed.graft, weight));
        }
        (least >= self.reaches[1] && node != tree.root).then(|| {
            let stalk = self.hanging.stalk(self.reaches[1]);
            let half = 0.5 * length;
            (Graft { stalk, below: half, above: half, age: f64::NAN }, 0.0)
        })
    }

    fn own_weight(&self) -> f64 {
        let [least, most] = self.overlap(self.hanging.span);
        most - least
    }
}

impl<T: Target> TreeMoves<'_, T> {
    pub(super) fn dated_spr(&mut self, kind: Move, subtree: usize, dating: Dating) {
        let step = self.mover.tuning.step(Move::NodeAge);
        let random = &mut self.mover.random;
        let hanging = Hanging::new(self.tree, subtree, dating, random);
        let width = step * WIDTHS[0] * powf(WIDTHS[1] / WIDTHS[0], random.uniform());
        let least = hanging.reach - width * random.inside();
        let own = hanging.place(hanging.span, hanging.reach).log_density;
        let window = Window { hanging, reaches: [least, least + width], own };
        self.spr_among(kind, Side::below(subtree), &window);
    }
}
