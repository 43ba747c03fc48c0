"""The Python API, which is imported from the top of the package."""

from distopt_ros.consensus.methods.method import Method
from distopt_ros.convex.costs import (
    Distance,
    Huber,
    Linear,
    Manhattan,
    MaxAffine,
    Quadratic,
    SquaredDistance,
)
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.workspaces import (
    Ball,
    Box,
    Ellipsoid,
    Halfspace,
    Keepout,
    Polygon,
    Polytope,
    Segment,
    Travel,
)
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import DistoptError, InputError
from distopt_ros.nodes.operator.fleet import Fleet, Meeting
from distopt_ros.outcome.ending import Outcome
from distopt_ros.outcome.result import Result
from distopt_ros.outcome.trace import History
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.model import Base, Robot, Scenario
from distopt_ros.simulation.rehearsal import drive
from distopt_ros.simulation.solve import solve

__all__ = [
    'Ball',
    'Base',
    'Box',
    'Cost',
    'Distance',
    'DistoptError',
    'Ellipsoid',
    'Fleet',
    'Halfspace',
    'History',
    'Huber',
    'InputError',
    'Keepout',
    'Linear',
    'Manhattan',
    'MaxAffine',
    'Meeting',
    'Method',
    'Outcome',
    'Polygon',
    'Polytope',
    'Quadratic',
    'Result',
    'Robot',
    'Scenario',
    'Segment',
    'SquaredDistance',
    'Travel',
    'Workspace',
    'drive',
    'load',
    'solve',
]
