"""Whether the prior on the number of loci suits a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from subid._errors import SettingsError
from subid._settings.priors import LociPrior, NegativeBinomialLoci

if TYPE_CHECKING:
    from subid._markers import Markers


def check_loci(loci: LociPrior, markers: Markers) -> None:
    """Refuse a prior on the number of loci that some primer pair of `markers` rules out."""
    rows: dict[str, list[int]] = {}
    for row, plate in enumerate(markers.plates):
        rows.setdefault(plate, []).append(row)
    if isinstance(loci, NegativeBinomialLoci):
        plate = max(rows, key=lambda name: len(rows[name]))
        count = len(rows[plate])
        if loci.variance <= count:
            raise SettingsError(
                f"priors.loci: the variance ({loci.variance:g}) must exceed the prior's mean, "
                f"which is the {count} markers of primer pair {plate}. Under [priors], set for "
                f'example loci = {{ dist = "negative_binomial", variance = {10 * count} }}.'
            )
        return
    shown = {plate: (markers.bands[rows[plate]] == 1).sum(axis=0) for plate in rows}
    plate = max(shown, key=lambda name: int(shown[name].max()))
    most = int(shown[plate].max())
    if loci.max < most:
        raise SettingsError(
            f"priors.loci: max is {loci.max}, but {markers.taxa[int(shown[plate].argmax())]} "
            f"has {most} bands from primer pair {plate}, each from a locus of its own. "
            f"Raise max well above {most}."
        )
