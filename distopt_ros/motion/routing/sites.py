"""Which kind of meeting place a robot has."""

from __future__ import annotations

from distopt_ros.motion.routing.floor_site import FloorSite
from distopt_ros.motion.routing.open_site import OpenSite
from distopt_ros.motion.routing.site import Site
from distopt_ros.motion.vehicle import Vehicle


def site_of(vehicle: Vehicle, point: complex) -> Site:
    return FloorSite(vehicle, point, vehicle.ground) if vehicle.ground else OpenSite(vehicle, point)
