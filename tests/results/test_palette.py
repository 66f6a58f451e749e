from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from subid._report.canvas import INK
from subid._report.palette import PALETTE, channels, group_colours
from subid._report.phylogram import Tips

# What each kind of dichromat sees of linear RGB (Machado, Oliveira & Fernandes 2009).
VISIONS = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colour, vision):
    rgb = np.array(list(channels(colour))) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = TO_XYZ @ np.clip(VISIONS[vision] @ linear, 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def closest(colours, vision):
    return min(np.linalg.norm(lab(a, vision) - lab(b, vision)) for a, b in combinations(colours, 2))


def looks(count, given):
    groups = {f"g{number}": (f"s{number}",) for number in range(count)}
    colours = group_colours(SimpleNamespace(groups=groups, colours=given))
    return Tips([name for (name,) in groups.values()], groups, colours).looks


@pytest.mark.parametrize("vision", VISIONS)
def test_colour_blind_readers_can_tell_the_colours_apart(vision):
    assert closest([*PALETTE, INK, "#ffffff"], vision) > 15


def test_the_simulation_confuses_the_usual_red_and_green():
    usual = ["#d62728", "#2ca02c"]
    assert closest(usual, "deutan") < 15 < closest(usual, "normal")


def test_72_groups_all_look_different_and_eight_do_so_in_grey():
    assert len(set(looks(72, {}).values())) == 72
    assert len({(look.shape, look.filled) for look in looks(8, {}).values()}) == 8


def test_the_users_colours_are_kept_and_not_imitated():
    found = looks(9, {"g3": "#0070b0", "g4": "#ffffff"})
    assert (found["g3"].colour, found["g4"].colour) == ("#0070b0", "#ffffff")
    assert PALETTE[0] not in {look.colour for look in found.values()}
    assert lab(found["g4"].line, "normal")[0] < 80
