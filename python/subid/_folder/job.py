"""Sampling into a run folder, with checkpoints along the way and the results at the end."""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from subid._analysis import Sampler
from subid._errors import OutputError
from subid._estimates.choices import Names, as_names
from subid._folder.checkpoint import CHECKPOINT, read_checkpoint, write_checkpoint
from subid._folder.lock import claimed, locked, writing
from subid._folder.provenance import Provenance, read_provenance, require_run, write_provenance
from subid._held import CAUSE, HeldError
from subid._posterior import Posterior
from subid._report.files import require_pdf
from subid._sampler.plan import duration, sweep_limit
from subid._sampler.progress import Callback
from subid._sampler.state import Keeper, State
from subid._sampler.workers import check_workers
from subid._shell import command
from subid._writers import result_files
from subid._writers.choices import read_choices, write_choices

# The jobs of a batch share a process, and Matplotlib is not safe on threads.
_WRITING_RESULTS = threading.Lock()
# How long to wait for a checkpoint that another program holds, beside the usual wait. One along
# the way can be skipped, as the next makes up for it.
_PATIENCE_ON_THE_WAY = 0.1
_PATIENCE_AT_THE_END = 3


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a job is carried out. None of it changes the draws."""

    threads: int | None = None
    executor: Executor | None = None
    max_time: float | None = None
    max_sweeps: int | None = None
    checkpoint_every: float | None = None
    report: bool = True
    pdf: bool = False

    def __post_init__(self) -> None:
        check_workers(self.threads, self.executor)
        duration("max_time", self.max_time)
        sweep_limit(self.max_sweeps)
        duration("checkpoint_every", self.checkpoint_every)
        if self.pdf:
            require_pdf()


@dataclass
class Job:
    """A sampler and the folder that it has locked."""

    folder: Path
    sampler: Sampler
    provenance: Provenance
    _checkpoint_held: bool = field(default=False, init=False)

    def finish(self, options: Options, callback: Callback | None = None) -> Posterior:
        """Sample until converged or stopped, then write the checkpoint and the results."""
        self.sample(options, callback)
        return self.write(options)

    def sample(self, options: Options, callback: Callback | None) -> None:
        if self.sampler.converged:
            return
        goal = sweep_limit(options.max_sweeps)
        seconds = duration("max_time", options.max_time)
        keeper = Keeper(self._save, options.checkpoint_every)
        try:
            self.sampler._sample(
                goal, seconds, options.threads, options.executor, callback, keeper=keeper
            )
        except OutputError:
            raise
        except (Exception, KeyboardInterrupt):
            self._save_last()
            raise
        self._save_last()

    def write(self, options: Options) -> Posterior:
        posterior = self.sampler._posterior(self.folder)
        try:
            with _WRITING_RESULTS:
                posterior._write(self.folder, report=options.report, pdf=options.pdf)
        except OutputError as error:
            safe = "" if self._checkpoint_held else " The draws are safe."
            raise OutputError(f"{error}{safe} {self._advice}") from None
        if self._checkpoint_held:
            raise OutputError(
                f"The results are written, but {self.folder / CHECKPOINT} cannot be replaced. It "
                f"is {CAUSE}. It lacks the last sweeps, which resuming repeats. {self._advice}"
            )
        return posterior

    @property
    def _advice(self) -> str:
        return f"When it can be written, continue with: subid resume {command(self.folder)}"

    def _save_last(self) -> None:
        state = self.sampler._paused_state()
        self._save(state, [run.to_bytes() for run in state.runs], _PATIENCE_AT_THE_END)

    def _save(
        self, state: State, runs: list[bytes], patience: float = _PATIENCE_ON_THE_WAY
    ) -> None:
        """A held checkpoint stops neither the sampling nor the results, which report it."""
        try:
            write_checkpoint(self.folder, state, runs, self.provenance.fingerprint, patience)
        except HeldError:
            self._checkpoint_held = True
        except OSError as error:
            raise OutputError(
                f"Cannot write {error.filename}: {error.strerror}. "
                f"Any earlier checkpoint is intact. {self._advice}"
            ) from None
        else:
            self._checkpoint_held = False


@contextmanager
def new_job(folder: Path, sampler: Sampler, *, overwrite: bool = False) -> Iterator[Job]:
    with claimed(folder, overwrite=overwrite):
        write_choices(folder, sampler._choices)
        with writing(folder):
            provenance = write_provenance(folder, sampler.markers, sampler.settings, sampler._plan)
        yield Job(folder, sampler, provenance)


@contextmanager
def stored_job(folder: Path, *, ess: float | None = None) -> Iterator[Job]:
    """The folder's run, checked in full before anything is written. A new `ess` is recorded."""
    require_run(folder)
    with locked(folder):
        provenance = read_provenance(folder)
        sampler = stored_sampler(folder, provenance)
        sampler._aim(ess)
        if sampler._plan != provenance.plan:
            provenance = replace(provenance, plan=sampler._plan)
            with writing(folder):
                provenance.write_plan(folder)
        yield Job(folder, sampler, provenance)


def stored_sampler(folder: Path, provenance: Provenance, *, reset: Names = ()) -> Sampler:
    """The run at its checkpoint, with the choices for its summary but for those to `reset`."""
    # Results follow a checkpoint, so a folder with neither was killed before its first.
    begun = (folder / CHECKPOINT).exists() or result_files(folder)
    state = read_checkpoint(folder, provenance.fingerprint) if begun else None
    sampler = Sampler._restore(provenance.markers, provenance.settings, provenance.plan, state)
    # Resetting everything does not read the file, and so mends a damaged one.
    if "all" not in as_names(reset):
        sampler._choices = read_choices(folder, provenance.markers)
    sampler._choices = sampler._choices.without(reset)
    return sampler


def replaying_sampler(folder: Path, provenance: Provenance) -> Sampler:
    sampler = Sampler._restore(provenance.markers, provenance.settings, provenance.plan)
    sampler._choices = read_choices(folder, provenance.markers)
    return sampler
