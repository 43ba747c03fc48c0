"""An action server on the real nav2_msgs."""

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse

from distopt_ros.nodes.topics.poses import pose_of

BASE = {'type': 'nav2', 'pose': 'world', 'pose_type': 'pose_stamped', 'pose_topic': 'pose'}


class Navigator:
    """A robot on the x axis. While `error_code` is set, it aborts every goal."""

    def __init__(self, ros):
        self.accepts, self.error_code, self.speed, self.x = True, 0, 0.1, 0.0
        self.cancels = True
        self.goal, self.endings = None, []
        self.on_topic = ros.listen(PoseStamped, '/n/goal_pose')
        self._poses = ros.node.create_publisher(PoseStamped, '/n/pose', 1)
        self._server = ActionServer(
            ros.node,
            NavigateToPose,
            '/n/navigate_to_pose',
            self._end,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.accepts else GoalResponse.REJECT,
            handle_accepted_callback=lambda goal: setattr(self, 'goal', goal),
            cancel_callback=lambda _: (
                CancelResponse.ACCEPT if self.cancels else CancelResponse.REJECT
            ),
        )
        ros.callback(self._server.destroy)
        ros.node.create_timer(0.05, self._step)

    def _step(self):
        if self.goal:
            left = pose_of(self.goal.request.pose).x - self.x
            if self.goal.is_cancel_requested or self.error_code or left < 0.05:
                goal, self.goal = self.goal, None
                goal.execute()
            else:
                self.x += 0.05 * self.speed
        message = PoseStamped()
        message.header.frame_id, message.pose.position.x = 'map', self.x
        self._poses.publish(message)

    def _end(self, goal):
        ending = (
            'canceled' if goal.is_cancel_requested else 'abort' if self.error_code else 'succeed'
        )
        self.endings.append(ending)
        getattr(goal, ending)()
        result = NavigateToPose.Result()
        if hasattr(result, 'error_code'):
            result.error_code = self.error_code
        return result
