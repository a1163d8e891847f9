"""Loaded by every Python of a worker. It lets the user answer breakpoint(), and then loads the module that it shadows."""

import os
import sys

HERE = os.path.normcase(os.path.dirname(os.path.abspath(__file__)))


def on_breakpoint(*args, **options):
    if os.environ.get("PYTHONBREAKPOINT"):
        return sys.__breakpointhook__(*args, **options)

    import pdb

    # Use the process's own descriptors: a pool's children have no sys.stdin, and Celery sends sys.stdout to a logger.
    stdin = open(0, closefd=False)
    stdout = open(1, "w", buffering=1, closefd=False, errors="backslashreplace")
    debugger = pdb.Pdb(stdin=stdin, stdout=stdout, nosigint=True)
    if options.get("header") is not None:
        debugger.message(options["header"])
    debugger.set_trace(sys._getframe().f_back)


def load_shadowed():
    from importlib.machinery import PathFinder

    sys.path[:] = [folder for folder in sys.path if os.path.normcase(os.path.abspath(folder)) != HERE]
    spec = PathFinder.find_spec("sitecustomize", sys.path)
    if spec is not None and spec.loader is not None:
        from importlib.util import module_from_spec

        spec.loader.exec_module(module_from_spec(spec))


sys.breakpointhook = on_breakpoint
load_shadowed()
