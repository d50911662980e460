"""A visitor who speaks the dashboard's own protocol, at a fraction of a browser's cost."""

import itertools
import time
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

_PATIENCE = 300


class Visitor:
    """Trains with a new seed each time, and notes the runs that the page shows as finished."""

    def __init__(self) -> None:
        self.reported: set[int] = set()
        self._seeds = itertools.count(1)
        self._widgets: dict[str, str] = {}
        self._socket: Any = None

    def connect(self, url: str) -> None:
        address = url.replace("http", "ws", 1) + "/_stcore/stream"
        self._socket = connect(address, proxy=None, open_timeout=_PATIENCE, ping_interval=None)

    def arrive(self, url: str, run: str) -> None:
        """Reopen the run of that name."""
        self.connect(url)
        self.draw("history")
        self.draw("history", "Search", string_value=run)
        self.draw("history", "Reopen", trigger_value=True)

    def leave(self) -> None:
        self._socket.close()

    def train(self) -> int:
        """Opens Compare, which starts the fits, and does not wait for the answer."""
        seed = next(self._seeds)
        self.draw("train")
        self.draw("train", "More test settings", bool_value=True)
        self.draw("train", "Seed", double_value=seed)
        self._send("compare", "")
        return seed

    def finish(self, seed: int) -> None:
        give_up, shown = time.monotonic() + _PATIENCE, self._receive()
        pause = 0.1
        while "lowest test error" not in shown:
            assert time.monotonic() < give_up, shown
            time.sleep(pause := min(2 * pause, 4))
            shown = self.draw("compare")
        self.reported.add(seed)

    def draw(self, page: str, label: str = "", **value: Any) -> str:
        self._send(page, label, **value)
        return self._receive()

    def _send(self, page: str, label: str, **value: Any) -> None:
        message = BackMsg()
        message.rerun_script.page_name = page
        if label:
            widget = next(id for text, id in self._widgets.items() if text.startswith(label))
            message.rerun_script.widget_states.widgets.add(id=widget, **value)
        self._socket.send(message.SerializeToString())

    def _receive(self) -> str:
        """The page's text, once it is fully drawn."""
        texts: list[str] = []
        while True:
            message = ForwardMsg.FromString(self._socket.recv(_PATIENCE))
            if message.WhichOneof("type") == "script_finished":
                if message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                    return " ".join(texts)
                texts = []
            for holder in (message.delta.new_element, message.delta.add_block):
                kind = holder.WhichOneof("type")
                assert kind != "exception", holder
                part: Any = getattr(holder, kind) if kind else None
                texts.append(getattr(part, "body", ""))
                if getattr(part, "id", "") and getattr(part, "label", ""):
                    self._widgets[part.label] = part.id
