"""Methods as users write them: the manual's, and wrong ones."""

import os
import re
from pathlib import Path

_PAGE = (Path(__file__).parents[2] / 'docs' / 'own_method.md').read_text(encoding='utf-8')
MANUAL = re.search(r'```python\n(.*?)^result', _PAGE, re.DOTALL | re.MULTILINE)[1]
_OTHERS = '''
import os

class Average(Method):
    def update(self, problem, neighbours):
        self.x = self.x + neighbours.mixing @ (neighbours.x - self.x)

class Fragile(PaperFlow):
    """It fails once the file that FRAGILE names exists."""

    def update(self, problem, neighbours):
        if os.path.exists(os.environ['FRAGILE']):
            raise RuntimeError('out of luck')
        super().update(problem, neighbours)
'''
_ENTRY_POINTS = """
[distopt_ros.methods]
paper_flow = my_lab:PaperFlow
average = my_lab:Average
fragile = my_lab:Fragile
"""
_classes = {}
exec(MANUAL + _OTHERS, _classes)
PaperFlow, Average = _classes['PaperFlow'], _classes['Average']


def install(folder, monkeypatch):
    """Install the package my_lab, for this process and those that it starts."""
    (folder / 'my_lab.py').write_text(MANUAL + _OTHERS)
    info = folder / 'my_lab-1.0.dist-info'
    info.mkdir()
    (info / 'METADATA').write_text('Metadata-Version: 2.1\nName: my_lab\nVersion: 1.0\n')
    (info / 'entry_points.txt').write_text(_ENTRY_POINTS)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv('PYTHONPATH', str(folder), prepend=os.pathsep)
    monkeypatch.setenv('FRAGILE', str(folder / 'broken'))
