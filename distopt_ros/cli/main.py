"""The `distopt` program."""

from __future__ import annotations

import argparse
import io
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from distopt_ros.cli import commands
from distopt_ros.errors import DistoptError, InputError

_VERSION = '0.2.0'
_EPILOG = """\
examples:
  distopt simulate paper        the paper's five robots, with no ROS
  distopt run paper             the same, as five ROS 2 processes
  distopt watch                 a row for each robot of a running fleet
  distopt stop                  halt its robots, until `distopt resume`
  distopt check my_fleet.yaml   what will run, and what to expect

exit status: 0 agreed, 1 a node or the system failed, 2 bad input, 3 infeasible, 4 timeout"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    if isinstance(sys.stdout, io.TextIOWrapper):  # A place's name may not fit the locale.
        sys.stdout.reconfigure(errors='backslashreplace')
    try:
        options = _parser().parse_args(arguments)
        status: int = options.run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except MemoryError:
        advice = 'crop the map or save it with a coarser resolution, or use fewer robots or links'
        print(f'distopt: memory ran out; {advice}', file=sys.stderr)
        return 1
    except (DistoptError, OSError) as error:
        print(f'distopt: {error}', file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog='distopt',
        description='A fleet of robots agrees on the best meeting point, and drives there.',
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument('--version', action='version', version=f'distopt {_VERSION}')
    subparsers = parser.add_subparsers(title='commands', metavar='COMMAND', required=True)
    for name in sorted(module.name for module in pkgutil.iter_modules(commands.__path__)):
        command = import_module(f'{commands.__name__}.{name}')
        subparser = subparsers.add_parser(
            name,
            help=command.__doc__,
            description=command.__doc__,
            epilog=f'examples:\n{command.EXAMPLES}',
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


if __name__ == '__main__':
    sys.exit(main())
