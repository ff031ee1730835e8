"""python -m bench.peers.with_particles table|distributions|formulas TABLE

`table` writes the package's thalamic recording, beside its exact filtering mean. The others filter it.
"""

import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import particles
from numpy.typing import NDArray
from particles import collectors, datasets, distributions, state_space_models
from scipy.special import expit

from . import Stepping, report

Array = NDArray[np.float64]

RHO, SD, REPEATS = 0.9981, 0.33, 50
FIRST_SD = float(np.hypot(RHO, SD))  # the first count comes one step after a standard normal state


def log_likelihood(count: float, x: Array) -> Array:
    return np.asarray(count * x - REPEATS * np.log1p(np.exp(x)))


def write_table(path: Path) -> None:
    counts = datasets.Neuro().data
    grid = np.linspace(-20, 10, 601)  # several points to a posterior's width, which leaves only rounding
    transition = np.exp(-0.5 * ((grid[:, None] - RHO * grid) / SD) ** 2)
    belief, means = np.exp(-0.5 * grid**2), []
    for count in counts:
        belief = (transition @ belief) * np.exp(log_likelihood(count, grid))
        belief /= belief.sum()
        means.append(belief @ grid)
    np.savetxt(path, np.column_stack([counts, means]), "%.10g", ",", header="count,exact", comments="")


class Thalamus(state_space_models.StateSpaceModel):  # type: ignore[misc]
    """The model in the package's own terms."""

    def PX0(self) -> distributions.ProbDist:
        return distributions.Normal(scale=FIRST_SD)

    def PX(self, t: int, xp: Array) -> distributions.ProbDist:
        return distributions.Normal(loc=RHO * xp, scale=SD)

    def PY(self, t: int, xp: Array, x: Array) -> distributions.ProbDist:
        return distributions.Binomial(n=REPEATS, p=expit(x))


class ThalamusInFormulas(particles.FeynmanKac):  # type: ignore[misc]
    """The same filter with its draws and densities written out in NumPy, which avoids SciPy's overhead."""

    def __init__(self, counts: Array) -> None:
        super().__init__(len(counts))
        self.counts, self.rng = counts, np.random.Generator(np.random.SFC64(1))

    def M0(self, N: int) -> Array:
        return self.rng.normal(0, FIRST_SD, N)

    def M(self, t: int, xp: Array) -> Array:
        return RHO * xp + SD * self.rng.standard_normal(len(xp))

    def logG(self, t: int, xp: Array, x: Array) -> Array:
        return log_likelihood(self.counts[t], x)


def bootstrap_filter(model: Callable[[Array], Any], table: Path) -> Stepping:
    counts, exact = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)

    def means(counts: Array) -> Array:
        smc = particles.SMC(fk=model(counts), N=1000, collect=[collectors.Moments(mom_func=np.dot)])
        smc.run()
        return np.array(smc.summaries.moments)

    np.random.seed(1)  # noqa: NPY002 (the package draws from the global generator)
    means(counts[:200])  # lets Numba compile the resampler
    return lambda: float(np.sqrt(np.mean((means(counts) - exact) ** 2)))


MODELS: dict[str, Callable[[Array], Any]] = {
    "distributions": lambda counts: state_space_models.Bootstrap(ssm=Thalamus(), data=counts),
    "formulas": ThalamusInFormulas,
}

if __name__ == "__main__":
    task, table = sys.argv[1], Path(sys.argv[2])
    if task == "table":
        write_table(table)
    else:
        report(lambda: bootstrap_filter(MODELS[task], table), f"particles {version('particles')}")
