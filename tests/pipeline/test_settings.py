import pickle
import re

import pytest

from subid import Markers, Settings, SettingsError


def test_defaults_reach_the_core():
    assert Settings().core_model(two_plates())["priors"] == {
        "edge_mean": {"gamma": {"shape": 1, "rate": 100}},
        "ancestor_edge_mean": {"gamma": {"shape": 1, "rate": 20}},
        "deletion_rate": {"gamma": {"shape": 4, "rate": 100}},
        "insertion": {"ratio": {"beta": {"a": 3, "b": 1}}},
        "indel_r": {"beta": {"a": 1, "b": 1}},
        "rate_shape": {"gamma": {"shape": 1, "rate": 1}},
        "band_frequency": {"beta": {"a": 1, "b": 1}},
        "switching_rate": {"gamma": {"shape": 0.5, "rate": 0.002}},
        "root_age": {"gamma": {"shape": 1, "rate": 20}},
        "diversification_rate": {"gamma": {"shape": 1, "rate": 0.01}},
        "extinction_ratio": {"beta": {"a": 1, "b": 1}},
        "rate_spread": {"gamma": {"shape": 1, "rate": 3}},
        "theta": {"gamma": {"shape": 1, "rate": 2}},
        "size_spread": {"gamma": {"shape": 1, "rate": 2}},
        "missed_bands": {"beta": {"a": 1, "b": 30}},
        "spurious_bands": {"beta": {"a": 1, "b": 100}},
        "loci": {"negative_binomial": {"variance": 1000}},
        "fragment_length": {"shape": "geometric", "weight": 0.95},
    }


def two_plates():
    return Markers.from_arrays(
        [[1, 0, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0]],
        sizes=[70, 60, 80, 90],
        taxa=["A", "B", "C"],
        plates=["p", "q", "q", "q"],
    )


def test_choices_reach_the_core():
    settings = Settings(
        protocol={"enzymes": ["SbfI", "AciI"], "selective_bases": [1, 2]},
        priors={"insertion_rate": 0.02, "fragment_length": "uniform"},
    )
    model = settings.core_model(two_plates())
    assert model["protocol"] == {
        "site_bases": [8, 4],
        "site_frequencies": [4**-8, 2 / 256],
        "selective_bases": [1, 2],
        "size_offset": 36,
        "size_range": [60, 90],
    }
    assert model["priors"]["insertion"] == {"rate": {"fixed": 0.02}}
    assert model["priors"]["fragment_length"] == {"shape": "uniform", "weight": 0.9}


def test_toml_and_pickle_lose_nothing(tmp_path):
    settings = Settings(
        model={"root": "ancestor", "coding": "variable"},
        protocol={"size_range": (50, 625)},
        priors={
            "insertion_rate": {"dist": "uniform", "max": 0.1},
            "edge_mean": 1 / 3,
            "loci": {"dist": "uniform", "max": 50},
        },
    )
    (tmp_path / "s.toml").write_text(settings.to_toml())
    assert Settings.load(tmp_path / "s.toml") == pickle.loads(pickle.dumps(settings)) == settings
    assert settings != Settings()


def test_defaults_follow_a_change_and_given_values_stay(tmp_path):
    changes = {"model": {"kind": "two-state"}, "protocol": {"selective_bases": (1, 2)}}
    changed = Settings().replace(**changes)
    assert (changed.priors.edge_mean.mean, changed.protocol.size_offset) == (0.1, 36)
    back = pickle.loads(pickle.dumps(changed)).replace(
        model={"kind": "sub-id"}, protocol={"selective_bases": (3, 3)}
    )
    assert back == Settings() == Settings(priors=changed.priors)
    assert changed.priors.edge_mean.mean == 0.1

    (tmp_path / "s.toml").write_text(Settings().to_toml())
    loaded = Settings.load(tmp_path / "s.toml")
    for given in (loaded.replace(**changes), Settings.load(tmp_path / "s.toml", **changes)):
        assert (given.priors.edge_mean.mean, given.protocol.size_offset) == (0.01, 39)


@pytest.mark.parametrize("kind", ["sub-id", "two-state"])
def test_the_two_state_keys_are_kept(kind, tmp_path):
    settings = Settings(model={"kind": kind, "rate_classes": 2}, priors={"band_frequency": 0.3})
    (tmp_path / "s.toml").write_text(settings.to_toml())
    assert Settings.load(tmp_path / "s.toml") == settings
    assert ("rate_shape" in settings.to_toml()) == (kind == "two-state")


def test_changes_apply_before_the_file_is_judged(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text('[priors]\nloci = { dist = "uniform", max = 50 }\ninsertion_ratio = 0.5')
    with pytest.raises(SettingsError, match=r"s\.toml: priors\.loci"):
        Settings.load(path)
    settings = Settings.load(path, model={"root": "ancestor"}).replace(priors={"insertion_rate": 1})
    assert (settings.priors.insertion_ratio, settings.priors.loci.max) == (None, 50)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[prior]", "Did you mean priors?"),
        ('root = "ancestor"', "Put root under [model]"),
        ("model = 3", "model cannot be 3: it must be a table"),
        ("model.root = ancestor", "line 1"),
        ('model.root = "oak"', "'stationary' or 'ancestor'"),
        ('model = { kind = "substitution", root = "ancestor" }', "has no ancestor"),
        ('model = { kind = "two-state", root = "ancestor" }', "two-state model has no ancestor"),
        ("model.rate_classes = 17", "model.rate_classes cannot be 17"),
        ("model.rate_classes = 0", "model.rate_classes cannot be 0"),
        ("priors.band_frequency = 1", "less than 1"),
        ('priors.band_frequency = { dist = "uniform", max = 2 }', "band_frequency lies between"),
        ("priors.edge_mean = 0", "priors.edge_mean cannot be 0: it must be greater than 0"),
        ("priors.edge_mean = nan", "finite"),
        ("priors.edge_mean = true", "must be a number"),
        ('priors.edge_mean = { dist = "normal" }', '"exponential" (mean)'),
        ('priors.edge_mean = { dist = "gamma", shape = 1, scale = 2 }', "dist, shape, rate"),
        ('priors.deletion_rate = { dist = "gamma", shape = -4, rate = 1 }', "deletion_rate.shape"),
        ('priors.deletion_rate = { dist = "uniform", min = 2, max = 1 }', "below max"),
        ("priors.indel_r = 1", "less than 1"),
        ('priors.indel_r = { dist = "exponential", mean = 0.1 }', "between 0 and 1"),
        ('priors.indel_r = { dist = "uniform", max = 2 }', "lower its max"),
        ("priors = { insertion_rate = 0.1, insertion_ratio = 0.5 }", "give one of"),
        ("priors.loci = 7", '"negative_binomial" (variance)'),
        ('priors.loci = { dist = "uniform" }', "priors.loci.max is missing"),
        ('priors.loci = { dist = "uniform", max = 100001 }', "100000"),
        ('priors.loci = { dist = "uniform", max = 50 }', 'Set root = "ancestor"'),
        ("priors.fragment_length.weight = 1.5", "fragment_length.weight"),
        ("priors.fragment_length.w = 1", "dist, weight"),
        ('protocol.enzymes = ["EcoRI"]', "two values"),
        ('protocol.enzymes = ["EcoRJ", "MseI"]', "EcoRJ"),
        ("protocol.selective_bases = [10, 0]", "32 bases"),
        ("protocol.selective_bases = [3, 19]", "32 bases"),
        ("protocol.size_range = [600, 50]", "[50, 600]"),
        ("protocol.size_range = [39, 600]", "size_offset (39)"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(SettingsError, match=r"(?s)s\.toml.*" + re.escape(words)):
        Settings.load(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("key", "dist", "least", "words"),
    [
        ("variance", "negative_binomial", 4, "3 markers of primer pair q"),
        ("max", "uniform", 3, "B has 3 bands from primer pair q"),
    ],
)
def test_the_prior_on_loci_must_fit_each_plate(key, dist, least, words):
    def model(value):
        priors = {"loci": {"dist": dist, key: value}}
        return Settings(model={"root": "ancestor"}, priors=priors).core_model(two_plates())

    assert model(least)["priors"]["loci"] == {dist: {key: least}}
    with pytest.raises(SettingsError, match=words):
        model(least - 1)
