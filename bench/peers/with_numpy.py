"""python -m bench.peers.with_numpy WORKLOAD"""

import sys
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from threadpoolctl import threadpool_info

from . import Stepping, report

Array = NDArray[Any]

rng = np.random.Generator(np.random.SFC64(1))  # NumPy's fastest generator


def softmax(log_drive: Array) -> Array:
    # NumPy's exp is many times slower where it underflows.
    shifted = log_drive - log_drive.max(axis=-1, keepdims=True)
    drive: Array = np.exp(shifted, out=np.zeros_like(shifted), where=shifted > -50)
    drive /= drive.sum(axis=-1, keepdims=True)
    return drive


def shares(drive: Array) -> Array:
    total = drive.sum(axis=1, keepdims=True)
    even: Array = np.full_like(drive, 1 / drive.shape[1])
    np.divide(drive, total, out=even, where=total > 0)
    return even


def cerebellum(trials: int = 200, cells: int = 200, steps: int = 100) -> Stepping:
    def drift(x: Array) -> Array:
        return np.asarray(x / 2 + 25 * x / (1 + x * x))

    granule_y, pontine_u = np.linspace(-32, 32, 256), np.linspace(-8, 8, 17)
    cell_x = 10 * ndtri((np.arange(cells) + 0.5) / cells)
    miss = np.abs(granule_y[:, None] - cell_x**3 / 1000)
    sensor = 0.995 / 2 * (miss <= 1) + 0.005 / 40 * (miss <= 20)
    jump = cell_x - drift(cell_x)[:, None] - pontine_u[:, None, None]
    transition = np.exp(cell_x**2 / 200 - np.abs(jump))

    def stepping() -> float:
        x, nuclei, error = rng.normal(0, 10, trials), np.full((trials, cells), 1 / cells), 0.0
        for step in range(1, steps + 1):
            u = 8 * np.cos(1.2 * step)
            x = drift(x) + u + rng.laplace(0, 1, trials)
            y = x**3 / 1000 + np.where(rng.random(trials) < 0.005, 20, 1) * rng.uniform(-1, 1, trials)
            granule = rng.poisson(20 * softmax(-50 * (y[:, None] - granule_y) ** 2)).astype(float)
            pontine = np.maximum(0, 1 - np.abs(u - pontine_u))
            commanded = sum(pontine[k] * transition[k] for k in np.flatnonzero(pontine))
            drive = (granule @ sensor) * (nuclei @ commanded)
            nuclei = shares(rng.poisson(200 * shares(drive)).astype(float))
            error += float(np.mean((nuclei @ cell_x - x) ** 2))
        return error / steps

    return stepping


def ring(cells: int = 2000, steps: int = 10000) -> Stepping:
    x = (2 * np.pi * np.arange(cells) / cells).astype(np.float32)
    weights = np.exp(2 * np.cos(x[:, None] - x))

    def stepping() -> float:
        counts, alignment = np.zeros(cells, np.int64), 0.0
        for step in range(1, steps + 1):
            active = np.flatnonzero(counts)
            lateral = counts[active].astype(np.float32) @ weights[active]
            cue = np.cos(x - 3e-3 * step)
            drive = (lateral + 0.01) * np.exp(cue)
            share = drive / drive.sum()
            counts = rng.poisson(100 * share)
            alignment += float(share @ cue)
        return alignment / steps

    return stepping


def double_well(trials: int = 40, particles: int = 1000, steps: int = 10000) -> Stepping:
    dt, sensor_noise = 0.005, 0.1

    def worlds() -> Array:
        x = np.ones((steps + 1, trials))
        noise = rng.normal(0, np.sqrt(dt), (steps, trials))
        for step in range(steps):
            x[step + 1] = x[step] + 4 * dt * x[step] * (1 - x[step] ** 2) + noise[step]
        return x

    def stepping() -> float:
        truth = worlds()
        seen = truth[:-1] + rng.normal(0, np.sqrt(sensor_noise / dt), (steps, trials))
        x = rng.standard_normal((trials, particles))
        work, estimates = np.empty_like(x), np.empty((steps, trials))
        mean = x.mean(axis=1)
        for step in range(steps):
            np.multiply(x, x, out=work)
            pull = (work.mean(axis=1) - mean * mean) * (dt / sensor_noise)
            work *= -4 * dt
            work += (1 + 4 * dt - pull)[:, None]
            x *= work
            rng.standard_normal(out=work)
            work *= np.sqrt(dt)
            x += work
            x += (pull * seen[step])[:, None]
            estimates[step] = mean = x.mean(axis=1)
        return float(np.mean((estimates - truth[1:]) ** 2))

    return stepping


def dense(precision: type[np.floating[Any]], cells: int = 2000, steps: int = 1000) -> Stepping:
    weights = rng.normal(0, 1.5 / np.sqrt(cells), (cells, cells)).astype(precision)

    def stepping() -> float:
        x, rate, power = rng.standard_normal(cells).astype(precision), np.zeros(cells, precision), 0.0
        for _ in range(steps):
            x += 0.1 * (weights @ rate - x)
            rate = np.tanh(x)
            power += float(x @ x)
        return power / (cells * steps)

    return stepping


def bouncing_dots(chains: int, steps: int) -> Array:
    """Positions in steps -4 to `steps`, of which those up to 0 are the initial one."""
    s, v = rng.uniform(-1, 1, chains), rng.normal(0, 0.02, chains)
    path = np.concatenate([np.tile(s, (5, 1)), rng.normal(0, 0.01, (steps, chains))])
    kicks = rng.normal(0, 0.002, (steps, chains))
    for s_next, kick in zip(path[5:], kicks, strict=True):
        free = s + v
        s_next += np.maximum(-1, np.minimum(1, free))
        s, v = s_next, np.where(np.abs(free) > 1, -0.995, 0.995) * v + kick
    return path


def tracking(chains: int = 32, steps: int = 30000, stretch: int = 50) -> Stepping:
    def image(s: Array) -> Array:
        return np.asarray(0.1 + 3 * np.exp(-12.5 * (s[..., None] - np.linspace(-2, 2, 30)) ** 2))

    def normalised(drive: Array) -> Array:
        return np.asarray(drive / (drive @ np.ones((drive.shape[-1], 1))))

    templates = image(np.linspace(-1, 1, 21)).T
    energy = (templates**2).sum(axis=0)
    places = np.linspace(-1, 1, 7)

    def lessons(path: Array) -> tuple[Array, Array]:
        """What does not depend on learning, for a stretch of steps at once: the inputs and the teacher."""
        inputs = np.ones((stretch, chains, 64))
        counts = rng.poisson(image(path[5:])).astype(float)
        inputs[..., 42:63] = normalised(np.exp((2 * (counts @ templates) - energy) / 8))
        place = normalised(np.exp((path[..., None] - places) ** 2 * (-0.5 / 0.3**2)))
        return inputs, np.concatenate([0.99**k * place[5 - k : 5 - k + stretch] for k in range(6)], axis=-1)

    def stepping() -> float:
        path = bouncing_dots(chains, steps)
        weights, belief, errors = np.zeros((64, 42)), np.zeros((chains, 42)), []
        for first in range(1, steps + 1, stretch):
            inputs, teacher = lessons(path[first - 1 : first + 4 + stretch])
            for step, (pre, target) in enumerate(zip(inputs, teacher, strict=True), first):
                pre[:, :42] = belief
                belief = pre @ weights
                weights += pre.T @ ((target - belief) * (0.5 * min(1, 2 - 2 * step / steps) / chains))
                if step > 0.9 * steps:
                    errors.append(belief[:, 21:28] @ places / 0.99**3 - path[step + 1])
        return float(np.mean(np.square(errors)))

    return stepping


WORKLOADS = {
    "cerebellum": partial(cerebellum),
    "ring": partial(ring),
    "double-well": partial(double_well),
    "dense": partial(dense, np.float64),
    "dense-single": partial(dense, np.float32),
    "tracking": partial(tracking),
}

if __name__ == "__main__":
    blas = threadpool_info()[0]
    report(
        WORKLOADS[sys.argv[1]],
        f"NumPy {np.__version__} on OpenBLAS {blas['version']} ({blas['architecture']} kernels)",
    )
