"""Headless Chromium, driven through its DevTools pipe."""

import fcntl
import json
import os
import select
import shutil
import signal
import subprocess
import sys

import pytest

_DEADLINE = 90
_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
--disable-background-networking --disable-component-update --remote-debugging-pipe"""
# Chromium reads commands from descriptor 3 and answers on 4.
_WITH_PIPES = """import os, sys
os.dup2(int(sys.argv[1]), 3), os.dup2(int(sys.argv[2]), 4), os.execv(sys.argv[3], sys.argv[3:])"""
_KEYS = {'Tab': 9, 'Enter': 13, 'End': 35, 'Home': 36, 'ArrowRight': 39, 'ArrowDown': 40}


class Browser:
    def __init__(self, profile):
        program = next(filter(None, map(shutil.which, ['chromium', 'google-chrome'])), None)
        if not program:
            pytest.skip('needs Chromium on PATH (apt-get install chromium)')
        (commands, self._commands), (self._answers, answers) = os.pipe(), os.pipe()
        theirs = [fcntl.fcntl(each, fcntl.F_DUPFD, 10) for each in (commands, answers)]
        flags = [
            *_FLAGS.split(),
            f'--user-data-dir={profile}',
            '--host-resolver-rules=MAP * ~NOTFOUND',
        ]
        flags += ['--no-sandbox'] * (os.geteuid() == 0)
        self._process = subprocess.Popen(
            [sys.executable, '-c', _WITH_PIPES, *map(str, theirs), program, *flags],
            pass_fds=theirs,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        for each in (commands, answers, *theirs):
            os.close(each)
        self._buffer, self._count, self._session, self._events = b'', 0, {}, []
        target = self.call('Target.createTarget', url='about:blank')
        self._session = self.call('Target.attachToTarget', flatten=True, **target)
        for domain in ('Page', 'Runtime', 'Log', 'Network'):
            self.call(f'{domain}.enable')

    def close(self):
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        os.close(self._commands)
        os.close(self._answers)

    def call(self, method, **params):
        self._count += 1
        command = {'id': self._count, 'method': method, 'params': params, **self._session}
        os.write(self._commands, json.dumps(command).encode() + b'\0')
        while (message := self._receive()).get('id') != self._count:
            pass
        assert 'error' not in message, message
        return message['result']

    def open(self, path, width=1150, height=900):
        self.call(
            'Emulation.setDeviceMetricsOverride',
            width=width,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )
        self._events.clear()
        self.call('Page.navigate', url=path.as_uri())
        while not self._seen('Page.loadEventFired'):
            self._receive()

    def evaluate(self, expression):
        answer = self.call(
            'Runtime.evaluate', expression=expression, returnByValue=True, awaitPromise=True
        )
        assert 'exceptionDetails' not in answer, answer
        return answer['result'].get('value')

    def text(self, selector):
        return self.evaluate(f'document.querySelector({json.dumps(selector)}).textContent')

    def press(self, *keys):
        for key in keys:
            event = {'key': key, 'windowsVirtualKeyCode': _KEYS[key]}
            self.call(
                'Input.dispatchKeyEvent', type='keyDown', text='\r' * (key == 'Enter'), **event
            )
            self.call('Input.dispatchKeyEvent', type='keyUp', **event)

    @property
    def complaints(self):
        return self._seen('Runtime.exceptionThrown', 'Runtime.consoleAPICalled', 'Log.entryAdded')

    @property
    def requests(self):
        urls = [each['request']['url'] for each in self._seen('Network.requestWillBeSent')]
        return [url for url in urls if not url.startswith('data:')]

    def _seen(self, *methods):
        return [event['params'] for event in self._events if event.get('method') in methods]

    def _receive(self):
        while b'\0' not in self._buffer:
            assert select.select([self._answers], [], [], _DEADLINE)[0], 'Chromium does not answer'
            chunk = os.read(self._answers, 2**20)
            assert chunk, 'Chromium has ended'
            self._buffer += chunk
        text, _, self._buffer = self._buffer.partition(b'\0')
        self._events.append(json.loads(text))
        return self._events[-1]
