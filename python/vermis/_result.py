"""The results of a run."""

import base64
import functools
import html
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from . import _convert
from ._errors import BadInput, warn
from ._folder import Folder
from ._recordings import Recorded, Spikes, SpikesByPopulation, Synapses, Traces, lookup_in, traces_by_name


class Measure(NamedTuple):
    """A measure over the trials. Both numbers are NaN where it had no finite value."""

    mean: float
    sd: float
    """The sample standard deviation between trials. It is 0 for one trial."""


class Point(NamedTuple):
    """The figures for one set of parameters."""

    parameters: Mapping[str, float]
    measures: Mapping[str, Measure]
    rates: Mapping[str, float]


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _point(figures: Mapping[str, Any]) -> Point:
    parameters, measures, rates = (
        figures.get(key, {}).items() for key in ("parameters", "measures", "rates_hz")
    )
    return Point(
        lookup_in({name: _number(value) for name, value in parameters}, "a parameter"),
        lookup_in({name: Measure(_number(x["mean"]), _number(x["sd"])) for name, x in measures}, "a measure"),
        lookup_in({name: _number(value) for name, value in rates}, "a spiking population"),
    )


class Result(Recorded):
    """What a run gave. `vermis.run` and `vermis.open` make one.

    Spikes, weights and per-neuron traces are those of the recorded trial. From a folder they are read when
    they are first asked for. A result can be pickled, and then carries all its data.

    Attributes:
        folder: Where its files are, or None after a run without `out`.
        summary: All of summary.json. It is empty if the run has not finished.
        points: The figures of each point of a sweep. Without a sweep there is one point.
        parameters: The value of each parameter. In a sweep, only those that all points share.
    """

    def __init__(self, files: Folder) -> None:
        self._files = files
        self.folder: Path | None = files.path
        self.summary: dict[str, Any] = files.summary
        self.points: list[Point] = [_point(point) for point in self.summary.get("points", [self.summary])]
        self.parameters: Mapping[str, float] = _point(self.summary).parameters

    def _only_point(self) -> Point:
        if "points" in self.summary:
            raise BadInput("a sweep has figures for each point: use result.points or result.to_pandas()")
        if not self.summary:
            raise BadInput(f"{self.folder}: this run has not finished; vermis.resume goes on with it")
        return self.points[0]

    @property
    def measures(self) -> Mapping[str, Measure]:
        """The mean and the standard deviation of each measure over the trials."""
        return self._only_point().measures

    @property
    def rates(self) -> Mapping[str, float]:
        """The mean firing rate of each spiking population, in Hz."""
        return self._only_point().rates

    @functools.cached_property
    def spikes(self) -> SpikesByPopulation:
        """The spikes of each population that `record` lists."""
        found = self._files.spikes()
        return SpikesByPopulation(found, found.__getitem__)

    @functools.cached_property
    def trial_spikes(self) -> Mapping[str, Mapping[int, Spikes]]:
        """After `record_trial="all"` or a range such as "0-9": each population's spikes by trial."""
        return lookup_in(self._files.trial_spikes(), "recorded in several trials", 'Give record_trial="all".')

    @functools.cached_property
    def traces(self) -> Traces:
        """Scalars as trials by steps, and per-neuron variables as steps by neurons in single precision."""
        scalars, array = self._files.scalars(), functools.cache(self._files.array)
        names = [*scalars, *self._files.array_names()]
        return Traces(traces_by_name(names, lambda name: scalars.get(name) or array(name)))

    @functools.cached_property
    def weights(self) -> Mapping[str, Synapses]:
        """The final synapses of each projection that has a `name`."""
        return lookup_in(self._files.weights(), "a projection with saved weights", "Give it a `name`.")

    @functools.cached_property
    def _picture(self) -> bytes:
        return self._files.picture()

    def _read_all(self) -> None:
        """Afterwards the folder is not needed."""
        _ = self.spikes, self.trial_spikes, self.weights, self._picture, dict(self.traces)

    def __getstate__(self) -> dict[str, Any]:
        self._read_all()
        return self.__dict__

    def _rows(self) -> list[dict[str, float]]:
        return [
            {name: point.parameters[name] for name in self.summary.get("sweep", [])}
            | {
                f"{name}_{key}": x
                for name, both in point.measures.items()
                for key, x in both._asdict().items()
            }
            | {f"{name}_hz": rate for name, rate in point.rates.items()}
            for point in self.points
        ]

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` of the measures and rates, with a row for each point, as in sweep.csv.

        `spikes.to_pandas()` and `traces.to_pandas(name)` give the recordings.
        """
        return _convert.need("pandas").DataFrame(self._rows())

    def _title(self) -> str:
        if not self.summary:
            return "an unfinished run"
        trials = self.summary.get("trials")
        points = f"{len(self.points)} points of " if "points" in self.summary else ""
        name, seed = self.summary.get("name"), self.summary.get("seed")
        return f"{name}: {points}{trials} trial{'s' * (trials != 1)}, seed {seed}"

    def __repr__(self) -> str:
        return f"<Result of {self._title()}>"

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{html.escape(self._title())}</b></p>"]
        if "points" in self.summary:
            rows = self._rows()
            parts.append(_convert.html_table(list(rows[0]), [list(row.values()) for row in rows[:30]]))
            parts += [f"<p>and {len(rows) - 30} more points</p>"] * (len(rows) > 30)
        else:
            _, measures, rates = self.points[0]
            parts.append(
                _convert.html_table(("measure", "mean", "sd"), [(k, *x) for k, x in measures.items()])
            )
            parts.append(_convert.html_table(("population", "rate (Hz)"), rates.items()))
        parts += [f"<p>Warning: {html.escape(text)}</p>" for text in self.summary.get("warnings", [])]
        if self._picture:
            source = f"data:image/png;base64,{base64.b64encode(self._picture).decode()}"
            parts.append(f'<img alt="Picture of the run" style="max-width: min(100%, 50em)" src="{source}">')
        return "".join(parts)


def read(folder: Path, temporary: bool) -> Result:
    result = Result(Folder(folder))
    if temporary:
        result._read_all()
        result.folder = None
    return result


def open(folder: str | os.PathLike[str]) -> Result:
    """The results in the folder of a run, from the program or from Python, and of any release so far."""
    result = read(Path(folder), temporary=False)
    if not result.summary:
        warn(f"{folder}: this run has not finished, so it has no measures; vermis.resume goes on with it")
    return result
