"""What breakpoint() calls under Worker Loop.

It is pdb on the process's own descriptors: a pool's children have no sys.stdin, and Celery sends sys.stdout to a logger.
"""

import pdb
import sys

_input = open(0, closefd=False)
_output = open(1, "w", buffering=1, closefd=False, errors="backslashreplace")


def set_trace(*, header=None, **_):
    debugger = pdb.Pdb(stdin=_input, stdout=_output, nosigint=True)
    if header is not None:
        debugger.message(header)
    debugger.set_trace(sys._getframe().f_back)
