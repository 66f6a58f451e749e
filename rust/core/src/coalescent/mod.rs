//! The coalescent model: a dated tree of groups, along which each marker's allele frequency drifts
//! and mutates. It is the model of SNAPP (Bryant et al. 2012, Molecular Biology and Evolution
//! 29:1917) for dominant markers, with scoring error.
//!
//! The tips are the groups. A branch's length is its drift: its duration over its population size.
//! So the sizes are held as a relaxed clock holds its rates, and a size is one over a rate.

mod counts;
mod diffusion;
mod kernels;
mod likelihood;
mod moves;
mod partial;
mod predict;

use self::counts::Counts;
use self::diffusion::{Grid, Scoring};
use self::likelihood::Likelihood;
use crate::chain::{self, Mover, Plan};
use crate::draw::Draw;
use crate::error::{Error, require};
use crate::marker::{self, Marker};
use crate::model::{
    BranchRates, Clock, Dating, JointPrior, Model, Parameter, Parameters, Prior, TreePrior,
};
use crate::notes::Notes;
use crate::portable::ln;
use crate::random::Random;
use crate::stored;
use crate::tree::Tree;

const MAX_PLOIDY: u32 = 64;

pub struct Data {
    model: Model,
    prior: JointPrior,
    markers: Vec<Marker>,
    /// For heated chains: a group has a band if most of its scored samples do.
    majorities: Vec<Marker>,
    counts: Counts,
    grid: Grid,
}

#[derive(Clone, Default)]
struct State {
    tree: Tree,
    parameters: Parameters,
    /// The size of the population above the root.
    root_size: f64,
}

pub struct Chain {
    state: State,
    mover: Mover,
    ridge: moves::Ridge,
    /// Of the state, after a sweep.
    log_likelihood: f64,
    workspace: Option<Box<moves::Workspace>>,
}

/// The prior of the dated tree with its sizes, of mutation, and of scoring error.
fn joint_prior(model: &Model, groups: usize) -> Result<JointPrior, Error> {
    let priors = &model.priors;
    let rates = if priors.size_spread == Prior::Fixed(0.0) {
        BranchRates::Strict
    } else {
        BranchRates::PopulationSizes
    };
    let mut declared = vec![
        (Parameter::Theta, priors.theta),
        (Parameter::BandFrequency, priors.band_frequency),
        (Parameter::SizeSpread, priors.size_spread),
        (Parameter::MissedBands, priors.missed_bands),
        (Parameter::SpuriousBands, priors.spurious_bands),
    ];
    declared.extend(model.declare_rate_classes());
    JointPrior::new(TreePrior::dated(model, groups, rates)?, declared)
}

impl Data {
    fn scoring(&self, parameters: &Parameters) -> Scoring {
        Scoring {
            ploidy: self.model.ploidy,
            missed: parameters[Parameter::MissedBands],
            spurious: parameters[Parameter::SpuriousBands],
        }
    }

    /// The least chance that the coding keeps a marker. That chance is 1 less a number in single
    /// precision, and every marker repeats its rounding error. With this floor the errors add up
    /// to a fraction of a log unit at most.
    fn least_kept(&self) -> f32 {
        (1e-6 * self.markers.len() as f32).max(1e-4)
    }

    fn dating(&self, parameters: &Parameters) -> Dating {
        self.prior.tree.dating(parameters).expect("the tree is dated")
    }

    /// The log density of the ages, of the logs of the sizes, and of the parameters' coordinates.
    fn log_prior(&self, State { tree, parameters, root_size }: &State) -> f64 {
        let sizes = self.dating(parameters).rates;
        let of_root = sizes.map_or(0.0, |sizes| sizes.log_density(ln(*root_size)));
        self.prior.log_density(parameters, tree) + of_root
    }

    /// A draw's values by name, after its log density and the length of its tree.
    fn values(&self, parameters: &Parameters, root: [f64; 2]) -> Vec<(&'static str, f64)> {
        let [root_age, root_size] = root;
        let declared = self.prior.declared().map(|(own, _)| (own.name(), parameters[own]));
        [("root_age", root_age), ("root_size", root_size)].into_iter().chain(declared).collect()
    }
}

impl chain::Data for Data {
    fn new(model: Model, markers: Vec<Marker>) -> Result<Self, Error> {
        let samples = marker::check(&markers, model.coding)?;
        require(model.clock == Clock::Strict, "the coalescent model's clock is strict")?;
        require(!model.switching, "switching needs loci and the stationary root")?;
        require((1..=MAX_PLOIDY).contains(&model.ploidy), "the ploidy can be 1 to 64")?;
        require([16, 32, 64].contains(&model.grid_points), "the grid has 16, 32 or 64 points")?;
        require(model.groups.len() == samples, "every sample needs a group")?;
        let groups = model.groups.iter().max().map_or(0, |last| last.saturating_add(1));
        require((0..groups).all(|group| model.groups.contains(&group)), "a group has no sample")?;
        require(groups >= 3, "there are fewer than three groups")?;
        let counts = Counts::new(&markers, &model.groups, groups, model.coding);
        let majority = |&row: &usize| {
            let cells = counts.rows[row].iter();
            let bands = cells.map(|own| (own.scored > 0).then_some(2 * own.banded > own.scored));
            Marker { plate: 0, size: 0, bands: bands.collect() }
        };
        Ok(Self {
            prior: joint_prior(&model, groups)?,
            majorities: counts.row_of.iter().map(majority).collect(),
            grid: Grid::new(model.grid_points),
            counts,
            model,
            markers,
        })
    }

    fn model(&self) -> &Model {
        &self.model
    }

    fn markers(&self) -> &[Marker] {
        &self.markers
    }

    fn characters(&self) -> &[Marker] {
        &self.majorities
    }

    fn columns(&self) -> Vec<&'static str> {
        let own = self.values(&Parameters::default(), [0.0; 2]).into_iter().map(|(name, _)| name);
        ["log_density", "tree_length"].into_iter().chain(own).collect()
    }

    fn unknown_cells(&self, draw: &Draw) -> Vec<f64> {
        predict::unknown_cells(self, draw)
    }
}

impl Chain {
    fn new(state: State, mover: Mover) -> Self {
        Self {
            state,
            mover,
            ridge: moves::Ridge::default(),
            log_likelihood: f64::NAN,
            workspace: None,
        }
    }
}

impl chain::Chain for Chain {
    type Data = Data;

    const WARMUP: u64 = 300;

    fn start(data: &Data, random: &mut Random) -> Self {
        let parameters = Parameters::scattered(&data.prior, random);
        let tree = data.dating(&parameters).first_tree(1.0, random);
        let tree = data.prior.tree.constraints.impose(tree, random);
        Self::new(State { tree, parameters, root_size: 1.0 }, Mover::new(random.fork()))
    }

    fn advance(&mut self, data: &Data, plan: Plan) {
        moves::sweep(self, data, plan);
    }

    fn tree(&self) -> &Tree {
        &self.state.tree
    }

    fn mover(&mut self) -> &mut Mover {
        &mut self.mover
    }

    fn draw(&self, data: &Data, _: &mut Random) -> Draw {
        let State { tree, parameters, root_size } = &self.state;
        let mut values =
            vec![self.log_likelihood + data.log_prior(&self.state), tree.total_length()];
        let named = data.values(parameters, [tree.age(tree.root), *root_size]);
        values.extend(named.into_iter().map(|(_, value)| value));
        Draw::new(tree, values, |_| Vec::new())
    }

    fn store(&self, _: &Data) -> stored::Chain {
        let mut notes = Notes::default();
        self.state.parameters.store(&mut notes);
        notes.put("root_size", &[self.state.root_size]);
        self.mover.store(&mut notes);
        self.ridge.store(&mut notes);
        stored::Chain { nodes: self.state.tree.store(&mut notes), plates: Vec::new(), notes }
    }

    fn restore(data: &Data, stored::Chain { nodes, notes, .. }: stored::Chain) -> Self {
        let mut state = State {
            tree: Tree::restore(&nodes, &notes),
            parameters: Parameters::restore(&data.prior, &notes),
            root_size: 1.0,
        };
        notes.fill_one("root_size", &mut state.root_size);
        Self { ridge: moves::Ridge::restore(&notes), ..Self::new(state, Mover::restore(&notes)) }
    }
}

#[cfg(test)]
mod tests;
