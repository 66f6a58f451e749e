"""Each dependency used once. It runs on every wheel, and on the lowest versions that we declare."""

import json
import re

import openpyxl
import pytest
import typer.main

import subid
from subid._cli import COMMANDS, build_app

TREE = "(('O''Brien':0.01,B:0.01):0.01,(C:0.01,D:0.01):0.01);"
TAXA = {"O'Brien", "B", "C", "D"}


@pytest.mark.parametrize("command", [(), *zip(COMMANDS)])
def test_help_names_no_python_types(cli, command):
    shown = cli(*command, "--help")
    assert shown.status == 0
    assert "--help" in shown.out
    assert not re.search(r"<[\w|\[\]-]+>|\bNone\b", shown.out)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_80_columns_without_splitting_a_word(cli, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    shown = cli(name, "--help").out
    assert max(map(len, shown.splitlines())) < 80

    command = typer.main.get_command(build_app([name])).commands[name]
    texts = [command.help, *(parameter.help for parameter in command.params)]
    flowing = " ".join(shown.split())
    assert [text for text in texts if " ".join(text.split()) not in flowing] == []
    options = [parameter for parameter in command.params if parameter.param_type_name == "option"]
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert flags <= set(shown.replace(",", " ").split())


def test_help_says_what_several_files_mean_to_each_command(cli):
    run, batch = (" ".join(cli(name, "--help").out.split()) for name in ("run", "batch"))
    assert "joined as the primer pairs" in run
    assert "joined" not in batch
    assert "Each file is a separate data set." in batch


def test_from_a_simulation_to_the_results(cli, tmp_path):
    made, out = tmp_path / "made", tmp_path / "out"
    assert cli("simulate", "-o", made, "--tree", TREE, "--loci", 8, "--seed", 1).status == 0
    given = (made / "markers.csv", "--config", made / "settings.toml")
    assert cli("run", *given, "-o", out, "--seed", 1, "--max-sweeps", 20, "--pdf").status == 3
    assert "Brien" in (out / "report.html").read_text("utf-8")
    assert (out / "figures/tree.pdf").read_bytes().startswith(b"%PDF")
    assert set(json.loads(cli("history", out).out)["taxa"]) == TAXA

    posterior = subid.load(out)
    assert {tip.name for tip in posterior.consensus().get_terminals()} == TAXA
    assert posterior.draws()["tree_length"].min() > 0
    assert posterior.to_datatree().posterior["tree_length"].sizes["chain"] == 2


def test_a_mistake_in_the_settings_or_the_flags_is_named(cli):
    with pytest.raises(subid.SettingsError, match="indel_r"):
        subid.Settings(priors={"indel_r": 2})
    refused = cli("run", "--no-such-flag")
    assert refused.status == 2
    assert "such-flag" in refused.err


def test_broken_xml_is_refused(tmp_path):
    (tmp_path / "cut.xml").write_text('<?xml version="1.0"?>\n<nex:nexml xmlns:nex="x"><otus')
    with pytest.raises(subid.DataError, match="not well-formed"):
        subid.read_markers(tmp_path / "cut.xml")


def test_a_workbook_is_read_and_one_is_written(tmp_path):
    book = openpyxl.Workbook()
    for row in (["size", *"ÅBCD"], [100, 1, 1, 0, 0], [152, 0, 1, 1, 1], [207, 1, 0, 0, 1]):
        book.active.append(row)
    book.save(tmp_path / "bands.xlsx")
    out = tmp_path / "out"
    posterior = subid.run(tmp_path / "bands.xlsx", seed=1, max_sweeps=8, output=out, report=False)
    assert posterior.markers.sizes.tolist() == [100, 152, 207]
    assert openpyxl.load_workbook(out / "tables-for-excel.xlsx")["samples"]["A2"].value == "Å"


def test_a_table_is_sampled_on_dask(tmp_path):
    from distributed import Client, LocalCluster

    (tmp_path / "bands.csv").write_text("size,A,B,C,D\n100,1,1,0,0\n152,0,1,1,1\n207,1,0,0,1\n")
    local = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with (
        LocalCluster(processes=False, protocol="tcp", host="127.0.0.1", **local) as cluster,
        Client(cluster) as client,
    ):
        executor = client.get_executor(pure=False)
        posterior = subid.run(tmp_path / "bands.csv", seed=1, max_sweeps=8, executor=executor)
    assert posterior.draws().height > 0


def test_a_genome_is_cut(tmp_path):
    (tmp_path / "a.fa").write_text(f">a\nGAATTCA{'C' * 100}GTTAA\n")
    found = subid.digest([tmp_path / "a.fa"], primers="A/C")
    assert len(found.markers.labels) == 1
