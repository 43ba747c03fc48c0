"""A file's text, however an editor or a shell saved it."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from distopt_ros.errors import InputError
from distopt_ros.scenario import limits

UNREADABLE = '\N{REPLACEMENT CHARACTER}'
_MARKS = (  # UTF-32 comes first, as its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, 'utf-32'),
    (codecs.BOM_UTF32_BE, 'utf-32'),
    (codecs.BOM_UTF16_LE, 'utf-16'),
    (codecs.BOM_UTF16_BE, 'utf-16'),
)
# What copying from a web page or a PDF brings along, and what YAML would take for a line break.
_LOOKALIKES = {
    '[\u00a0\u2000-\u200a\u202f\u3000\u0085\u2028\u2029\f]': ' ',
    '[\ufeff\u200b\u200e\u200f\u2060]': '',
    '\N{MINUS SIGN}': '-',
    '[\x7f-\x9f\ufffe\uffff]': UNREADABLE,
    '\r\r\n|\r\n?': '\n',
    '(?<![ \t])[ \t]+(?=\n|\\Z)': '',
}


def read_text(path: Path) -> str:
    """Return the text. Bytes of a legacy code page, harmless in a comment, become UNREADABLE."""
    try:
        with path.open('rb') as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except IsADirectoryError:
        raise InputError('is a directory; name a scenario file in it') from None
    except OSError as error:
        raise InputError(f'cannot be read: {error.strerror}') from None
    if len(raw) > limits.FILE_BYTES:
        raise InputError(f'is larger than {limits.FILE_BYTES // 2**20} MiB, which is the limit')
    text = raw.decode(detect_encoding(raw), errors='replace')
    return cleaned(text.rstrip('\x1a'))  # DOS ends files with ^Z


def cleaned(text: str) -> str:
    """Return text that the YAML parser can take."""
    for pattern, replacement in _LOOKALIKES.items():
        text = re.sub(pattern, replacement, text)
    if control := re.search('[\x00-\x08\x0b-\x1f]', text):
        raise InputError(
            f'holds the control character {control[0]!r}; a scenario is a YAML text file',
            line=text.count('\n', 0, control.start()) + 1,
        )
    return text


def detect_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of the first character, which is ASCII.
    if raw[:2].count(0) == 1:
        return 'utf-16-le' if raw[0] else 'utf-16-be'
    return 'utf-8'
