import re
import runpy
import shlex
import shutil
import tomllib

import pytest
import typer.main

import subid
from pipeline.support import ROOT
from subid._cli import build_app

PAGES = {
    name: (ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("settings", "api", "clusters")
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


@pytest.fixture
def _in_a_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_settings_shown_are_valid_and_the_first_are_the_defaults():
    defaults, example = (subid.Settings(**tomllib.loads(b)) for b in blocks("settings", "toml"))
    assert defaults == subid.Settings() != example


@pytest.mark.usefixtures("_in_a_checkout")
@pytest.mark.parametrize("page", ["settings", "clusters"])
def test_the_commands_run(page, cli):
    lines = "".join(blocks(page, "sh")).splitlines()
    assert lines
    for line in lines:
        done = cli(*shlex.split(line, comments=True)[1:], "--no-report")
        # Another burn-in may tip a run that has only just converged either way.
        allowed = (0, 3) if "--burnin" in line else (3,) if "Exits with 3" in line else (0,)
        assert done.status in allowed, (line, done.err)


@pytest.mark.usefixtures("_in_a_checkout")
@pytest.mark.parametrize(("page", "defined"), [("api", "stopped"), ("clusters", "posteriors")])
def test_the_python_runs(page, defined, tmp_path):
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    assert runpy.run_path(str(tmp_path / "example.py"), run_name="__main__")[defined]


def test_every_flag_is_documented():
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    commands = typer.main.get_command(build_app(["run", "resume", "summarize", "batch"])).commands
    options = [p for command in commands.values() for p in command.params if p.opts[0][0] == "-"]
    ours = [option for option in options if "Reading" not in (option.rich_help_panel or "")]
    spellings = [(*option.opts, *option.secondary_opts) for option in ours]
    assert [names for names in spellings if not any(name in manual for name in names)] == []
