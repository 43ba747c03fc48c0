"""The vector type of the package, and its length."""

from __future__ import annotations

import math
import sys
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

Vector: TypeAlias = npt.NDArray[np.float64]

#: The relative spacing of floats.
EPSILON = sys.float_info.epsilon


def norm(vector: Vector) -> float:
    """Return the Euclidean length, several times faster than `np.linalg.norm` on short vectors."""
    return math.hypot(*vector.tolist())
