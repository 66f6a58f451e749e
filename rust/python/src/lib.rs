//! The private module `subid._core`. Its types are documented in `python/subid/_core.pyi`.

mod histories;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use numpy::{Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyBytes, PyDict};
use subid_core::{Marker, Options};

/// The lock lets one thread read a run while another is advancing it: it waits its turn.
#[pyclass(frozen, module = "subid._core")]
struct Run(Mutex<subid_core::Run>);

#[pyclass(frozen, module = "subid._core")]
#[derive(Default)]
struct Halt(AtomicBool);

#[pymethods]
impl Halt {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

fn matrix<T: Element>(
    py: Python<'_>,
    values: Vec<T>,
    columns: usize,
) -> PyResult<Bound<'_, PyArray2<T>>> {
    let rows = values.len() / columns;
    PyArray1::from_vec(py, values).reshape([rows, columns])
}

/// A panic may have left the chain halfway through a move, from where its draws would be wrong.
fn poisoned() -> PyErr {
    PyRuntimeError::new_err(
        "this run stopped on an internal error, and cannot go on. Resume from its last checkpoint.",
    )
}

impl Run {
    fn get(&self, py: Python<'_>) -> PyResult<MutexGuard<'_, subid_core::Run>> {
        self.0.lock_py_attached(py).map_err(|_| poisoned())
    }

    /// Works on the run without the GIL.
    fn detached<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut subid_core::Run) -> T + Send,
    ) -> PyResult<T> {
        py.detach(|| self.0.lock().map(|mut run| work(&mut run)).map_err(|_| poisoned()))
    }
}

#[pymethods]
impl Run {
    #[new]
    #[pyo3(signature = (model, bands, plates, sizes, *, seed, index, chains=1, max_draws=4096))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        model: &str,
        bands: PyReadonlyArray2<'_, i8>,
        plates: Vec<usize>,
        sizes: Vec<u32>,
        seed: u64,
        index: u32,
        chains: usize,
        max_draws: usize,
    ) -> PyResult<Self> {
        let model = serde_json::from_str(model).map_err(value_error)?;
        let bands = bands.as_array();
        if plates.len() != bands.nrows() || sizes.len() != bands.nrows() {
            return Err(value_error("each marker needs one plate and one size"));
        }
        let markers =
            bands.rows().into_iter().zip(plates).zip(sizes).map(|((row, plate), size)| Marker {
                plate,
                size,
                bands: row.iter().map(|&cell| (cell >= 0).then_some(cell > 0)).collect(),
            });
        let mut options = Options::new(seed, index);
        options.chains = chains;
        options.max_draws = max_draws;
        subid_core::Run::new(model, markers.collect(), options)
            .map(|run| Self(run.into()))
            .map_err(value_error)
    }

    #[pyo3(signature = (until, *, threads=1, seconds=None, halt=None))]
    fn advance(
        &self,
        py: Python<'_>,
        until: u64,
        threads: usize,
        seconds: Option<f64>,
        halt: Option<&Halt>,
    ) -> PyResult<()> {
        let limit = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
        self.detached(py, |run| match halt {
            Some(Halt(halt)) => run.advance_unless(halt, until, threads, limit),
            None => run.advance(until, threads, limit),
        })
    }

    #[getter]
    fn sweeps(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.get(py)?.sweeps())
    }

    #[getter]
    fn warmup(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.get(py)?.warmup())
    }

    #[getter]
    fn thin(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.get(py)?.thin())
    }

    #[getter]
    fn heats(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        Ok(self.get(py)?.heats())
    }

    #[getter]
    fn max_draws(&self, py: Python<'_>) -> PyResult<usize> {
        Ok(self.get(py)?.max_draws())
    }

    #[setter]
    fn set_max_draws(&self, py: Python<'_>, max_draws: usize) -> PyResult<()> {
        self.get(py)?.set_max_draws(max_draws);
        Ok(())
    }

    fn trace<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let run = self.get(py)?;
        let trace = PyDict::new(py);
        let columns = PyDict::new(py);
        let draws = run.draws();
        let nodes = 2 * run.taxa() - 1;
        let thin = run.thin() as i64;
        for (index, name) in run.columns().into_iter().enumerate() {
            columns.set_item(
                name,
                PyArray1::from_iter(py, draws.iter().map(|draw| draw.values[index])),
            )?;
        }
        let parents =
            draws.iter().flat_map(|draw| draw.parents.iter().map(|&node| node as i32).chain([-1]));
        let lengths = draws
            .iter()
            .flat_map(|draw| draw.lengths.iter().map(|&length| f64::from(length)).chain([0.0]));
        trace.set_item(
            "states",
            PyArray1::from_iter(py, (1..=draws.len() as i64).map(|draw| draw * thin)),
        )?;
        trace.set_item("columns", columns)?;
        trace.set_item("parents", matrix(py, parents.collect(), nodes)?)?;
        trace.set_item("lengths", matrix(py, lengths.collect(), nodes)?)?;
        if run.columns().contains(&"root_age") {
            let tips = || std::iter::repeat_n(0.0, run.taxa());
            let ages =
                draws.iter().flat_map(|draw| tips().chain(draw.ages().into_iter().map(f64::from)));
            trace.set_item("ages", matrix(py, ages.collect(), nodes)?)?;
        }
        Ok(trace)
    }

    fn links<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let mut homology = Vec::new();
        let mut superposition = Vec::new();
        self.detached(py, |run| {
            for (draw, links) in (0..).zip(run.draws().iter().map(subid_core::Draw::links)) {
                homology
                    .extend(links.homology.iter().flat_map(|&[a, b]| [draw, a as i32, b as i32]));
                superposition
                    .extend(links.superposition.iter().flat_map(|&marker| [draw, marker as i32]));
            }
        })?;
        let links = PyDict::new(py);
        links.set_item("homology", matrix(py, homology, 3)?)?;
        links.set_item("superposition", matrix(py, superposition, 2)?)?;
        Ok(links)
    }

    fn loci<'py>(&self, py: Python<'py>, draw: usize) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let loci = self.get(py)?.loci(draw).ok_or_else(|| value_error("there is no such draw"))?;
        let convert = |locus: subid_core::VisibleLocus| {
            let entry = PyDict::new(py);
            let indels = locus.indels.iter();
            entry.set_item("plate", locus.plate)?;
            entry.set_item("end_bases", locus.end_bases)?;
            entry.set_item("both_labelled", locus.both_labelled)?;
            entry.set_item(
                "indels",
                indels.map(|indel| (indel.node, indel.at, indel.size)).collect::<Vec<_>>(),
            )?;
            entry.set_item("cells", locus.cells)?;
            Ok(entry)
        };
        loci.into_iter().map(convert).collect()
    }

    fn unknown_cells<'py>(
        &self,
        py: Python<'py>,
        draw: usize,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let chances = self.detached(py, |run| run.unknown_cells(draw))?;
        Ok(PyArray1::from_vec(py, chances.ok_or_else(|| value_error("there is no such draw"))?))
    }

    fn acceptance<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        pyo3::types::IntoPyDict::into_py_dict(self.get(py)?.acceptance(), py)
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.detached(py, |run| run.to_bytes())?))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8]) -> PyResult<Self> {
        py.detach(|| subid_core::Run::from_bytes(data))
            .map(|run| Self(run.into()))
            .map_err(value_error)
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyBytes>,))> {
        Ok((py.get_type::<Self>().getattr("from_bytes")?, (self.to_bytes(py)?,)))
    }
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::histories::{Formulas, complete_loci};
    #[pymodule_export]
    use super::{Halt, Run};
}
