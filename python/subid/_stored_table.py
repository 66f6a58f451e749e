"""The table of bands as JSON, which is how a run folder keeps it.

Version 2 lets `sizes` be null. Version 3 adds `samples`: the groups, colours, exclusions and
replicates, and the file's other columns about the samples. A table is written in the lowest version
that can hold it.
"""

import json
import re
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from subid._errors import DataError
from subid._table import MISSING, Replicate, Table

SYMBOLS = np.array(["0", "1", "?"])
_SCORES = {"0": 0, "1": 1, "?": MISSING}
_VERSIONS = (1, 2, 3)
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)


def table_to_json(table: Table) -> str:
    fields = {
        "version": 1 if table.has_sizes else 2,
        "taxa": table.taxa,
        "plates": table.plates,
        "sizes": None if table.sizes is None else table.sizes.tolist(),
        "labels": table.labels,
        "bands": ["".join(row) for row in SYMBOLS[table.bands].tolist()],
        "notes": table.notes,
        "layout": table.layout,
        "source": table.source,
    }
    if table.groups or table.excluded or table.replicates or table._about:
        fields["version"] = 3
        fields["samples"] = {
            "groups": table.groups,
            "colours": table.colours,
            "excluded": table.excluded,
            "replicates": [asdict(record) for record in table.replicates],
            "about": table._about,
            "group_origin": table._group_origin,
            "groups_asked": table._groups_asked,
            "group_notes": table._group_notes,
        }
    return json.dumps(fields, indent=1)


def table_from_json(text: str) -> Table:
    try:
        fields = json.loads(text)
        if fields["version"] not in _VERSIONS:
            raise ValueError(f"its format has version {fields['version']}; upgrade subid")
        table = _bands(fields)
        return _with_samples(table, fields["samples"]) if fields["version"] > 2 else table
    except _DAMAGE as error:
        raise DataError(f"The stored table of bands cannot be read: {error}.") from error


def _bands(fields: dict[str, Any]) -> Table:
    sizeless = fields["sizes"] is None and fields["version"] > 1
    table = Table(
        taxa=_texts(fields["taxa"]),
        plates=_texts(fields["plates"]),
        sizes=None if sizeless else np.array(fields["sizes"], dtype=np.int64),
        bands=np.array([[_SCORES[cell] for cell in row] for row in fields["bands"]], np.int8),
        labels=_texts(fields["labels"]),
        notes=_texts(fields["notes"]),
        layout=str(fields["layout"]),
        source=str(fields["source"]),
    )
    count = len(table.plates)
    sized = (count,) if table.sizes is None else table.sizes.shape
    shapes = table.bands.shape, sized, len(table.labels)
    if shapes != ((count, len(table.taxa)), (count,), count):
        raise ValueError("its parts differ in length")
    return table


def _with_samples(table: Table, fields: dict[str, Any]) -> Table:
    table = replace(
        table,
        groups={group: _texts(samples) for group, samples in fields["groups"].items()},
        colours=dict(fields["colours"]),
        excluded=_texts(fields["excluded"]),
        replicates=tuple(map(_replicate, fields["replicates"])),
        _about={title: _texts(cells) for title, cells in fields["about"].items()},
        _group_origin=str(fields["group_origin"]),
        _groups_asked=bool(fields["groups_asked"]),
        _group_notes=_texts(fields["group_notes"]),
    )
    members = [sample for samples in table.groups.values() for sample in samples]
    if len(set(members) & set(table.taxa)) < len(members) or not all(table.groups.values()):
        raise ValueError("its groups do not fit its samples")
    if any(len(cells) != len(table.taxa) for cells in table._about.values()):
        raise ValueError("its parts differ in length")
    if not all(re.fullmatch("#[0-9a-f]{6}", colour) for colour in table.colours.values()):
        raise ValueError("one of its colours is not like #0072b2")
    return table


def _replicate(fields: dict[str, Any]) -> Replicate:
    return Replicate(
        sample=str(fields["sample"]),
        names=_texts(fields["names"]),
        compared=int(fields["compared"]),
        mismatches=int(fields["mismatches"]),
        merged=bool(fields["merged"]),
    )


def _texts(values: list[object]) -> tuple[str, ...]:
    return tuple(map(str, values))
