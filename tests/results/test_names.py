import pytest

from subid._report import names


def marked(name):
    """The text, with each italic stretch between stars."""
    return "".join(f"*{text}*" if italic else text for text, italic in name.stretches())


@pytest.mark.parametrize(
    "expected",
    [
        "*Ustilago* *hordei* 316 #14.1 MAT-2",
        "*Hypochaeris* cf. *eremophila* TS et al. 18094-a",
        "*Diospyros* sp PicNga BT323",
        "*Diospyros* sp. nov. 4",
        "*Carex* *tenera* Dewey var. *echinodes* AB1234",
        "*Carex* *flava* subsp. *alpina*",
        "*Carex* *flava* × *C.* *viridula* 7",
        "*Carex* *flava* x *viridula* north",
        "*Mentha* ×*piperita*",
        "× *Triticosecale* *rimpaui*",
        "*Canis* *lupus* *familiaris* 2",
        "*Quercus* *robur* hybrid",
        "*Capsella* *bursa-pastoris*-12",
        "*bebbii* 3",
        "Plant 1",
        "CESAC_06",
    ],
)
def test_only_genera_and_epithets_are_italic(expected):
    [name] = names.typeset([expected.replace("*", "")], italic=True)
    assert marked(name) == expected


def test_italics_are_the_default_for_latin_names_alone():
    def italic(texts, choice=None):
        return [bool(name.italic) for name in names.typeset(texts, choice)]

    latin = ["Carex_flava_1", "Carex bicolor", "C. tincta", "Outgroup"]
    assert italic(latin) == [True, True, True, False]
    assert names.typeset(latin, None)[0].text == "Carex flava 1"
    assert [name.text for name in names.typeset(latin, False)] == latin
    assert not any(italic(latin, False))
    assert not any(italic(["North shore", "Upper river", "Blue lagoon", "Lake area", "str1"]))


def test_a_genus_is_abbreviated_only_if_no_other_has_its_initial():
    texts = ["Carex flava", "Cyperus longus", "Carex nigra", "Poa annua × Poa supina"]
    typeset = names.typeset(texts, True)
    initials = names.genus_initials(typeset)
    assert initials == {"Poa": "P."}
    assert marked(names.abbreviated(typeset[3], initials)) == "*P.* *annua* × *P.* *supina*"


@pytest.mark.parametrize("cross", [" × ", " x ", "_x_", " X ", "×", " hybrid with "])
def test_no_shortening_turns_a_hybrid_into_a_species(cross):
    hybrid = f"Hypochaeris echegarayi{cross}meyeniana TS et al. 18502-a"
    pure = "Hypochaeris echegarayi TS et al. 18529-a"
    assert names.shorten([hybrid, pure], 20) == [hybrid, "Hypochaeri…. 18529-a"]
    bare = [names.without_group(names.Name(n), "Hypochaeris echegarayi") for n in (hybrid, pure)]
    assert [name.text for name in bare] == [hybrid, "TS et al. 18529-a"]


def test_shortened_names_stay_distinct():
    short = names.shorten([f"{'a' * 20}{middle}{'z' * 60}" for middle in "12"], 20)
    assert short[0] != short[1]
    assert len(short[0]) < 50
