"""Reads SONATA's populations of nodes and edges, and its spikes. Values in HDF5 override those of types."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import BadInput
from ._config import number, read_json, read_text, required

Array: TypeAlias = NDArray[Any]

_MISSING = ("", "null", "none", "nan")
_MS_IN = {"ms": 1.0, "s": 1e3, "us": 1e-3}


@contextmanager
def _opened(path: str | Path) -> Iterator[Any]:
    import h5py

    if not Path(path).is_file():
        raise BadInput(f"{path}: there is no such file")
    try:
        with h5py.File(path, "r") as file:
            yield file
    except (OSError, KeyError, IndexError) as error:
        raise BadInput(f"{path}: this is not a whole SONATA file: {error}") from None


def _text(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if text.lower() in _MISSING else text


def read_rows(path: str | Path, wanted: str) -> list[dict[str, str]]:
    """A text table that has the column `wanted`. Missing values are empty."""
    lines = [(k, line.strip(" ")) for k, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]
    separator = next((mark for mark in "\t,;" if lines and mark in lines[0][1]), " ")
    try:
        rows = list(csv.reader((line for _, line in lines), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise BadInput(f"{path}: this is not a table: {error}") from None
    if not rows or wanted not in rows[0]:
        raise BadInput(f"{path}: the first line names no column '{wanted}'")
    for (line, _), row in zip(lines, rows, strict=False):
        if len(row) != len(rows[0]):
            raise BadInput(f"{path}:{line}: has {len(row)} cells, and the header has {len(rows[0])}")
    return [dict(zip(rows[0], map(_text, row), strict=True)) for row in rows[1:]]


def column_of(rows: list[dict[str, str]], name: str, path: str | Path) -> Array:
    return np.array([number(row.get(name), f"{path}: '{name}'") for row in rows], float)


class Items:
    """A population of nodes or of edges, which is read a column at a time."""

    def __init__(self, kind: str, path: str | Path, name: str, types_path: str | Path | None) -> None:
        self.name, self.place = name, f"{path}: the {kind}s '{name}'"
        self.path, self.types_path = path, types_path
        self._at, self._kind = f"{kind}s/{name}", kind
        key = f"{kind}_type_id"
        ids, self._type_index = np.unique(self.dataset(key), return_inverse=True)
        self.size = len(self._type_index)
        self._stored: set[str] = set()  # the paths within groups
        with _opened(path) as file:
            for label in filter(str.isdigit, file[self._at]):
                file[self._at][label].visit(self._stored.add)
        self._types = [{key: str(type_id)} for type_id in ids]
        if types_path:
            rows = [row for row in read_rows(types_path, key) if row.get("population", "") in ("", name)]
            by_id = dict(zip(column_of(rows, key, types_path), rows, strict=True))
            if len(by_id) < len(rows):
                raise BadInput(f"{types_path}: two rows for '{name}' have the same {key}")
            for type_id in ids:
                if type_id not in by_id:
                    raise BadInput(f"{self.place} have the type {type_id}, which {types_path} lacks")
            self._types = [by_id[type_id] for type_id in ids]

    def dataset(self, name: str, default: Array | None = None) -> Array:
        with _opened(self.path) as file:
            if name not in file[self._at] and default is not None:
                return default
            values = np.asarray(file[self._at][name], np.int64)
        if values.ndim != 1 or len(values) != getattr(self, "size", len(values)):
            raise BadInput(f"{self.place} need one '{name}' each, and it has the shape {values.shape}")
        return values

    def node_population(self, side: str) -> str:
        with _opened(self.path) as file:
            return _text(file[self._at][f"{side}_node_id"].attrs.get("node_population", ""))

    def _own(self, name: str) -> Iterator[tuple[Array, Array]]:
        """For each group that has this dataset, its members and their values."""
        if name not in self._stored:
            return
        with _opened(self.path) as file:
            for label, group in file[self._at].items():
                if not label.isdigit() or not hasattr(group.get(name), "dtype"):
                    continue
                members = self.dataset(f"{self._kind}_group_id", np.zeros(self.size, int)) == int(label)
                rows = self.dataset(f"{self._kind}_group_index", np.arange(self.size))[members]
                values = group[name][()][rows]
                if values.ndim != 1:
                    raise BadInput(f"{self.place} have several values of '{name}' each, and need one")
                library = group.get(f"@library/{name}")
                yield members, values if library is None else library[()][values]

    def _override(self, values: Array, name: str) -> Array:
        for members, own in self._own(name):
            if own.dtype.kind not in "biuf":
                raise BadInput(f"{self.place} have text in '{name}', which needs numbers")
            values[members] = np.where(np.isnan(own), values[members], own)
        return values

    def numbers(self, name: str) -> Array:
        """NaN where there is none."""
        cells = [row.get(name) for row in self._types]
        by_type = [number(cell, f"{self.place}: '{name}'") if cell else np.nan for cell in cells]
        return self._override(np.array(by_type, float)[self._type_index], name)

    def texts(self, name: str) -> Array:
        """Empty where there is none."""
        values: Array = np.array([row.get(name, "") for row in self._types], object)[self._type_index]
        for members, own in self._own(name):
            texts = np.array([_text(value) for value in own], object)
            values[members] = np.where(texts == "", values[members], texts)
        return values

    def dynamics(self, folder: str | None) -> dict[str, Array]:
        """The `dynamics_params`, from JSON files and from HDF5. NaN where one is not given."""
        found: dict[str, Array] = {}
        files = self.texts("dynamics_params")
        for name in sorted(set(files) - {""}):
            path, members = Path(folder or Path(self.path).parent) / name, files == name
            for key, value in read_json(path).items():
                column = found.setdefault(key, np.full(self.size, np.nan))
                column[members] = number(value, f"{path}: '{key}'")
        for name in sorted(self._stored):
            group, _, key = name.partition("/")
            if group == "dynamics_params" and key:
                self._override(found.setdefault(key, np.full(self.size, np.nan)), name)
        return found


def read_populations(kind: str, entry: Any, place: str) -> list[Items]:
    """Those of one entry under `networks`."""
    path = required(entry, f"{kind}s_file", place)
    if not entry.get("enabled", True):
        return []
    with _opened(path) as file:
        names = list(file[f"{kind}s"])
    chosen = entry.get("populations") or names
    return [Items(kind, path, name, entry.get(f"{kind}_types_file")) for name in chosen]


def read_spikes(path: str, as_text: bool) -> dict[str, tuple[Array, Array]]:
    """Ids and times in ms, by population. Early files have one population, with an empty name."""
    found = {}
    if as_text:
        rows = read_rows(path, "timestamps")
        for name in {row.get("population", "") for row in rows}:
            own = [row for row in rows if row.get("population", "") == name]
            found[name] = column_of(own, "node_ids", path), column_of(own, "timestamps", path)
        return found
    with _opened(path) as file:
        spikes = file["spikes"]
        for name, group in ({"": spikes} if "timestamps" in spikes else spikes).items():
            ids, times = group["gids" if "gids" in group else "node_ids"], group["timestamps"]
            unit = _text(times.attrs.get("units", "")) or "ms"
            if unit not in _MS_IN:
                raise BadInput(f"{path}: the spike times are in '{unit}', and must be in ms, s or us")
            if ids.shape != times.shape:
                raise BadInput(f"{path}: there are {ids.size} ids for {times.size} spike times")
            found[name] = np.asarray(ids, np.int64), np.asarray(times, float) * _MS_IN[unit]
    return found
