"""Loaded by every Python of a debugged worker. It holds the worker until the editor's debugger has attached."""

import importlib.machinery
import importlib.util
import os
import sys
import time

HERE = os.path.dirname(os.path.abspath(__file__))
ANSWER_WITHIN_S = 5


def without_here(folders):
    return [folder for folder in folders if os.path.normcase(os.path.abspath(folder)) != os.path.normcase(HERE)]


def load_shadowed():
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", sys.path)
    if spec is not None and spec.loader is not None:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


def is_launcher():
    """Tools such as poetry only start the worker, and ask other Pythons about themselves on the way."""
    program = sys.argv[0]
    if program == "-m":
        arguments = getattr(sys, "orig_argv", [])
        program = arguments[arguments.index("-m") + 1] if "-m" in arguments else ""
    name = os.path.basename(program).lower().replace(".exe", "")
    if name in os.environ["WORKER_LOOP_LAUNCHERS"].split(","):
        os.environ["WORKER_LOOP_LAUNCHER_PID"] = str(os.getpid())
        os.environ["WORKER_LOOP_LAUNCHER"] = name
        return True
    # watchfiles runs a function in a process of multiprocessing's, which is then the worker.
    if os.environ.get("WORKER_LOOP_LAUNCHER") == "watchfiles" and "--multiprocessing-fork" in sys.argv:
        return False
    is_launchers_child = os.environ.get("WORKER_LOOP_LAUNCHER_PID", str(os.getpid())) != str(os.getpid())
    return is_launchers_child and program in ("-c", "-", "")


def is_answered(request):
    give_up_at = time.monotonic() + ANSWER_WITHIN_S
    while os.path.exists(request) and time.monotonic() < give_up_at:
        time.sleep(0.01)
    try:
        os.remove(request)
    except OSError:
        return True
    return False


def wait_for_debugger():
    # debugpy starts another Python, and follows the worker's own children by itself.
    folder = os.environ.pop("WORKER_LOOP_DEBUG")
    os.environ["PYTHONPATH"] = os.pathsep.join(without_here(os.environ.get("PYTHONPATH", "").split(os.pathsep)))

    libraries = os.path.dirname(os.environ["WORKER_LOOP_DEBUGPY"])
    sys.path.insert(0, libraries)
    try:
        import debugpy
    finally:
        sys.path.remove(libraries)

    _, port = debugpy.listen(("127.0.0.1", 0))
    request = os.path.join(folder, f"{os.getpid()}.python")
    with open(request, "w") as file:
        file.write(str(port))
    if is_answered(request):
        debugpy.wait_for_client()


sys.path[:] = without_here(sys.path)
load_shadowed()
if "WORKER_LOOP_DEBUG" in os.environ and not is_launcher():
    wait_for_debugger()
