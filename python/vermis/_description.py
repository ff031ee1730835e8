"""Writes a dict as YAML, with its arrays as tables beside it. The library then reads it like any file."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ._arrays import Table, as_formula, as_table, in_si
from ._errors import BadInput

Description: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
"""A path, a shipped name, a dict with the keys of a file, or YAML text of several lines."""

Keys: TypeAlias = tuple[str | int, ...]

_MAX_DEPTH = 32
_MAX_LISTED_NEURONS = 1000  # more go to a table, since a description holds only so many values
_PLAIN = re.compile(r"(?!(?i:null|true|false)\Z)-?[\w(][\w .()*/+<>=^-]*(?<! )", re.ASCII)
_PLAIN_NUMBER = re.compile(r"[\w.+-]+", re.ASCII)
_PLAIN_ITEM = re.compile(r"[\w.+-]+( \w+)?", re.ASCII)
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")

# Places in a description, as its keys joined by "/".
_TABLE_AT = re.compile(
    r"(functions/[^/]+|populations/[^/]+/spikes|projections/\d+/connect|[^/]+/[^/]+/attributes/[^/]+)/table"
    r"|projections/\d+/connect/types|record/\d+/neurons/table"
)
_PATH_AT = re.compile(
    rf"{_TABLE_AT.pattern}|extends|checks|checks/[^/]+(/runs/[^/]+)?/file|populations/[^/]+/(model|spikes/sonata)"
    r"|projections/\d+/connect/sonata"
)
_ATTRIBUTE_AT = re.compile(r"populations/[^/]+/attributes/[^/]+")
_FUNCTION_AT = re.compile(r"functions/[^/]+")
_WEIGHT_AT = re.compile(r"projections/\d+/weight")
_SPIKE_TIMES_AT = re.compile(r"populations/[^/]+/spikes/times")
_NEURONS_AT = re.compile(r"record/\d+/neurons")
_SWITCHES = {"self", "repeats", "symmetric", "log_x", "log_y", "slow", "rates", "same_network"}
_BARE_TABLES = {"connect": {"source", "target"}, "spikes": {"id", "time_ms"}}


def place_of(keys: Keys) -> str:
    return "description" + "".join(f"[{key!r}]" for key in keys)


def _quoted(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(text, ensure_ascii=False))


def _number(value: object, place: str, at: str) -> str:
    """Spike times are data, in seconds like all arrays. Other times need their unit, as in a file."""
    formula = as_formula(value, place)
    return f"{formula} s" if _SPIKE_TIMES_AT.match(at) and _PLAIN_NUMBER.fullmatch(formula) else formula


def _is_array(value: object) -> bool:
    """Of numbers, and not a single one. A pandas column is one too."""
    return getattr(value, "ndim", 0) > 0 and getattr(getattr(value, "dtype", None), "kind", "O") in "biuf"


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


class Document:
    """The text of a description and its tables, for the file `path`."""

    def __init__(self, description: Mapping[str, Any], path: Path) -> None:
        self.path = path
        self.tables: dict[str, Table] = {}
        self._table_places: dict[str, str] = {}
        self._extends = "extends" in description
        self._lines: list[str] = []
        self._line_keys: list[Keys] = []
        self._add_block(self._convert({"format": 1, **description}, ()), (), "")
        self.text = "\n".join(self._lines) + "\n"

    def reword(self, message: str) -> str:
        """Replaces places in the text, which the user never saw, by the keys that lead there."""

        def keys_at(found: re.Match[str]) -> str:
            line = int(found[1] or 0)
            return place_of(self._line_keys[line - 1] if 1 < line <= len(self._line_keys) else ())

        message = re.sub(rf"{re.escape(self.path.name)}(?::(\d+))?(?::\d+)?", keys_at, message)
        return reword_tables(message, self._table_places)

    def _table(self, value: object, keys: Keys) -> str:
        words = [re.sub(r"\W+", "_", str(key), flags=re.ASCII).strip("_")[:40] for key in keys[1:]]
        stem = ".".join([self.path.stem, *(word for word in words if word not in ("table", "attributes"))])
        table = as_table(value, place_of(keys))
        name = f"{stem}.npy" if f"{stem}.npy" not in self.tables else f"{stem}.{len(self.tables)}.npy"
        self.tables[name] = table
        self._table_places[name] = place_of(keys)
        return _quoted(name)

    def _rebased(self, path: str) -> str:
        """Paths in a dict start at the working folder, and those in a file at its own."""
        if not Path(path).is_file():
            return path
        if self.path.exists() and self.path.samefile(path):
            raise BadInput(f"{self.path}: the description reads this file, so save it under another name")
        if Path(path).is_absolute() or self.path.parent == Path():
            return path
        return os.path.relpath(Path(path).parent.resolve() / Path(path).name, self.path.parent.resolve())

    def _convert_mapping(self, value: Mapping[Any, Any], keys: Keys, at: str) -> dict[str, Any]:
        columns = _BARE_TABLES.get(str(keys[-1])) if len(keys) == 3 else None
        if columns and columns <= value.keys():
            return {"table": self._table(value, keys)}
        # What is inherited may have `values`, beside which a table cannot stand.
        if _FUNCTION_AT.fullmatch(at) and _is_array(value.get("values")) and not self._extends:
            moved = [key for key in ("values", "over") if _is_array(value.get(key))]
            rest = {key: item for key, item in value.items() if key not in moved}
            table = self._table({key: value[key] for key in moved}, keys)
            over = {"over": "over"} if "over" in moved else {}
            return {**self._convert_mapping(rest, keys, at), "table": table, "column": "values", **over}
        for key in value:
            if not isinstance(key, str):
                raise BadInput(f"{place_of(keys)}: keys must be text, and one is {key!r:.60}")
        return {key: self._convert(item, (*keys, key)) for key, item in value.items()}

    def _convert(self, value: Any, keys: Keys) -> Any:
        """Gives dicts, lists and, for all else, YAML scalars."""
        if len(keys) > _MAX_DEPTH:
            raise BadInput(f"{place_of(keys[:4])}: is nested too deeply, or holds itself")
        at = "/".join(str(key).replace("/", "_") for key in keys)
        if value is None:
            return "~"
        if isinstance(value, bool | np.bool_):
            named = len(keys) > 1 and keys[-2] in ("parameters", "attributes", "set")
            return str(bool(value)).lower() if keys[-1] in _SWITCHES and not named else str(int(value))
        if isinstance(value, str | os.PathLike):
            text = os.fsdecode(value)
            return _quoted(self._rebased(text) if _PATH_AT.fullmatch(at) else text)
        if _TABLE_AT.fullmatch(at):
            return self._table(value, keys)
        if isinstance(value, Mapping):
            return self._convert_mapping(value, keys, at)
        if _NEURONS_AT.fullmatch(at) and _is_sequence(value):
            if len(value) and all(isinstance(item, bool | np.bool_) for item in value):
                raise BadInput(f"{place_of(keys)} takes ids, not a mask; give numpy.flatnonzero(mask)")
            if len(value) > _MAX_LISTED_NEURONS and not any(isinstance(item, str) for item in value):
                return {"table": self._table({"id": value}, keys)}
        if _is_array(value):
            return self._convert_array(value, keys, at)
        if _is_sequence(value):
            return [self._convert(item, (*keys, index)) for index, item in enumerate(value)]
        return _number(value, place_of(keys), at)

    def _convert_array(self, value: Any, keys: Keys, at: str) -> Any:
        if _ATTRIBUTE_AT.fullmatch(at):
            if value.ndim != 1:
                raise BadInput(
                    f"{place_of(keys)} needs one value for each neuron, and has the shape {value.shape}"
                )
            return {"table": self._table({keys[-1]: value}, keys), "column": _quoted(str(keys[-1]))}
        if _WEIGHT_AT.fullmatch(at) and value.size > 1:
            raise BadInput(
                f"{place_of(keys)}: a list here means factors that multiply. For a weight for each synapse, "
                "write 'connect': {'table': {'source': ..., 'target': ..., 'weight': ...}}"
            )
        items = np.asarray(in_si(value)).tolist() if not np.ma.is_masked(value) else [np.nan]
        if value.ndim > 1:
            return self._convert(items, keys)
        place = place_of(keys)
        return [_number(item, f"a value of {place}", at) for item in items]

    def _add_line(self, text: str, keys: Keys) -> None:
        self._lines.append(text)
        self._line_keys.append(keys)

    def _add_block(self, block: dict[str, Any] | list[Any], keys: Keys, indent: str) -> None:
        items: Any = block.items() if isinstance(block, dict) else enumerate(block)
        for key, value in items:
            start = f"{indent}{_quoted(key)}:" if isinstance(block, dict) else f"{indent}-"
            if isinstance(value, str):
                self._add_line(f"{start} {value}", (*keys, key))
            elif not value:
                self._add_line(f"{start} {value!r}", (*keys, key))
            elif isinstance(value, list) and all(
                isinstance(x, str) and _PLAIN_ITEM.fullmatch(x) for x in value
            ):
                self._add_line(f"{start} [{', '.join(value)}]", (*keys, key))
            elif isinstance(block, list):  # the item's first line follows its dash
                first = len(self._lines)
                self._add_block(value, (*keys, key), indent + "  ")
                self._lines[first] = start + self._lines[first][len(start) :]
            else:
                self._add_line(start, (*keys, key))
                self._add_block(value, (*keys, key), indent + "  ")


def reword_tables(message: str, places: Mapping[str, str]) -> str:
    """Names a table in memory by the place where it was given, and its rows from 0 as NumPy does."""

    def place(found: re.Match[str]) -> str:
        if found[1] not in places:
            return found[0]
        return places[found[1]] + (f", row {int(found[2]) - 1}" if found[2] else "")

    return re.sub(r"([\w.-]+\.npy)(?::(\d+))?(?::\d+)?", place, message)


def _structured(table: Table) -> Any:
    if not isinstance(table, dict):
        return table
    fields = [(name, column.dtype, column.shape[1:]) for name, column in table.items()]
    array = np.empty(len(next(iter(table.values()))), fields)
    for name, column in table.items():
        array[name] = column
    return array


def save(description: Description, path: str | os.PathLike[str]) -> None:
    """Writes a description as a YAML file that `vermis run` takes.

    Its arrays go to `.npy` files in the same folder, whose names begin with the file's own. A path or a
    shipped name gives a file that extends it. Files of the same names are replaced.
    """
    if isinstance(description, str) and "\n" in description:
        raise BadInput("this description is YAML text already; write it with Path.write_text")
    path = Path(path)
    document = Document(description if isinstance(description, Mapping) else {"extends": description}, path)
    path.parent.mkdir(parents=True, exist_ok=True)
    for name, table in document.tables.items():
        np.save(path.parent / name, _structured(table))
    path.write_text(document.text, encoding="utf-8")
