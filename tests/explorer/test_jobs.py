"""Work in a thread of its own."""

import asyncio
import time

import pytest

from rorx.explorer.jobs import follow
from rorx.explorer.work import Progress, StoppedError


class SlowToLetGo(Progress):
    def __setattr__(self, name, value):
        if name == "thread" and value == 0:
            time.sleep(0.05)
        super().__setattr__(name, value)


def test_a_task_that_follows_another_can_be_stopped():
    progress = SlowToLetGo()

    def second():
        time.sleep(0.15)
        progress.stop.set()
        progress(0.5)

    async def both():
        await follow(lambda: None, progress, lambda: None)
        await follow(second, progress, lambda: None)

    with pytest.raises(StoppedError):
        asyncio.run(both())
