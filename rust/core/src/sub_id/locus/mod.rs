//! A visible locus: the cells it shows, and its indels on the branches that join them.

mod bridge;
mod cells;
mod detour;
mod skeleton;

pub use self::bridge::Bridges;
pub use self::cells::Cells;
pub use self::detour::Sizes;
pub use self::skeleton::{Joint, Skeleton};
use crate::bits;
pub use crate::draw::Indel;
use crate::sub_id::problem::PrimerPair;
use crate::tree::Tree;

#[derive(Clone, Debug, Default)]
pub struct Locus {
    pub cells: Cells,
    /// Which kind of end regions it has.
    pub ends: usize,
    /// Those of one branch stand together, in order of time.
    pub indels: Vec<Indel>,
    /// log W: the log of its density but for the rates of its indels.
    pub log_weight: f64,
    /// log w, once known: the log of its density over that of proposing its history. It holds while
    /// the tree and the rates stand still.
    pub log_importance: Option<f64>,
}

impl Locus {
    /// The length at a node with a band below it: that band's, less the indels in between.
    pub fn length_at(&self, primer_pair: &PrimerPair, tree: &Tree, node: usize) -> i32 {
        let tip = bits::first_shared(tree.clade(node), self.cells.taxa()).expect("a band is below");
        let between = |indel: &&Indel| {
            bits::contains(tree.clade(indel.node), tip) && !tree.descends(node, indel.node)
        };
        let gained: i32 = self.indels.iter().filter(between).map(|indel| indel.size).sum();
        primer_pair.lengths[self.cells.marker_of(tip)] - gained
    }
}
