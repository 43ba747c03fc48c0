import math

import numpy as np
import pytest

from distopt_ros import load, solve


def test_rviz_gets_the_walls_the_ways_and_the_point_of_a_map(ros):
    from visualization_msgs.msg import Marker, MarkerArray

    pictures = ros.listen(MarkerArray, '/markers')
    ros.distopt('run', 'office', '--keep-running', '--processes', 1)

    def shown():
        markers = (marker for picture in pictures for marker in picture.markers)
        return {(each.ns, each.id): each for each in markers if each.action == Marker.ADD}

    ros.until(lambda: {('floor', 0), *(('ways', index) for index in range(5))} <= shown().keys())
    office, point = load('office'), shown()['point', 0].pose.position
    assert [point.x, point.y] == pytest.approx(solve(office).point, abs=0.3)
    for index, robot in enumerate(office.robots):
        first, *_, last = shown()['ways', index].points
        assert [first.x, first.y, last.x, last.y] == pytest.approx([*robot.start, point.x, point.y])
    corners = [complex(each.x, each.y) for each in shown()['floor', 0].points]
    middles = [sum(corners[at : at + 3]) / 3 for at in range(0, len(corners), 3)]
    assert office.floor.room_at(middles).max() == 0


def test_rviz_gets_routes_and_props_as_they_move(ros, tmp_path):
    from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped
    from nav_msgs.msg import Path
    from visualization_msgs.msg import Marker, MarkerArray

    from distopt_ros.nodes.runtime.fleet_node import LATCHED

    (tmp_path / 'fleet.yaml').write_text(
        'robots: {a: {start: [0, 0]}}\n'
        'props: [{type: box, lower: [1, 1], upper: [2, 1.5], to: [5, 5], speed: 1}]'
    )
    pictures = ros.listen(MarkerArray, '/markers')
    ros.start_node('markers', scenario=tmp_path / 'fleet.yaml')

    def latest(group):
        return next(each for each in pictures[-1].markers if each.ns == group)

    ros.until(lambda: pictures)
    prop = latest('props')
    assert (prop.type, prop.scale.x, prop.scale.y) == (Marker.CUBE, 1, 0.5)
    assert (prop.pose.position.x, prop.pose.position.y) == (1.5, 1.25)
    assert latest('routes').action == Marker.DELETE

    places = [Pose(position=Point(x=x, y=3.0)) for x in (0.0, math.nan, 2.0)]
    route = ros.node.create_publisher(Path, '/a/route', LATCHED)
    route.publish(Path(poses=[PoseStamped(pose=place) for place in places]))
    props = ros.node.create_publisher(PoseArray, '/props', 1)
    ros.node.create_timer(0.1, lambda: props.publish(PoseArray(poses=places[2:])))
    ros.until(lambda: latest('routes').points and latest('props').pose.position.y == 3)
    assert [each.x for each in latest('routes').points] == [0, 2]
    route.publish(Path())
    ros.until(lambda: latest('routes').action == Marker.DELETE)


def test_rviz_gets_each_robots_own_goal_and_the_way_that_it_faces(ros, tmp_path):
    from visualization_msgs.msg import MarkerArray

    (tmp_path / 'fleet.yaml').write_text(
        'robots:\n'
        '  a: {start: [0, 0], offset: [1, 0], face: point, cost: []}\n'
        '  b: {start: [4, 0], offset: [0, -1], cost: []}\n'
        '  c: {start: [2, 3]}\n'
    )
    pictures = ros.listen(MarkerArray, '/markers')
    ros.distopt('run', tmp_path / 'fleet.yaml', '--keep-running', '--processes', 1)

    def goals():
        markers = (each for each in pictures[-1].markers if each.ns == 'goals')
        return [np.array([complex(p.x, p.y) for p in each.points]) for each in markers]

    ros.until(lambda: pictures and all(map(len, goals()[:2])))
    facing, plain, none = goals()
    assert facing[0] == pytest.approx(3 + 3j, abs=0.01)
    assert (facing[1] - facing[0]) / abs(facing[1] - facing[0]) == pytest.approx(-1)
    assert plain.mean() == pytest.approx(2 + 2j, abs=0.01)
    assert not len(none)
