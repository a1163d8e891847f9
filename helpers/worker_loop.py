"""The Worker Loop helper for Python. MIT licence.

It has no dependencies and is safe to ship: outside Worker Loop it prints
nothing, reads nothing and keeps no process alive.
"""

from __future__ import annotations

import json
import os
import select
import signal
import sys
import threading
import time
import traceback
from typing import Any, Callable

_supervised = os.environ.get("WORKER_LOOP") == "1"
# With the separator, a line counts also in the middle of another process's line.
_prefix = "\x1e::worker::" if os.environ.get("WORKER_LOOP_INLINE") == "1" else "::worker::"
_message_listeners: list[Callable[[Any], object]] = []
_stop_listeners: list[Callable[[str], object]] = []
_early_messages: list[Any] = []
_reported_points: set[str] = set()
# Reentrant, because a signal handler may send while the main thread is sending.
_writing = threading.RLock()
_stopped_once = threading.Lock()
_reading_once = threading.Lock()
_stop_reason: str | None = None
_beat_at = float("-inf")
# A sys.exit() in a listener on the background thread, on its way to the main thread.
_pending_exits: list[SystemExit] = []
# Ignored by default, and used by no framework. Windows has only SIGINT to wake a thread with.
_WAKE_SIGNAL = getattr(signal, "SIGURG", signal.SIGINT)

#: The value of the setting workerLoop.payload, or None.
payload: Any = json.loads(os.environ.get("WORKER_LOOP_PAYLOAD", "null")) if _supervised else None

#: The same for every run of this folder's worker, and for no other worker. None outside Worker Loop.
worker_id: str | None = os.environ.get("WORKER_LOOP_ID") if _supervised else None

#: How the previous run ended: "stopped", "completed", "failed", "timed_out" or "simulated". None if unknown.
last_exit: str | None = os.environ.get("WORKER_LOOP_LAST_EXIT") if _supervised else None


def ready() -> None:
    """Says that the worker takes jobs now."""
    _say("ready")


def heartbeat() -> None:
    """Says that the worker is not stuck. Call it from the work loop: a thread would beat on through a hang."""
    global _beat_at
    if time.monotonic() - _beat_at >= 0.05:
        _beat_at = time.monotonic()
        _say("heartbeat")


def send(message: Any) -> None:
    """Sends any JSON of up to 1 MB to the editor."""
    if _supervised:
        _say("message " + json.dumps(message))


def complete() -> None:
    """Says that the work is done, so that the exit which follows is no crash."""
    _say("complete")


def on_message(listener: Callable[[Any], object]) -> Callable[[Any], object]:
    """Calls the listener, on a background thread, with each message from the editor."""
    _message_listeners.append(listener)
    while _early_messages:
        _call(listener, _early_messages.pop(0))
    _read_stdin()
    return listener


def on_stop(listener: Callable[[str], object]) -> Callable[[str], object]:
    """Calls the listener once, on a stop message, SIGTERM or SIGINT. It must let the process end."""
    if not _stop_listeners and threading.current_thread() is threading.main_thread():
        _handle(signal.SIGTERM)
        _handle(signal.SIGINT)
    _stop_listeners.append(listener)
    if _stop_reason is not None:
        _call(listener, _stop_reason)
    _read_stdin()
    return listener


def crash_point(name: str) -> None:
    """Names a place for Crash at Point. When that name is armed, the process dies here with no clean-up."""
    if not _supervised:
        return
    point = " ".join(name.splitlines()).strip()
    if point == os.environ.get("WORKER_LOOP_CRASH_AT"):
        # The line break ends any unfinished line. Without this report, the drill would count as a crash.
        _say("point " + point, before="\n")
        # Windows has no SIGKILL, and there any other signal ends the process at once.
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    if point not in _reported_points:
        _reported_points.add(point)
        _say("point " + point)


# The names that the Node helper has.
onMessage, onStop, crashPoint = on_message, on_stop, crash_point
workerId, lastExit = worker_id, last_exit


def _say(line: str, before: str = "") -> None:
    if not _supervised:
        return
    # To the descriptor itself, because Celery replaces sys.stdout with a logger.
    data = f"{before}{_prefix}{line}\n".encode()
    with _writing:
        while data:
            try:
                data = data[os.write(1, data):]
            except BlockingIOError:
                select.select([], [1], [])
            except OSError:
                return


def _handle(number: signal.Signals) -> None:
    previous = signal.getsignal(number)

    def handler(received: int, frame: Any) -> None:
        _exit_if_asked()
        _stop(number.name)
        # A framework's own shutdown must still happen.
        if callable(previous) and previous is not signal.default_int_handler:
            previous(received, frame)

    signal.signal(number, handler)


def _stop(reason: str) -> None:
    global _stop_reason
    if _stopped_once.acquire(blocking=False):
        listeners, _stop_reason = list(_stop_listeners), reason
        for listener in listeners:
            _call(listener, reason)


def _call(listener: Callable[[Any], object], value: Any) -> None:
    try:
        listener(value)
    except Exception:
        traceback.print_exc()
    except SystemExit as request:
        if threading.current_thread() is threading.main_thread():
            raise
        # Here it would end this thread alone.
        _pending_exits.append(request)
        if hasattr(signal, "pthread_kill"):
            signal.pthread_kill(threading.main_thread().ident, _WAKE_SIGNAL)
        else:
            signal.raise_signal(_WAKE_SIGNAL)


def _exit_if_asked(*_: Any) -> None:
    if _pending_exits:
        raise _pending_exits.pop()


def _read_stdin() -> None:
    if _supervised and _reading_once.acquire(blocking=False):
        try:
            source = os.dup(0)
        except OSError:
            return
        # The program gets a stdin of its own, with the lines that are not for us, so that pdb can still be typed to.
        typed, to_program = os.pipe()
        os.dup2(typed, 0)
        os.close(typed)
        threading.Thread(target=_read_lines, args=(source, to_program), name="worker-loop", daemon=True).start()


def _read_lines(source: int, to_program: int) -> None:
    pending = b""
    try:
        while True:
            _wait_for_input(source)
            try:
                chunk = os.read(source, 65536)
            except BlockingIOError:
                continue
            if not chunk:
                return
            *lines, pending = (pending + chunk).split(b"\n")
            for line in lines:
                # A program that never reads its stdin must not hold up our messages.
                if not _receive(line) and (os.name == "nt" or select.select([], [to_program], [], 0)[1]):
                    os.write(to_program, line + b"\n")
    except OSError:
        return
    finally:
        os.close(to_program)


def _wait_for_input(source: int) -> None:
    if sys.platform != "win32":
        select.select([source], [], [])
        return
    import _winapi
    import msvcrt

    # A read that waits locks the pipe, and whatever else touches it then hangs: numpy's import, or a child Python.
    while _winapi.PeekNamedPipe(msvcrt.get_osfhandle(source), 0)[0] == 0:
        time.sleep(0.05)


def _receive(line: bytes) -> bool:
    try:
        request = json.loads(line)
        kind = request["type"]
    except (ValueError, KeyError, TypeError):
        return False
    if kind == "stop":
        _stop(str(request.get("reason")))
    elif kind == "message":
        if not _message_listeners and len(_early_messages) < 100:
            _early_messages.append(request.get("payload"))
        for listener in list(_message_listeners):
            _call(listener, request.get("payload"))
    return kind in ("stop", "message")


def _after_fork() -> None:
    global _writing
    _writing = threading.RLock()


if _supervised and hasattr(signal, "SIGURG") and threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGURG, _exit_if_asked)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
