"""Calls the script's callbacks, in order, on one thread of their own. So a callback may call the session."""

from __future__ import annotations

import threading
from queue import SimpleQueue
from typing import Any, Callable, Optional

from ._server import log, start_thread
from .errors import ServerDied


class Callbacks:
    def __init__(self) -> None:
        self.by_event: dict[str, list[Callable[[Any], object]]] = {"status": [], "scan": [], "point": [], "message": []}
        self._queue: SimpleQueue[Optional[Callable[[], None]]] = SimpleQueue()
        self._closed = False
        self._thread = start_thread(self._work)

    def events(self) -> list[str]:
        """Messages are always wanted: one may say that the stage waits for the operator."""
        return [event for event, callbacks in self.by_event.items() if callbacks or event == "message"]

    def notified(self, event: str, params: Any) -> None:
        if self._closed and event == "message":
            # The last notes may say how the machine was left.
            log.warning("%s", params["text"])
        else:
            self._queue.put(lambda: self._deliver(event, params))

    def catch_up(self) -> None:
        """Waits until the callbacks have heard all that has arrived."""
        heard = threading.Event()
        self._queue.put(heard.set)
        while self._thread is not threading.current_thread() and self._thread.is_alive() and not heard.wait(0.1):
            pass

    def close(self) -> None:
        """No callback begins after this."""
        self._closed = True
        self._queue.put(None)

    def _work(self) -> None:
        for task in iter(self._queue.get, None):
            task()

    def _deliver(self, event: str, params: Any) -> None:
        callbacks = list(self.by_event.get(event, []))
        if event == "message" and not callbacks:
            log.warning("%s", params["text"])
        if event == "dropped":
            log.warning("%d notifications were dropped, because they were not read in time.", params["notifications"])
        for callback in callbacks:
            try:
                if not self._closed:
                    callback(params)
            except BaseException as error:
                if not (self._closed and isinstance(error, ServerDied)):
                    log.exception("A callback for %s has failed.", event)
