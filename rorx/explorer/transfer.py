"""The drop box, through which files reach the server and downloads reach the browser."""

import asyncio
from base64 import b64decode, b64encode
from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from rorx.explorer.uploads import MAX_BYTES
from rorx.records.parsing.log import quote

_PIECE = 3_000_000


class Transfer(JSComponent):
    limit = param.Integer(default=MAX_BYTES)
    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")

    def __init__(
        self, received: Callable[[dict[str, bytes]], None], refused: Callable[[str], None], **params: Any
    ) -> None:
        super().__init__(**params)
        self._received, self._refused = received, refused
        self._files: dict[str, bytearray] = {}
        self._excess = False

    def _handle_msg(self, data: Any) -> None:
        if "data" in data:
            if not data["index"] and not data["start"]:
                self._files, self._excess = {}, False
            self._excess |= sum(map(len, self._files.values())) > MAX_BYTES
            if not self._excess:
                self._files.setdefault(str(data["name"]), bytearray())[data["start"] :] = b64decode(
                    data["data"]
                )
            return
        files, self._files = self._files, {}
        if data.get("large") or (self._excess and "done" in data):
            self._refused(
                f"An upload holds at most {MAX_BYTES / 1e6:.0f} MB. Name a larger file in the command: "
                "rorx explore FILE"
            )
        elif "refused" in data:
            self._refused(
                f"{quote(data['refused'])} cannot be read. If it is a folder, drop the files in it."
            )
        else:
            self._received({name: bytes(content) for name, content in files.items()})

    async def download(self, name: str, content: bytes) -> None:
        for start in range(0, len(content), _PIECE):
            piece = b64encode(content[start : start + _PIECE]).decode()
            self._send_msg(
                {"name": name, "start": start, "data": piece, "last": start + _PIECE >= len(content)}
            )
            await asyncio.sleep(0)
