"""What the shells, the console and the Excel of Windows need, shown on any system."""

import csv
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import openpyxl
import pytest

import subid
from pipeline.support import ROOT, RUN, SMALL
from subid import _batch, _shell
from subid._cli.signals import stop_on_signals


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_batch_never_waits_without_a_timeout(monkeypatch):
    """Ctrl-C does not end such a wait on Windows. Here it comes during the second wait."""
    waits = []

    def wait(event, timeout=None, real=threading.Event.wait):
        if started.is_set() and threading.current_thread() is threading.main_thread():
            waits.append(timeout)
            assert timeout is not None
            if len(waits) == 2:
                raise KeyboardInterrupt
        return real(event, timeout)

    def work(_, stopped):
        while not stopped():
            threading.Event().wait(0.001)
        ended.append(True)

    def first_wait(*arguments, real=_batch.wait, **options):
        started.set()
        return real(*arguments, **options)

    started, ended = threading.Event(), []
    monkeypatch.setattr(_batch, "wait", first_wait)
    monkeypatch.setattr(threading.Event, "wait", wait)
    with pytest.raises(KeyboardInterrupt):
        _batch.map_jobs(work, [1, 2, 3], 2)
    assert ended == [True, True]


def test_ctrl_break_asks_for_a_stop(monkeypatch):
    if not hasattr(signal, "SIGBREAK"):
        monkeypatch.setattr(signal, "SIGBREAK", signal.SIGWINCH, raising=False)
    before = signal.getsignal(signal.SIGBREAK)
    with stop_on_signals() as stopped:
        assert not stopped()
        signal.raise_signal(signal.SIGBREAK)
        assert stopped()
    assert signal.getsignal(signal.SIGBREAK) == before


@pytest.mark.usefixtures("here")
def test_paths_are_expanded_and_patterns_of_samples_are_not(cli):
    Path("gels [2]").mkdir()
    for name, size in {"b.csv": 140, "a.csv": 88, "~$a.csv": 0, "._a.csv": 0}.items():
        table = f"size,x1,x2,x3,blank1\n{size},1,0,1,1\n{size + 31},0,1,1,0\n"
        Path("gels [2]", name).write_text(table)
    Path("blank-gel.png").touch()
    Path("sheet.txt").write_text("sample,group\nx1,P\nx2,P\nx3,Q\n")
    done = cli("check", "gels [2]/*.csv", "--exclude", "blank*", "--groups", "she?t.*", "-o", "t")
    assert done.status == 0, done.err
    markers = subid.read_markers("t")
    assert markers.sizes.tolist() == [88, 119, 140, 171]
    assert markers.groups == {"P": ("x1", "x2"), "Q": ("x3",)}

    assert "No file matches *.xlsx" in cli("check", "*.xlsx").err
    assert "must name one file" in cli("check", SMALL, "--groups", "gels*/*.csv").err


@pytest.mark.usefixtures("here")
def test_batch_and_digest_expand_paths_too(cli):
    for name in "ab":
        shutil.copy(SMALL, f"{name}.csv")
        Path(f"{name}.fa").write_text(f">a\nGAATTCA{'C' * 100}GTTAA\n")
    assert cli("batch", "*.csv", "-o", "out", "--max-sweeps", 0, "--no-report").status == 3
    assert sorted(path.name for path in Path("out").iterdir()) == ["a", "b"]
    counts = json.loads(cli("digest", "*.fa", "--primers", "A/C", "--json").out)["counts"]
    assert [row["genome"] for row in counts] == ["a", "b"]


WORDS = [
    r"C:\Users\O'Brien\My results",
    "My results\\",
    r"_(\d+)$",
    "Carex *",
    "a&b (1);c,d^@{e}#",
    "100%",
    "%PATH%",
    "$HOME's `x`",
    'dist="beta"',
]
ECHO = "import json, sys; print(json.dumps(sys.argv[1:]))"


@pytest.mark.parametrize("shell", ["sh", "cmd", "pwsh"])
def test_a_shell_reads_back_the_words_that_we_print(shell, monkeypatch, tmp_path):
    if not shutil.which(shell) or (shell == "sh" and os.name != "posix"):
        pytest.skip(f"needs {shell}")
    monkeypatch.setattr(_shell, "WINDOWS", shell != "sh")
    monkeypatch.setenv("PROMPT", "$P$G")
    if shell != "cmd":
        monkeypatch.delenv("PROMPT")
    (tmp_path / "echo.py").write_text(ECHO)
    line = _shell.command(sys.executable, tmp_path / "echo.py", *WORDS)
    call = ["pwsh", "-NoProfile", "-Command", f"& {line}"] if shell == "pwsh" else line
    shown = subprocess.run(call, shell=shell != "pwsh", capture_output=True, check=True)
    # PowerShell passes both of the backslashes that cmd.exe needs before a quote: the same folder.
    assert [word.replace("\\\\", "\\") for word in json.loads(shown.stdout)] == WORDS


@pytest.mark.usefixtures("here")
def test_printed_commands_suit_windows(cli, monkeypatch):
    monkeypatch.setattr(_shell, "WINDOWS", True)
    folder = "O'Brien's run"
    done = cli(*RUN, "-o", folder, "--max-sweeps", 20)
    assert f'subid resume "{folder}"' in " ".join(done.out.split())
    mark = Path(folder, ".lock.held")
    mark.touch()
    assert f'del "{mark}"' in cli("resume", folder).err
    assert _shell.command(r"C:\results\run-1") == r"C:\results\run-1"


def test_the_manual_has_no_single_quotes_in_its_commands():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    lines = [line.strip() for page in pages for line in page.read_text("utf-8").splitlines()]
    commands = [line for line in lines if line.startswith(("subid ", "pip ")) and "--" in line]
    commands = [line for line in commands if "`" not in line]
    assert len(commands) > 10
    words = [word for line in commands for word in shlex.split(line, comments=True, posix=False)]
    assert [word for word in words if word.startswith("'")] == []


def test_accented_names_get_a_workbook_and_the_csv_files_stay_plain(tmp_path):
    names = ["Río Júcar", "=1+1", "#N/A", "1-2", "007"]
    bands = [[1, 0, 1, 0, 1], [0, 1, 1, 0, 0], [1, 1, 0, 0, 1]]
    rows = [
        ["size", *names],
        *([size, *row] for size, row in zip((61, 88, 140), bands, strict=True)),
    ]
    (tmp_path / "in.csv").write_text("".join(f"{','.join(map(str, r))}\n" for r in rows), "utf-8")
    out, path = tmp_path / "out", tmp_path / "out/tables-for-excel.xlsx"
    posterior = subid.run(tmp_path / "in.csv", seed=1, max_sweeps=20, output=out, report=False)

    book = openpyxl.load_workbook(path)
    assert set(book.sheetnames) == {table.stem for table in out.glob("*.csv")}
    assert [(cell.value, cell.data_type) for cell in book["samples"]["A"][1:]] == [
        (name, "s") for name in names
    ]
    with (out / "samples.csv").open(encoding="utf-8", newline="") as file:
        plain = list(csv.DictReader(file))
    assert plain[0]["sample"] == names[0]
    header, first, *_ = book["samples"].values
    assert dict(zip(header, first, strict=True))["bands"] == int(plain[0]["bands"]) == 2

    posterior.write(tmp_path / "again", report=False)
    assert (tmp_path / "again" / path.name).read_bytes() == path.read_bytes()
    subid.run(SMALL, seed=1, max_sweeps=2, output=out, report=False, overwrite=True)
    assert not path.exists()
