"""Ctrl-C and SIGTERM during a bake.

Python runs a signal's handler only once Cycles returns, which takes minutes while a driver compiles kernels. It then
runs it inside one of Cycles' own callbacks, where Blender prints the exception and carries on.
"""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_baking = threading.Event()


@contextmanager
def deferred() -> Iterator[None]:
    """Hold Python's handlers of both signals back during a bake, and run them after it."""
    with ExitStack() as stack:
        after = stack.enter_context(ExitStack())
        stack.callback(_baking.clear)
        _baking.set()
        for number in _SIGNALS:
            if callable(handler := signal.getsignal(number)) and threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, number, handler)
                signal.signal(number, lambda number, _: after.callback(signal.raise_signal, number))
        yield


def handle(message: str, exit_code: int) -> None:
    """Make both signals raise `KeyboardInterrupt`, or during a bake print `message` and end the process at once.

    No file is being written during a bake. This starts a thread, so it is for the command line, not for the panel.
    """
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())
    # A bake silences the standard streams.
    stderr = os.dup(2)

    def watch() -> None:
        while numbers := reader.recv(1):
            if numbers[0] in _SIGNALS and _baking.is_set():
                try:
                    os.write(stderr, f"{message}\n".encode())
                finally:
                    os._exit(exit_code)

    threading.Thread(target=watch, daemon=True).start()
