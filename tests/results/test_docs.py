from pathlib import Path

from subid import Posterior

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/outputs.md").read_text("utf-8")


def test_every_key_and_method_is_documented(posterior):
    summary = posterior.summary()
    keys = {*summary, *summary["diagnostics"], *summary["parameters"], *summary["runs"][0]}
    assert [key for key in keys if f"`{key}`" not in PAGE] == []
    api = (ROOT / "docs/api.md").read_text("utf-8")
    methods = [name for name, value in vars(Posterior).items() if callable(value)]
    assert [name for name in methods if name[0] != "_" and f"`{name}(" not in api] == []
