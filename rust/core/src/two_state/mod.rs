//! The two-state model: each marker is gained and lost by a reversible process of its own.
//!
//! Its likelihood is the proposal likelihood itself. Without a clock its tree is unrooted, and is
//! held with the root at the first taxon, whose own branch then has no length.

mod moves;
mod predict;

use crate::chain::{self, Mover, Plan};
use crate::draw::Draw;
use crate::error::{Error, require};
use crate::marker::{self, Marker};
use crate::model::{self, Coding, JointPrior, Model, Parameter, Parameters, TreeForm, TreePrior};
use crate::moves::{ProposalLikelihood, Shares, Shift};
use crate::notes::Notes;
use crate::pruning::Process;
use crate::random::Random;
use crate::stored;
use crate::tree::{Region, Tree};

/// For each branch's length and each NNI.
const SPRS: f64 = 2.0;

pub struct Data {
    model: Model,
    prior: JointPrior,
    shares: Shares,
    markers: Vec<Marker>,
    taxa: usize,
}

pub struct Chain {
    tree: Tree,
    parameters: Parameters,
    mover: Mover,
    /// Of the state, from the end of a sweep's moves of the tree onwards.
    log_likelihood: f64,
    proposal: Option<ProposalLikelihood>,
    shift: Shift,
}

impl Data {
    /// Time is in expected changes per marker.
    fn turnovers(&self, parameters: &Parameters) -> impl Iterator<Item = f64> + use<> {
        let frequency = parameters[Parameter::BandFrequency];
        let rates = model::multipliers(parameters, self.model.rate_classes);
        rates.map(move |rate| rate / (2.0 * frequency * (1.0 - frequency)))
    }

    fn process(&self, parameters: &Parameters) -> Process {
        Process::new(parameters[Parameter::BandFrequency], self.turnovers(parameters))
    }

    fn proposal(&self) -> ProposalLikelihood {
        let mut proposal = ProposalLikelihood::default();
        proposal.pruner.load_markers(
            &self.markers,
            self.model.rate_classes,
            self.model.coding == Coding::Variable,
        );
        proposal
    }

    fn values(
        &self,
        parameters: &Parameters,
        root_age: f64,
    ) -> impl Iterator<Item = (&'static str, f64)> {
        let shape = self.prior.of(Parameter::RateShape).map(|_| Parameter::RateShape);
        let own = [Parameter::BandFrequency].into_iter().chain(shape);
        let own = own.map(|parameter| (parameter.name(), parameters[parameter]));
        self.prior.tree.values(parameters, root_age).chain(own)
    }
}

/// The prior of the tree, the frequency of a band, and the classes of rate.
fn joint_prior(model: &Model, taxa: usize) -> Result<JointPrior, Error> {
    let mut declared = vec![(Parameter::BandFrequency, model.priors.band_frequency)];
    declared.extend(model.declare_rate_classes());
    JointPrior::new(TreePrior::of_clock(model, taxa, TreeForm::Unrooted)?, declared)
}

impl chain::Data for Data {
    fn new(model: Model, markers: Vec<Marker>) -> Result<Self, Error> {
        require(!model.switching, "switching needs loci and the stationary root")?;
        let taxa = marker::check(&markers, model.coding)?;
        let prior = joint_prior(&model, taxa)?;
        Ok(Self { shares: Shares::of(&prior.tree, SPRS), model, prior, markers, taxa })
    }

    fn model(&self) -> &Model {
        &self.model
    }

    fn markers(&self) -> &[Marker] {
        &self.markers
    }

    fn columns(&self) -> Vec<&'static str> {
        ["log_density", "tree_length"]
            .into_iter()
            .chain(self.values(&Parameters::default(), 0.0).map(|(name, _)| name))
            .collect()
    }

    fn unknown_cells(&self, draw: &Draw) -> Vec<f64> {
        predict::unknown_cells(self, draw)
    }
}

impl Chain {
    fn new(tree: Tree, parameters: Parameters, mover: Mover) -> Self {
        Self {
            tree,
            parameters,
            mover,
            log_likelihood: f64::NAN,
            proposal: None,
            shift: Shift::default(),
        }
    }
}

/// Makes an unrooted tree of a rooted one, with lengths from their prior.
fn unroot(mut tree: Tree, edge_mean: f64, random: &mut Random) -> Tree {
    let mut region = Region::default();
    let root = tree.root;
    region.select_reroot(&tree, root, 0);
    region.reroot(&mut tree, root, 0, 0.0);
    for node in tree.nodes.iter_mut().filter(|node| node.length > 0.0) {
        node.length = edge_mean * random.exponential();
    }
    tree
}

impl chain::Chain for Chain {
    type Data = Data;

    const WARMUP: u64 = 200;

    fn start(data: &Data, random: &mut Random) -> Self {
        let parameters = Parameters::scattered(&data.prior, random);
        let constraints = &data.prior.tree.constraints;
        let tree = match data.prior.tree.dating(&parameters) {
            Some(dating) => constraints.impose(dating.first_tree(0.3, random), random),
            None => {
                let edge_mean = parameters[Parameter::EdgeMean].min(0.05);
                let rooted = constraints.impose(Tree::random(data.taxa, edge_mean, random), random);
                unroot(rooted, edge_mean, random)
            }
        };
        Self::new(tree, parameters, Mover::new(random.fork()))
    }

    fn advance(&mut self, data: &Data, plan: Plan) {
        self.sweep(data, plan);
    }

    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn mover(&mut self) -> &mut Mover {
        &mut self.mover
    }

    /// Without a clock the root goes to the middle of the first taxon's branch.
    fn draw(&self, data: &Data, _: &mut Random) -> Draw {
        let tree = &self.tree;
        let tree_length = self.tree.total_length();
        let log_prior = data.prior.log_density(&self.parameters, tree);
        let values = [self.log_likelihood + log_prior, tree_length].into_iter();
        let values = values
            .chain(data.values(&self.parameters, tree.age(tree.root)).map(|(_, value)| value));
        let mut draw = Draw::new(tree, values.collect(), |_| Vec::new());
        if !tree.is_dated() {
            let last = draw.lengths.len() - 1;
            draw.lengths[last] /= 2.0;
            draw.lengths[0] = draw.lengths[last];
        }
        draw
    }

    fn store(&self, _: &Data) -> stored::Chain {
        let mut notes = Notes::default();
        self.parameters.store(&mut notes);
        self.mover.store(&mut notes);
        stored::Chain { nodes: self.tree.store(&mut notes), plates: Vec::new(), notes }
    }

    fn restore(data: &Data, stored::Chain { nodes, notes, .. }: stored::Chain) -> Self {
        Self::new(
            Tree::restore(&nodes, &notes),
            Parameters::restore(&data.prior, &notes),
            Mover::restore(&notes),
        )
    }
}

#[cfg(test)]
mod tests;
