"""Imports run one way, folders stay small, and package.xml names all that the code needs."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / 'distopt_ros'
LAYERS = [
    'errors',
    'convex',
    'floor',
    'consensus',
    'motion',
    'scenario',
    'outcome',
    'simulation',
    'gazebo',
    'bringup',
    'nodes',
    'report',
    'cli',
    'api',
    '__init__',
]
# Within a layer, the folders that may not import some others.
KEPT_APART = {
    'convex/workspaces': ['convex/costs'],
    'consensus/waves': ['consensus/agent', 'consensus/solver'],
    'consensus/network': ['consensus/methods', 'consensus/agent', 'consensus/solver'],
    'consensus/methods': ['consensus/agent', 'consensus/solver'],
    'motion/pose': ['motion/traffic', 'motion/planning', 'motion/steering', 'motion/driver'],
    'motion/sight': ['motion/pose', 'motion/planning', 'motion/steering', 'motion/driver'],
    'motion/control': ['motion/traffic', 'motion/planning', 'motion/steering', 'motion/driver'],
    'motion/traffic': ['motion/steering', 'motion/driver'],
    'motion/planning': ['motion/steering', 'motion/driver'],
    'motion/steering': ['motion/driver'],
    'scenario/assembly': ['scenario/files'],
    'nodes/runtime': ['nodes/topics', 'nodes/agent', 'nodes/driver', 'nodes/observers'],
    'nodes/topics': ['nodes/agent', 'nodes/driver', 'nodes/observers'],
    'nodes/agent': ['nodes/driver', 'nodes/observers'],
    'nodes/driver': ['nodes/agent', 'nodes/observers'],
    'nodes/observers': ['nodes/agent', 'nodes/driver'],
    'report/figures': ['report/page', 'report/terminal'],
    'report/terminal': ['report/page', 'report/figures'],
}
FOLDERS = sorted(str(path.parent.relative_to(SOURCE)) for path in SOURCE.rglob('__init__.py'))
ROSDEP_KEYS = {name: f'python3-{name}' for name in ('matplotlib', 'numpy', 'scipy', 'yaml')}
ROSDEP_KEYS['PIL'] = 'python3-pil'
LAUNCH_LIBRARIES = {'ament_index_python', 'launch', 'launch_ros'}


def imports_of(part):
    """Yield each imported name, split at its dots."""
    for path in [*SOURCE.glob(f'{part}.py'), *SOURCE.glob(f'{part}/**/*.py')]:
        for node in ast.walk(ast.parse(path.read_text(encoding='utf-8'))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split('.') for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split('.'), alias.name] for alias in node.names)


def libraries_of(part):
    return {parts[0] for parts in imports_of(part)} - {'distopt_ros', *sys.stdlib_module_names}


def test_every_module_is_in_a_layer():
    assert {path.stem for path in SOURCE.glob('*.py')} <= set(LAYERS)
    assert {path.parent.name for path in SOURCE.glob('*/__init__.py')} <= set(LAYERS)


@pytest.mark.parametrize('layer', LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    used = {[*parts, '__init__'][1] for parts in imports_of(layer) if parts[0] == 'distopt_ros'}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


@pytest.mark.parametrize('folder', KEPT_APART)
def test_a_folder_does_not_import_those_built_on_it(folder):
    assert folder in FOLDERS
    used = {'/'.join(parts[1:3]) for parts in imports_of(folder) if parts[0] == 'distopt_ros'}
    assert not used & set(KEPT_APART[folder])


@pytest.mark.parametrize('folder', FOLDERS)
def test_a_folder_has_at_most_a_dozen_modules(folder):
    assert len([path for path in (SOURCE / folder).glob('*.py') if path.stem != '__init__']) <= 12


@pytest.mark.parametrize('layer', sorted(set(LAYERS) - {'nodes', 'bringup'}))
def test_only_the_nodes_import_ros(layer):
    assert libraries_of(layer) <= set(ROSDEP_KEYS)


def test_bringup_needs_ros_only_for_its_launch_actions():
    assert libraries_of('bringup') <= LAUNCH_LIBRARIES
    for path in SOURCE.glob('bringup/*.py'):
        assert libraries_of(f'bringup/{path.stem}') == set()


def test_package_xml_names_every_library():
    declared = {tag.text for tag in ElementTree.parse(ROOT / 'package.xml').iter('exec_depend')}
    needed = {ROSDEP_KEYS.get(name, name) for layer in LAYERS for name in libraries_of(layer)}
    assert needed <= declared
