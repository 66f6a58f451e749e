import re
import shutil
from pathlib import Path

from subid import Posterior

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/outputs.md").read_text("utf-8")


def test_the_example_runs(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    [example] = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out.startswith("True\n")
    assert (tmp_path / "results/report.html").exists()


def test_every_key_and_method_is_documented(posterior):
    summary = posterior.summary()
    keys = {*summary, *summary["diagnostics"], *summary["parameters"], *summary["runs"][0]}
    assert [key for key in keys if f"`{key}`" not in PAGE] == []
    methods = [name for name, value in vars(Posterior).items() if callable(value)]
    assert [name for name in methods if name[0] != "_" and f"`{name}(" not in PAGE] == []
