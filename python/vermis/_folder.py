"""Reads the files of a results folder. HDF5 files go through the library, so h5py is not needed."""

import contextlib
import dataclasses
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import BadInput
from ._library import Part, c, call, each, encode
from ._recordings import Spikes, Synapses, Trace

_FORMAT = 1
_CHECKSUMS = "vermis-checksums.txt"


class Folder:
    """A run's folder, as it was when this was made."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._stamp = self._stamp_now()
        self.summary = self._json("summary.json")
        self.circuit = self._json("circuit.json")
        if not self.summary and not self.circuit:
            raise BadInput(
                f"{path}: " + ("holds no results of vermis" if path.is_dir() else "no such folder")
            )

    def _stamp_now(self) -> tuple[int, int] | None:
        summary = self.path / "summary.json"
        return (summary.stat().st_ino, summary.stat().st_mtime_ns) if summary.is_file() else None

    def _json(self, name: str) -> dict[str, Any]:
        path = self.path / name
        if not path.is_file():
            return {}
        try:
            value = dict(json.loads(path.read_bytes()))
        except (TypeError, ValueError) as error:
            raise BadInput(f"{path}: is damaged: {error}") from None
        if value.get("format") != _FORMAT:
            raise BadInput(
                f"{path}: has format {value.get('format')}, and this version of vermis reads {_FORMAT}"
            )
        return value

    def checked(self, name: str) -> Path | None:
        """The path of a file that is as the run left it, or None if the run wrote no such file."""
        if self._stamp_now() != self._stamp:
            raise BadInput(f"{self.path}: these results were replaced or removed after they were opened")
        path, sums = self.path / name, self.path / _CHECKSUMS
        lines = sums.read_text(errors="replace").splitlines() if sums.is_file() else []
        for line in lines:
            if line.split(" ", 2)[-1] == name and line != f"{_checksum(path)} {name}":
                raise BadInput(
                    f"{path}: is missing, or has changed since the run. Copy it again; "
                    f"if you edited it, delete its line in {_CHECKSUMS}"
                )
        return path if path.is_file() else None

    @contextlib.contextmanager
    def _parts(self, name: str) -> Iterator[tuple[int, list[Part]]]:
        path = self.checked(name)
        handle = call(c.vermis_results_open, encode(path)) if path else 0
        try:
            yield handle, list(each(c.vermis_results_at, handle)) if handle else []
        finally:
            c.vermis_results_free(handle)

    def spikes(self) -> dict[str, Spikes]:
        """In the order of the description."""
        with self._parts("spikes.h5") as (handle, parts):
            found = {part.name.decode(): _spikes(handle, index, part) for index, part in enumerate(parts)}
        described = [population["name"] for population in self.circuit.get("populations", [])]
        return {name: found[name] for name in described if name in found} | found

    def trial_spikes(self) -> dict[str, dict[int, Spikes]]:
        """Without the trials that failed."""
        failed = {failure["trial"] for failure in self.summary.get("failed", [])}
        found: dict[str, dict[int, Spikes]] = {}
        with self._parts("trials.h5") as (handle, parts):
            for index, part in enumerate(parts):
                whole, trials = _spikes(handle, index, part), np.empty(part.rows, np.int64)
                call(c.vermis_results_trials, handle, index, trials.ctypes.data)
                numbers = range(part.first_trial, part.first_trial + part.trial_count)
                order = np.argsort(trials, kind="stable")
                rows = np.split(order, np.searchsorted(trials[order], numbers[1:]))
                found[part.name.decode()] = {
                    trial: dataclasses.replace(whole, times=whole.times[own], ids=whole.ids[own])
                    for trial, own in zip(numbers, rows, strict=True)
                    if trial not in failed
                }
        return found

    def weights(self) -> dict[str, Synapses]:
        found = {}
        with self._parts("weights.h5") as (handle, parts):
            for index, part in enumerate(parts):
                arrays = np.empty(part.rows, np.int64), np.empty(part.rows, np.int64), np.empty(part.rows)
                call(c.vermis_results_weights, handle, index, *(array.ctypes.data for array in arrays))
                found[part.name.decode()] = Synapses(*arrays, None)
        return found

    def _unit(self, name: str) -> str:
        return str(self.circuit.get("units", {}).get(name, ""))

    def array_names(self) -> list[str]:
        """A run that is not finished may not have written them yet."""
        names = self.circuit.get("arrays", [])
        return [name for name in names if self.summary or (self.path / f"traces/{name}.h5").is_file()]

    def array(self, name: str) -> Trace:
        with self._parts(f"traces/{name}.h5") as (handle, parts):
            if not parts:
                raise BadInput(f"{self.path}/traces/{name}.h5: is missing")
            rows, width = parts[0].rows, parts[0].width
            times, ids, values = (
                np.empty(rows),
                np.empty(width, np.int64),
                np.empty((rows, width), np.float32),
            )
            call(c.vermis_results_trace, handle, 0, times.ctypes.data, ids.ctypes.data, values.ctypes.data)
        return Trace(values, times, ids, self._unit(name))

    def scalars(self) -> dict[str, Trace]:
        """Trials by steps. Steps that a trial did not reach are NaN."""
        path = self.checked("traces.csv")
        if not path:
            return {}
        try:
            with path.open() as stream:
                names = stream.readline().rstrip("\n").split(",")[3:]
                has_rows = bool(stream.readline())
            shape = (0, 3 + len(names))
            rows = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) if has_rows else np.empty(shape)
            trials = rows[:, 0].astype(np.int64)
            _, first, columns = np.unique(rows[:, 1], return_index=True, return_inverse=True)
            count = max(self.summary.get("trials", 0), trials.max(initial=-1) + 1)
            values = np.full((len(names), count, len(first)), np.nan)
            values[:, trials, columns] = rows[:, 3:].T
        except (IndexError, ValueError) as error:
            raise BadInput(f"{path}: is damaged: {error}") from None
        return {
            name: Trace(values[k], rows[first, 2], None, self._unit(name)) for k, name in enumerate(names)
        }

    def picture(self) -> bytes:
        """The run's raster or the sweep's chart, if that is a PNG."""
        paths = (self.path / "raster.png", self.path / "sweep.png")
        return next((path.read_bytes() for path in paths if path.is_file()), b"")


def _spikes(handle: int, index: int, part: Part) -> Spikes:
    arrays = np.empty(part.rows), np.empty(part.rows, np.int64), np.empty(part.width, np.int64)
    call(c.vermis_results_spikes, handle, index, *(array.ctypes.data for array in arrays))
    return Spikes(*arrays, 0.0, part.duration)


def _checksum(path: Path) -> str:
    """The CRC-32 and the size, as the list of checksums has them."""
    if not path.is_file():
        return ""
    crc = 0
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 22):
            crc = zlib.crc32(chunk, crc)
    return f"{crc:08x} {path.stat().st_size}"
