//! Complete histories, their densities and the indels' share.

use std::collections::BTreeMap;

use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use subid_core::histories::{self, Event, EventType, Given, History, KnownLocus, State};

use crate::{Run, value_error};

type PyState = (i32, usize, bool);
type PyEvent<Symbol> = (f64, Symbol, i64, i64);

fn read_state((length, mismatches, has_cutter): PyState) -> State {
    State { length, mismatches, has_cutter }
}

fn write_state(state: State) -> PyState {
    (state.length, state.mismatches, state.has_cutter)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Known {
    plate: usize,
    both_labelled: bool,
    bands: Vec<(usize, i32)>,
    indels: Vec<(usize, f32, i32)>,
    seed: u64,
}

#[derive(IntoPyObject)]
pub struct Completed {
    end_regions: (usize, usize),
    multiplier: Option<f64>,
    switching: (f64, f64),
    ancestor: Option<PyState>,
    attached_edge: f64,
    states: Vec<Option<PyState>>,
    events: Vec<Vec<PyEvent<&'static str>>>,
}

impl From<History> for Completed {
    fn from(history: History) -> Self {
        let write = |event: &Event| (event.time, event.kind.symbol(), event.position, event.length);
        Self {
            end_regions: history.end_regions.into(),
            multiplier: history.multiplier,
            switching: history.switching.into(),
            ancestor: history.ancestor.map(|(state, _)| write_state(state)),
            attached_edge: history.ancestor.map_or(0.0, |(_, time)| time),
            states: history.states.iter().map(|state| state.map(write_state)).collect(),
            events: history.events.iter().map(|edge| edge.iter().map(write).collect()).collect(),
        }
    }
}

#[pyfunction]
pub fn complete_loci(
    run: &Bound<'_, Run>,
    parents: Vec<usize>,
    lengths: Vec<f64>,
    values: BTreeMap<String, f64>,
    loci: Vec<Known>,
) -> PyResult<Vec<Completed>> {
    let given = Given { parents, lengths, values };
    let read = |Known { plate, both_labelled, bands, indels, seed }| KnownLocus {
        plate,
        both_labelled,
        bands,
        indels,
        seed,
    };
    let loci: Vec<_> = loci.into_iter().map(read).collect();
    let drawn = Run::detached(run.get(), run.py(), |run| histories::complete(run, &given, &loci))?;
    Ok(drawn.map_err(value_error)?.into_iter().map(Completed::from).collect())
}

#[pyclass(frozen, module = "subid._core")]
pub struct Formulas(histories::Formulas);

#[pymethods]
impl Formulas {
    #[new]
    fn new(protocol: &str) -> PyResult<Self> {
        let protocol = serde_json::from_str(protocol).map_err(value_error)?;
        histories::Formulas::new(protocol).map(Self).map_err(value_error)
    }

    fn edge_log_density(
        &self,
        rates: ([f64; 3], [f64; 2]),
        end_bases: usize,
        time: f64,
        top: PyState,
        events: Vec<PyEvent<String>>,
        foot: Option<PyState>,
    ) -> PyResult<f64> {
        let read = |(time, symbol, position, length): PyEvent<String>| {
            let kind = EventType::from_symbol(&symbol)
                .ok_or_else(|| value_error(format!("no event has the type {symbol:?}")))?;
            Ok(Event { time, kind, position, length })
        };
        let events: Vec<_> = events.into_iter().map(read).collect::<PyResult<_>>()?;
        let top = read_state(top);
        let foot = foot.map(read_state);
        self.0.edge_log_density(rates, end_bases, time, top, &events, foot).map_err(value_error)
    }

    fn indel_share<'py>(
        &self,
        rates: PyReadonlyArray2<'py, f64>,
        length: i32,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let py = rates.py();
        let rates = rates.as_array();
        if rates.ncols() != 4 {
            return Err(value_error("each draw needs four rates"));
        }
        let rows = rates.rows().into_iter().map(|row| ([row[0], row[1], row[2]], row[3]));
        let shares = rows.map(|(rates, hiding)| self.0.indel_share(rates, hiding, length));
        Ok(PyArray1::from_iter(py, shares))
    }
}
