//! The chance of a band in each unknown cell, given a draw.

use super::{Data, Likelihood, State};
use crate::chain::Data as _;
use crate::draw::Draw;
use crate::model::Parameters;

/// For each marker in turn, those of its unknown cells.
///
/// Given its group's allele frequency, a sample is independent of all others. So its chance is that
/// of a band at each frequency, averaged over the frequency's distribution given the scored cells.
pub fn unknown_cells(data: &Data, draw: &Draw) -> Vec<f64> {
    let state = State {
        tree: draw.tree(),
        parameters: Parameters::known(&data.prior, |own| data.value(draw, own.name())),
        root_size: data.value(draw, "root_size").expect("every draw has it"),
    };
    let bands: Vec<_> = data.grid.chances(data.scoring(&state.parameters)).collect();
    let mut likelihood = Likelihood::new(data);
    likelihood.start_from(data, &state);
    let mut chances = Vec::new();
    for (marker, &row) in data.markers.iter().zip(&data.counts.row_of) {
        let unknown =
            marker.bands.iter().zip(&data.model.groups).filter(|(band, _)| band.is_none());
        for (_, &group) in unknown {
            let mut banded = 0.0;
            let mut total = 0.0;
            let weights = likelihood.at_tip(&state.tree, group, row);
            for (weight, [_, band]) in weights.zip(bands.iter().cycle()) {
                banded += weight * band;
                total += weight;
            }
            chances.push(banded / total);
        }
    }
    chances
}
