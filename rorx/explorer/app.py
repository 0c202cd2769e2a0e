"""The page: the form on the left, the results on the right, and the work between them."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, TypeVar

import panel as pn

from rorx.explorer import downloads, markup, meter, river, work
from rorx.explorer.draft import Checked, check
from rorx.explorer.fields import Fields, widget
from rorx.explorer.form import FIELDS, Message
from rorx.explorer.jobs import Latest, explain, follow, soon
from rorx.explorer.session import Session, run, valid_study
from rorx.explorer.transfer import Transfer
from rorx.explorer.viewer import Viewer
from rorx.explorer.views import METER
from rorx.records.parsing.log import counted

T = TypeVar("T")
_ACTIONS = {"sweep": "Run", "optimize": "Optimise", "sensitivity": "Assess risk"}
_STAGES = {"sweep": "Running", "optimize": "Searching", "sensitivity": "Drawing futures"}
_AT_ONCE = 200_000  # scenarios, up to which a study is run as soon as it is opened
_SIDE = 440
_SETTLE = 0.15  # seconds; Panel passes on a click sooner than the text that was typed just before it
_ENTERED = ("value", "value_input", "value_throttled", "active")  # what a user can change on a widget


class Page(pn.Column):
    def _on_msg(self, ref: str, manager: Any, msg: Any) -> None:
        """In a notebook the browser sends every change back, whole figures too, and Bokeh fails on their lines."""
        events = msg.get("content", {}).get("events", [])
        events[:] = [event for event in events if event.get("attr", "value") in _ENTERED]
        super()._on_msg(ref, manager, msg)


class Explorer:
    def __init__(self, session: Session, height: str = "100vh") -> None:
        self.session, self.checked = session, Checked()
        self.progress: work.Progress | None = None
        self._news = ""  # HTML: the outcome of the last action
        self.recheck = Latest(self._check, self._failed)
        self.fields, self.viewer = (
            Fields(session, self._edited),
            Viewer(lambda label: self._start(partial(self._go, label))),
        )
        self.transfer = Transfer(
            lambda files: self._start(partial(self._upload, files)), self._refused,
            stylesheets=[markup.STYLE], sizing_mode="stretch_width", margin=(10, 0, 8, 0),
        )  # fmt: skip
        self.title = markup.pane(align="center", margin=(0, 16), styles={"min-width": "0"})
        self.status = markup.pane(css_classes=["status"], styles={"max-height": "26vh", "overflow-y": "auto"})
        self.buttons = {
            kind: self._button(words, partial(self._run, kind)) for kind, words in _ACTIONS.items()
        }
        self.buttons["sweep"].color = "primary"
        for name in ("study", "archive", "report", "workbook"):
            self.buttons[name] = self._button(name.capitalize(), partial(self._download, name), "dark")
        self.buttons["calibrate"] = self._button("Calibrate", self._calibrate)
        self.stop = widget(pn.widgets.Button, label="Stop", visible=False, margin=(0, 3), height=34, width=70)
        self.stop.on_click(lambda event: self.progress and self.progress.stop.set())
        self.view = self._layout(height)
        self._refresh()

    def _button(self, words: str, task: Callable[[], Awaitable[None]], *classes: str) -> Any:
        size = {"width": 84, "align": "center"} if classes else {"sizing_mode": "stretch_width", "height": 34}
        button = widget(pn.widgets.Button, *classes, label=words, margin=(0, 3), **size)
        button.on_click(lambda event: self._start(task))
        return button

    def _layout(self, height: str) -> pn.Column:
        def box(kind: Any, *parts: Any, **styles: str) -> Any:
            css = {key.replace("_", "-"): value for key, value in styles.items()}
            return kind(*parts, styles={"min-height": "0", "min-width": "0"} | css)

        top = box(
            pn.Row,
            markup.pane(markup.text("rorx", "brand"), width=46, align="center"),
            self.title,
            markup.pane(markup.text("Download", "caption"), width=66, align="center"),
            *(self.buttons[name] for name in ("study", "archive", "report", "workbook")),
            background="#17324a", padding="0 14px 0 16px", height="46px", width="100%", flex="none",
        )  # fmt: skip
        actions = pn.Row(
            *(self.buttons[kind] for kind in (*_ACTIONS, "calibrate")), self.stop, sizing_mode="stretch_width"
        )
        actions.margin = (6, -3, 0, -3)
        side = box(
            pn.Column,
            box(pn.Column, self.transfer, self.fields.view, flex="1 1 0", overflow_y="scroll", width="100%",
                padding="0 8px 0 16px"),
            box(pn.Column, self.status, actions, flex="none", width="100%", padding="6px 16px 10px",
                border_top="1px solid #d8dde3", background="white"),
            width=f"{_SIDE}px", flex="none", height="100%", background="#f5f7f9", border_right="1px solid #d8dde3",
        )  # fmt: skip
        main = box(
            pn.Column, self.viewer.view, flex="1 1 0", height="100%", overflow_y="auto", padding="10px 18px 0"
        )
        body = box(pn.Row, side, main, flex="1 1 0", width="100%")
        return box(Page, top, body, height=height, width="100%", min_width="1000px", background="white")

    def open(self) -> None:
        """Show what the session was opened with; a small study is run at once."""
        self._start(self._opened)

    async def _opened(self) -> None:
        self.fields.fill()
        self.viewer.show(self.session.result)
        await self._check()
        study = self.checked.study
        plain = study and not (
            study.optimize or study.uncertainty or study.setting("turbine_combo") == "auto"
        )
        if self.session.result is None and study and plain and study.scenarios <= _AT_ONCE:
            await self._run("sweep")
            self.viewer.tabs.value = METER if self.session.meter else self.viewer.tabs.value
        if self.session.example:
            self._say("An example. Drop your flow record above, and enter your plant.", "news")

    def _start(self, task: Callable[[], Awaitable[None]]) -> None:
        """One action at a time, and whatever goes wrong in it becomes a message."""
        if self.progress is not None:
            self._say("Wait until the present work is done, or stop it, and try again.", "caution")
            return
        self.progress, self._news = work.Progress("Reading"), ""

        async def guarded() -> None:
            try:
                await asyncio.sleep(_SETTLE)
                await task()
            except work.StoppedError:
                self._say("Stopped.", "news")
            except Exception as error:
                self._failed(error)
            finally:
                self.progress = None
                self._refresh()

        self._refresh()
        soon(guarded)

    async def _work(self, stage: str, task: Callable[[], T]) -> T:
        assert self.progress is not None
        self.progress.stage, self.progress.share = stage, None
        outcome = await follow(task, self.progress, self._refresh)
        if self.progress.stop.is_set():
            raise work.StoppedError
        return outcome

    async def _run(self, kind: str) -> None:
        assert self.progress is not None
        if kind != "sweep" and (told := await self._work("Reading", partial(self.session.propose, kind))):
            self.fields.fill()
            await self._check()
            self._say(told, "news")
        result = await self._work(_STAGES[kind], partial(run, self.session.draft(), kind, self.progress))
        self.session.result = result
        self.viewer.show(result)

    async def _go(self, site: str | None) -> None:
        await self._work("Reading", partial(self.session.go, site))
        await self._opened()

    async def _calibrate(self) -> None:
        study, session = valid_study(self.session.draft()), self.session
        session.form, told = await self._work(
            "Calibrating", partial(meter.calibrated, study, session.meter, session.form)
        )
        self.fields.fill()
        await self._check()
        self._say(told, "news")

    async def _upload(self, files: dict[str, bytes]) -> None:
        assert self.progress is not None
        form, flow = self.session.form, self.session.draft()
        told = await follow(partial(self.session.upload, files), self.progress, self._refresh)
        self._say(told, "news")
        if self.session.form is not form or (self.checked.study is None and self.session.result is None):
            await self._opened()
        else:
            self.fields.fill()
            await self._check()
            name = form.rows["file"].value
            self.viewer.show_river(self.checked, flow.paths.get(name) != self.session.uploads.paths.get(name))

    async def _download(self, what: str) -> None:
        draft, result = self.session.draft(), self.session.result
        if what == "study" or result is None:
            name, content = await self._work(
                "Packing the study", lambda: downloads.study_zip(valid_study(draft))
            )
        else:
            writers: dict[str, Any] = {
                "archive": downloads.archive,
                "report": partial(downloads.report, meter=self.session.meter),
                "workbook": partial(downloads.workbook, shown=self.viewer.shown),
            }
            name, content = await self._work(f"Writing the {what}", partial(writers[what], result))
        await self.transfer.download(name, content)
        earlier = what != "study" and self.session.stale
        self._say(f"Downloaded {name}" + ", of the results before the form changed" * earlier + ".", "news")

    def _edited(self) -> None:
        self._news = ""
        self._refresh()
        self.recheck()

    async def _check(self) -> None:
        draft = self.session.draft()
        checked = await asyncio.to_thread(check, draft)
        if draft != self.session.draft():
            return  # the edit has asked for another check
        self.checked = checked
        read = [Message(river.in_short(r), "file", "hint") for r in list(checked.records.values())[:3]]
        self.fields.tell([*read, *checked.messages])
        self.viewer.show_river(checked)
        self.viewer.show_meter(self.session.meter)
        self._refresh()

    def _refused(self, reason: str) -> None:
        self._say(reason, "error")

    def _failed(self, error: Exception) -> None:
        self._say(explain(error), "error")

    def _say(self, words: str, kind: str) -> None:
        self._news = markup.text(words, kind)
        self._refresh()

    def _refresh(self) -> None:
        """The title, the messages and the buttons, from the state."""
        session, progress, study = self.session, self.progress, self.checked.study
        said = [
            markup.text(f"{FIELDS[m.field].label}: {m.text}" if m.field else m.text, m.kind)
            for m in self.checked.messages
        ]
        if progress is not None:
            last = markup.progress("Stopping" if progress.stop.is_set() else progress.stage, progress.share)
        else:
            last = markup.text(counted(study.scenarios, "scenario") if study else "", "hint")
        with pn.io.hold():
            self.title.object = markup.text(session.form.title, "title")
            self.status.object = self._news + (last + "".join(said) if progress else "".join(said) + last)
            for name, button in self.buttons.items():
                button.disabled = progress is not None or (
                    name in ("archive", "report", "workbook") and not session.result
                )
            self.buttons["calibrate"].visible = session.meter is not None
            self.viewer.sites.back.visible = session.screening is not None
            self.stop.visible = progress is not None
            self.viewer.mark(session.stale)

    def close(self) -> None:
        if self.progress is not None:
            self.progress.stop.set()
        self.session.close()
