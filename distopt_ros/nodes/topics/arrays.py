"""Float64MultiArray messages as bytes, which spares building their labels at every tick.

A serialised array ends in its floats. What comes before depends only on the layout, so it is
learnt once from the real serialiser.
"""

from __future__ import annotations

from array import array

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from distopt_ros.consensus.network.records import BadMessage
from distopt_ros.consensus.network.wire import Layout
from distopt_ros.convex.vectors import Vector

_MOST_LAYOUTS = 16


class ArrayPacker:
    """Converts between floats and serialised messages."""

    def __init__(self) -> None:
        self._by_layout: dict[Layout, bytes] = {}
        self._by_length: dict[int, bytes] = {}

    def pack(self, layout: Layout, values: list[float]) -> bytes:
        data = array('d', values)
        if layout in self._by_layout:
            return self._by_layout[layout] + data.tobytes()
        message = Float64MultiArray(data=data)
        message.layout.dim = [
            MultiArrayDimension(label=label, size=size, stride=size) for label, size in layout
        ]
        packed = serialize_message(message)
        if packed.endswith(data.tobytes()):
            self._by_layout[layout] = packed[: -8 * len(data)]
        return packed

    def unpack(self, packed: bytes) -> Vector:
        prefix = self._by_length.get(len(packed))
        if prefix and packed.startswith(prefix):
            return np.frombuffer(packed[len(prefix) :])
        try:
            data = np.array(deserialize_message(packed, Float64MultiArray).data, dtype=float)
        except Exception:  # Each middleware and release raises its own kind.
            raise BadMessage('it is not a Float64MultiArray') from None
        if data.size and packed.endswith(data.tobytes()):
            if len(self._by_length) >= _MOST_LAYOUTS:
                self._by_length.clear()
            self._by_length[len(packed)] = packed[: -data.nbytes]
        return data
