"""States that a file labels as present and absent, whatever their symbols."""

from subid._readers.names import name_key
from subid._readers.options import Options
from subid._readers.shapes.characters import Rows
from subid._wording import counted

_MEANINGS = {
    **dict.fromkeys(("present", "presence", "band present", "band", "yes", "+"), "1"),
    **dict.fromkeys(("absent", "absence", "band absent", "no band", "no", "-"), "0"),
}


def by_state_labels(
    rows: Rows, labels: list[dict[str, str]], options: Options
) -> tuple[Rows, list[str]]:
    """Rows in 0 and 1, given each character's labels by symbol, and a warning if 0 was the band."""
    scores = list(map(_scores, labels))
    if not any(scores) or options.present or options.absent:
        return rows, []
    rows = [(taxon, list(map(_score, states, scores))) for taxon, states in rows]
    if not (turned := sum(score.get("0") == "1" for score in scores)):
        return rows, []
    return rows, [
        f"Warning: 0 was read as present in {counted(turned, 'character')}, as the state labels"
        " say. Correct the labels if 1 means a band."
    ]


def _scores(labels: dict[str, str]) -> dict[str, str]:
    """The score of each symbol, if its labels call one present and one absent, and not 1 and 0."""
    meanings = {symbol: _MEANINGS.get(name_key(label).strip()) for symbol, label in labels.items()}
    scores = {symbol: score for symbol, score in meanings.items() if score}
    return (
        scores if sorted(scores.values()) == ["0", "1"] and scores != {"0": "0", "1": "1"} else {}
    )


def _score(state: str, scores: dict[str, str]) -> str:
    if state[:1] in ("(", "{"):
        return "".join(scores.get(symbol, symbol) for symbol in state)
    return scores.get(state, state)
