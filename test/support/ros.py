"""Real ROS processes for tests: on this machine only, each test in its own domain."""

import fcntl
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

DEADLINE = 90.0  # seconds; generous, since only a failing test waits for it
DISTOPT = [sys.executable, '-m', 'distopt_ros.cli.main']
_DOMAINS = range(20, 101)
# Fast DDS shares some ports among all domains. Who loses the race for one says so, and goes on.
_LOST_PORT = re.compile(r'^.*RTPS_TRANSPORT_SHM.*Failed init_port.*\n', re.MULTILINE)


@contextmanager
def free_domain():
    """Hold a domain that no other test on this machine has."""
    offset = time.monotonic_ns()
    for index in range(len(_DOMAINS)):
        domain = _DOMAINS[(offset + index) % len(_DOMAINS)]
        with open(Path(tempfile.gettempdir(), f'distopt-domain-{domain}.lock'), 'a') as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RuntimeError('every test domain is taken')


@contextmanager
def confined_ros(directory):
    """Yield a `Ros` that is kept on this machine, in a domain of its own."""
    pytest.importorskip('rclpy', reason='needs ROS 2')
    from distopt_ros.bringup.discovery import this_machine_only

    with free_domain() as domain, pytest.MonkeyPatch.context() as patch:
        own = {'ROS_DOMAIN_ID': str(domain), 'ROS_LOG_DIR': str(directory / 'ros_log')}
        for name, value in (this_machine_only(1) | own).items():
            patch.setenv(name, value)
        with Ros(directory) as graph:
            yield graph


def is_running(pid):
    """An orphan that has ended may stay a zombie, where nothing reaps it."""
    try:
        return Path(f'/proc/{pid}/stat').read_text().rpartition(') ')[2][0] != 'Z'
    except (FileNotFoundError, ProcessLookupError):
        return False


class Program:
    """A process in a group of its own, whose output goes to files."""

    def __init__(self, command, directory, env=None):
        folder = Path(tempfile.mkdtemp(dir=directory))
        self._out, self._err = folder / 'stdout', folder / 'stderr'
        with self._out.open('w') as out, self._err.open('w') as err:
            self.process = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env=os.environ | (env or {}),
                start_new_session=True,
            )

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return _LOST_PORT.sub('', self._err.read_text())

    def wait(self, deadline=DEADLINE):
        return self.process.wait(deadline)

    def signal(self, number):
        """Signal the whole group, as a terminal does."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def end(self):
        if self.process.poll() is None:
            self.signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                self.wait(15)
        self.signal(signal.SIGKILL)
        self.wait()


class Ros(ExitStack):
    """Starts programs, and watches them through `node`, an outside node of the test's own."""

    def __init__(self, directory):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        from distopt_ros.nodes.runtime.fast_dds import stop_listening

        super().__init__()
        self._directory = directory
        self._programs = []
        context = rclpy.Context()
        context.init(args=[])
        self.callback(context.shutdown)
        self.node = rclpy.create_node('test', context=context)
        self.callback(self.node.destroy_node)
        self.callback(stop_listening, context.get_domain_id())
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self.callback(self._executor.shutdown)

    def __exit__(self, *error):
        for program in self._programs:  # all at once, which is quicker
            if program.process.poll() is None:
                program.signal(signal.SIGINT)
        return super().__exit__(*error)

    def start(self, *command, env=None):
        program = Program(command, self._directory, env)
        self._programs.append(program)
        self.callback(program.end)
        return program

    def distopt(self, *arguments, env=None):
        return self.start(*DISTOPT, *arguments, env=env)

    def finish(self, *arguments, enter=(), env=None):
        """Run a command of `distopt` while spinning. Return its status, and all that it said."""
        program = self.start(*enter, *DISTOPT, *arguments, env=env)
        self.until(lambda: program.process.poll() is not None)
        assert 'Traceback' not in program.stderr
        return program.wait(), program.stdout + program.stderr

    def start_node(self, kind, namespace='/', **parameters):
        """Start the program `distopt_<kind>` as `ros2 run` would."""
        code = f'import sys; from distopt_ros.nodes import programs; sys.exit(programs.{kind}())'
        settings = [word for k, v in parameters.items() for word in ('-p', f'{k}:={v}')]
        return self.start(
            sys.executable, '-c', code, '--ros-args', '-r', f'__ns:={namespace}', *settings
        )

    def listen(self, kind, topic, qos=None):
        """Return a list that grows by each message on `topic`. The default hears any publisher."""
        from rclpy.qos import QoSProfile, ReliabilityPolicy

        messages = []
        qos = qos or QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def statuses(self, namespace=''):
        """Return a dictionary that holds each agent's latest `Status`."""
        from distopt_ros.nodes.topics.agent_diagnostics import StatusListener

        return StatusListener(self.node, namespace).statuses

    def call(self, kind, name, **fields):
        """Call a service, and return its response."""
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def spin(self, seconds):
        """Listen for a while, to see that something does not happen."""
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def until(self, condition, deadline=DEADLINE):
        """Spin until `condition()` is true, and return it."""
        end = time.monotonic() + deadline
        while not (value := condition()):
            if time.monotonic() > end or (self._has_crash() and not condition()):
                logs = '\n'.join(each.stderr[-1500:] for each in self._programs)
                raise AssertionError(f'it never came true. The programs said:\n{logs}')
            self._executor.spin_once(timeout_sec=0.02)
        return value

    def _has_crash(self):
        ended = (each for each in self._programs if each.process.poll() == 1)
        return any('Traceback' in each.stderr for each in ended)
