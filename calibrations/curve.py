"""The curves that turn raw readings into quantities.

Each uses only plain arithmetic on single samples, which rounds alike for any block size and so keeps a replay
bit for bit.
"""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Polynomial(Frozen):
    kind: Literal["polynomial"] = "polynomial"
    coefficients: tuple[float, ...] = Field(min_length=2)
    """Constant term first, in powers of (raw - centre)."""
    centre: float = 0.0

    def __call__(self, raw: np.ndarray) -> np.ndarray:
        raw = raw - self.centre if self.centre else raw
        value = raw * self.coefficients[-1]
        for coefficient in self.coefficients[-2:0:-1]:
            value += coefficient
            value *= raw
        value += self.coefficients[0]
        return value


class Lookup(Frozen):
    """Straight lines between points, extended beyond the ends."""

    kind: Literal["table"] = "table"
    raw: tuple[float, ...] = Field(min_length=2)
    value: tuple[float, ...]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if len(self.raw) != len(self.value) or any(low >= high for low, high in pairwise(self.raw)):
            raise ValueError("a table needs one value for each raw reading, and the raw readings must increase")
        return self

    def __call__(self, raw: np.ndarray) -> np.ndarray:
        x, y = np.array(self.raw), np.array(self.value)
        leg = np.clip(np.searchsorted(x, raw) - 1, 0, len(x) - 2)
        return y[leg] + (raw - x[leg]) * (np.diff(y) / np.diff(x))[leg]


class FanMap(Frozen):
    """Flow from back pressure p and fan speed n, shaped by the fan laws (H3.4.5).

    flow = n (c0 + c1 x + c2 x² + ... + speed_term n), where x = p/n².
    """

    kind: Literal["fan_map"] = "fan_map"
    coefficients: tuple[float, ...] = Field(min_length=2)
    speed_term: float = 0.0
    measured: tuple[tuple[float, float], ...] = Field(min_length=3)
    """The (pressure, speed) of each point. The map is valid within their outline."""

    def __call__(self, pressure: np.ndarray, speed: np.ndarray) -> np.ndarray:
        # A fan that is nearly still moves no air, and x would have no bound.
        is_still = speed < 0.2 * min(n for _, n in self.measured)
        x = pressure / np.where(is_still, 1.0, speed) ** 2
        return np.where(
            is_still, 0.0, speed * (Polynomial(coefficients=self.coefficients)(x) + self.speed_term * speed)
        )

    def covers(self, pressure: float, speed: float) -> bool:
        """Return whether the point lies within the measured region, with a margin of 2% of its size."""
        from scipy.spatial import ConvexHull

        if speed <= 0:
            return False
        p, n = np.array([*self.measured, (pressure, speed)]).T
        points = np.column_stack([p / n**2, n])
        points /= np.ptp(points[:-1], axis=0)
        sides = ConvexHull(points[:-1], qhull_options="QJ").equations
        return bool((sides[:, :2] @ points[-1] + sides[:, 2] <= 0.02).all())


class Component(Frozen):
    name: str
    unit: str
    range: tuple[float, float]
    see: float = Field(ge=0)
    offset: float
    weights: tuple[float, ...]
    """One for each bridge."""


class Matrix(Frozen):
    """A balance in which every bridge responds a little to every load."""

    kind: Literal["matrix"] = "matrix"
    bridges: tuple[str, ...]
    components: tuple[Component, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_rectangular(self) -> Self:
        if any(len(component.weights) != len(self.bridges) for component in self.components):
            raise ValueError("each component needs one weight for each bridge")
        return self


Curve = Annotated[Polynomial | Lookup, Field(discriminator="kind")]
AnyCurve = Annotated[Polynomial | Lookup | FanMap | Matrix, Field(discriminator="kind")]
IDENTITY = Polynomial(coefficients=(0.0, 1.0))


def predict(curve: Polynomial | Lookup | FanMap | Matrix, raw: np.ndarray) -> np.ndarray:
    """Return a row of quantities for each row of raw readings."""
    if isinstance(curve, Matrix):
        return np.column_stack([component.offset + raw @ component.weights for component in curve.components])
    return curve(*raw.T)[:, None]


def raw_for(curve: Polynomial | Lookup, values: np.ndarray) -> np.ndarray:
    """Return the raw readings that give `values`. Newton's method works, because a calibration is monotonic."""
    nodes = np.array(curve.raw if isinstance(curve, Lookup) else (curve.centre, curve.centre))
    step = 1e-3 * (
        np.ptp(nodes) if isinstance(curve, Lookup) else (np.abs(values).max() or 1) / abs(curve.coefficients[1])
    )
    raw = np.full_like(values, nodes.mean())
    for _ in range(30):
        raw = raw - (curve(raw) - values) * 2 * step / (curve(raw + step) - curve(raw - step))
    return raw
