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
