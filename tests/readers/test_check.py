"""`subid check`."""

import json

from readers.support import PLAIN, SIZES, in_rows, text


def test_it_says_what_was_read(cli, write):
    result = cli("check", write(in_rows("", [f"X{size}" for size in SIZES])))
    assert result.status == 0
    for fact in ("taxa in rows", "'Müller'", "9, of 57-402 bp", "2: 4 markers", "4.4%", "restarts"):
        assert fact in result.out


def test_json_counts_what_the_analysis_will_use(cli, write):
    facts = json.loads(cli("check", write(PLAIN), "--json").out)
    assert [facts[key] for key in ("taxa", "markers", "plates", "missing")] == [5, 9, 2, 2]
    assert facts["notes"] == []
    config = write('[model]\ncoding = "variable"\n', "settings.toml")
    facts = json.loads(cli("check", write(PLAIN), "--json", "--config", config).out)
    assert facts["markers"] == 8
    assert "'61'" in facts["notes"][0]


def test_flags_reach_the_reader(cli, write):
    flags = ["--exclude", "E", "--exclude", "007", "--plates", "one", "--missing=u"]
    facts = json.loads(cli("check", write(in_rows(unknown="u")), "--json", *flags).out)
    assert (facts["taxa"], facts["plates"], facts["missing"]) == (3, 1, 2)


def test_it_writes_the_plain_table_and_overwrites_nothing_unasked(cli, write, tmp_path):
    data, output = write(in_rows()), tmp_path / "plain.csv"
    assert cli("check", data, "-o", output).status == 0
    assert output.read_text(encoding="utf-8") == text(PLAIN)
    output.write_text("mine")
    assert cli("check", data, "-o", output).status == 2
    assert output.read_text() == "mine"
    assert cli("check", data, "-o", output, "--force").status == 0
    assert cli("check", data, "-o", data, "--force").status == 2
    assert data.read_text(encoding="utf-8") == text(in_rows())
    assert cli("check", data, "-o", tmp_path / "absent" / "plain.csv").status == 2


def test_a_size_at_the_offset_is_bad_input(cli, write):
    result = cli("check", write("size,A,B,C\n39,1,0,1\n60,1,1,1\n"))
    assert result.status == 2
    assert "size_offset" in result.err


def test_a_large_study_fits_a_screen_unless_all_is_asked_for(cli, write, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    taxa = [f"Carex species{n // 2} voucher {n}" for n in range(120)]
    rows = [["plate", "size", *taxa]]
    rows += [[n // 30, 50 + n % 30, *[int(n % 30 < 2)] * 120] for n in range(600)]
    flags = [write(rows), "--group-pattern", "binomial", "--model", "two-state"]
    brief, full = cli("check", *flags).out, cli("check", *flags, "--full").out
    assert sum(len(line) // 80 + 1 for line in brief.splitlines()) <= 55
    assert "Dropped 560 markers" in brief
    for detail in ("'Carex species59 voucher 119'", "Carex species59 (2)", "19: 2 markers"):
        assert (detail in brief, detail in full) == (False, True)


def test_a_setting_that_the_model_ignores_gets_a_note(cli, write):
    result = cli("check", write(PLAIN), "--model", "two-state", "--selective-bases", "2", "3")
    assert "does not use protocol.selective_bases" in result.out
