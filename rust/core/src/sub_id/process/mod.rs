//! What happens to a fragment along a branch: the formulas of Sub-ID, and the parameters that each
//! of its parts declares.

mod fragment;
mod loci;
pub mod mismatch;
mod rates;
mod switching;

pub use self::fragment::{Cutters, Ends, Fragments};
pub use self::rates::Rates;
pub use self::switching::Switching;
use crate::error::{Error, require};
use crate::model::{JointPrior, Kind, Model, Parameter, Root, TreeForm, TreePrior};

/// Refuses parts that do not go together.
pub fn check(model: &Model) -> Result<(), Error> {
    let ancestor = model.root == Root::Ancestor;
    require(
        model.kind != Kind::Substitution || !ancestor,
        "the substitution model's root is stationary",
    )?;
    require(ancestor || !model.is_general(), "a uniform number of loci needs the ancestor root")?;
    switching::check(model)?;
    let weight = model.priors.fragment_length.weight;
    require(weight > 0.0 && weight <= 1.0, "the length prior's weight must be in (0, 1]")
}

/// The prior of the tree, the indels, the ancestor and switching, of which the last three may be
/// absent.
pub fn joint_prior(model: &Model, taxa: usize) -> Result<JointPrior, Error> {
    let mut declared = rates::declare(model);
    if model.root == Root::Ancestor {
        declared.push((Parameter::AncestorEdgeMean, model.priors.ancestor_edge_mean));
    }
    declared.extend(switching::declare(model));
    JointPrior::new(TreePrior::of_clock(model, taxa, TreeForm::Rooted)?, declared)
}
