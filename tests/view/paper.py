"""Reading the ECG paper as a viewer would: from its pixels."""

import base64
import io
import time
from contextlib import contextmanager

import numpy as np
from PIL import Image

from heartwire.recording import true_runs

_PATIENCE_S = 60
_SNAPSHOT = "canvas => [canvas.toDataURL(), Number(canvas.dataset.startS), Number(canvas.dataset.stopS)]"


class Paper:
    """The paper at one moment. At the standard settings, a second is 150 pixels and a millivolt 60."""

    def __init__(self, page):
        picture, self.start_s, self.stop_s = page.locator("#paper").evaluate(_SNAPSHOT)
        pixels = np.array(Image.open(io.BytesIO(base64.b64decode(picture.split(",")[1]))).convert("RGBA"))
        self.ink = (pixels[..., :3].max(axis=2) < 90) & (pixels[..., 3] == 255)

    @property
    def inked_columns(self):
        return self.ink.any(axis=0)

    def peaks(self):
        """(column, height in pixels above the usual level) of each R wave."""
        columns = np.flatnonzero(self.inked_columns)
        heights = np.zeros(self.ink.shape[1])
        tops = self.ink.argmax(axis=0)[columns]
        heights[columns] = np.median(tops) - tops
        runs = true_runs(heights > 0.65 * heights.max())
        return [(start + heights[start:stop].argmax(), heights[start:stop].max()) for start, stop in runs]


def paper_when(page, wanted):
    """The paper, as soon as it is as `wanted`."""
    deadline = time.monotonic() + _PATIENCE_S
    while not wanted(paper := Paper(page)):
        assert time.monotonic() < deadline, f"the paper stayed at {paper.start_s} to {paper.stop_s} s"
        page.wait_for_timeout(100)
    return paper


@contextmanager
def frozen(page):
    """The page runs no script inside the block, so it neither asks for an update nor takes one."""
    debugger, pauses = page.context.new_cdp_session(page), []
    debugger.on("Debugger.paused", lambda event: pauses.append(event))
    debugger.send("Debugger.enable")
    debugger.send("Debugger.pause")
    while not pauses:
        page.wait_for_timeout(20)
    try:
        yield
    finally:
        debugger.send("Debugger.disable")
