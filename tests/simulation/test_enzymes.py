import subprocess
import sys

import pytest
from Bio import Restriction

from subid._enzymes import enzyme
from subid._errors import SettingsError


@pytest.mark.parametrize("name", ["EcoRI", "MseI", "PstI", "TaqI", "HinfI", "ApeKI", "SbfI"])
def test_names_give_biopythons_sites_in_any_case(name):
    found = enzyme(name.upper())
    assert (found.name, found.site) == (name, getattr(Restriction, name).site)
    assert found.cuts_in_site


@pytest.mark.parametrize(
    ("text", "site", "bases"),
    [
        ("g^aattc", "GAATTC", 6),
        ("GANTC", "GANTC", 4),
        ("RAATTY", "RAATTY", 5),
        ("Mse I", "TTAA", 4),
    ],
)
def test_sites_count_their_informative_bases(text, site, bases):
    assert (enzyme(text).site, enzyme(text).site_bases) == (site, bases)


def test_a_site_that_is_no_palindrome_is_twice_as_frequent():
    assert enzyme("AciI").frequency == 2 * enzyme("MseI").frequency == 2 / 256


def test_a_cut_outside_the_site_is_known():
    assert not enzyme("BsaI").cuts_in_site


@pytest.mark.parametrize(
    ("text", "message"),
    [("EcoR1", "Did you mean EcoRI"), ("", "Unknown enzyme"), ("NNNA", "1 informative")],
)
def test_bad_enzymes_are_refused_with_a_remedy(text, message):
    with pytest.raises(SettingsError, match=message):
        enzyme(text)


def test_the_default_enzymes_do_not_load_biopython():
    code = (
        "import sys; from subid._enzymes import enzyme; enzyme('EcoRI'); enzyme('MseI'); "
        "print('Bio' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
