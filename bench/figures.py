"""What the benchmarks share: a table of figures against their targets, and a process's costs."""

import re
from pathlib import Path

TOLERANCE = 1e-3
HOUR = 180_000  # ticks, at 50 Hz
UNREACHABLE = 1e-20  # a tolerance below rounding, which keeps a fleet solving


def heading(measured: str, against: str) -> None:
    print(f'\n| what | {measured} | {against} | ratio | target |\n|---|---|---|---|---|')


def compare(what: str, value: float, reference: float, unit: str, target: float) -> None:
    """Print a row whose ratio should be at most `target`."""
    ratio = value / reference
    print(
        f'| {what} | {_short(value)} {unit} | {_short(reference)} {unit} | {ratio:.2g} '
        f'| {target:g}{mark(ratio, target)} |',
        flush=True,
    )


def limit(what: str, value: float, unit: str, target: float) -> None:
    """Print a row whose value should be at most `target`."""
    print(
        f'| {what} | {value:.2f} {unit} | | | {target:g} {unit}{mark(value, target)} |', flush=True
    )


def cpu_seconds(pid: int) -> float:
    """Return the CPU time of all living threads. /proc/PID/stat counts only whole 10 ms."""
    threads = Path(f'/proc/{pid}/task').glob('*/schedstat')
    return sum(int(thread.read_text().split()[0]) for thread in threads) * 1e-9


def resident_megabytes(pid: int | str = 'self') -> float:
    return int(re.search(r'VmRSS:\s*(\d+)', Path(f'/proc/{pid}/status').read_text())[1]) / 1024


def _short(value: float) -> str:
    return f'{value:.0f}' if value >= 100 else f'{value:.3g}'


def mark(value: float, target: float) -> str:
    return '' if value <= target else ' MISSED'
