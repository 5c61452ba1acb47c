"""One stream, from its first sample to its last: sampler, lead-off, encoder and descriptions."""

import gc
from array import array
from time import ticks_diff, ticks_ms, ticks_us  # type: ignore[attr-defined]

from machine import ADC, Pin

from heartwire_codec import registry
from heartwire_codec.description import CHIPS, SAMPLERS, Description
from heartwire_codec.encoder import new_encoder
from heartwire_firmware.calibration import calibrate
from heartwire_firmware.lead_off import LeadOff
from heartwire_firmware.link import Link
from heartwire_firmware.role import Role
from heartwire_firmware.sampler import Sampler, SamplerError
from heartwire_firmware.settings import codec_words
from heartwire_firmware.timer_sampler import TimerSampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from heartwire_firmware.beat_gate import BeatGate


class Stream(Role):
    """Puts frames in the link's queue. Between `start` and `stop`, nothing here allocates."""

    def __init__(self, settings: dict, stream_id: int, link: Link, dma_failure: str) -> None:
        """`dma_failure` says why the DMA sampler gave up, if it did so in an earlier stream."""
        super().__init__(link)
        self.sampler = Sampler(0)  # until `start` has picked one
        self.gate: BeatGate | None = None  # for a link that has to hold up the sampler
        self.description_ms = registry.description_period_s(settings["codec_id"]) * 1000
        self._settings = settings
        self._dma_failure = dma_failure
        self._adc = ADC(Pin(settings["signal_pin"]), atten=ADC.ATTN_11DB)
        self.leads = LeadOff(settings["lead_off_pins"])
        self._injection = None
        if settings["inject"]:
            from heartwire_firmware.injection import Injection

            self._injection = Injection(settings["inject"])

        node_id, rate_hz, codec_id = settings["node_id"], settings["rate_hz"], settings["codec_id"]
        words = codec_words(settings)
        self.encoder = new_encoder(
            codec_id, words, rate_hz, node_id, stream_id, self.put, settings["first_index"]
        )
        self._description = Description(node_id, stream_id, self.encoder.wire_rate_hz, codec_id, words)
        self._description.chip = CHIPS.index(settings["chip"])
        calibrate(self._description, self._adc, settings)
        self._description_frame = bytearray(self._description.frame_bytes())
        self._described_ms = 0
        self._busy_us = 0  # since the last description
        self._intact = False  # an exception, Ctrl-C too, can leave the encoder half-way through a frame
        self._sink = self._encode  # binding a method allocates, so do it once

    def start(self) -> None:
        name = self._settings["sampler"]
        if name == "dma":
            dma_failure = self._dma_failure or self._try_dma()
            if dma_failure:
                name = "timer after failed dma check"
                self.link.say("DMA sampling failed, so the timer samples instead: " + dma_failure)
        self._description.sampler = SAMPLERS.index("injected" if self._injection else name)
        if name != "dma":
            self.sampler = TimerSampler(self._settings, self._adc)
            gc.collect()
            self.sampler.start()
        self._description.oversample = self.sampler.oversample
        self._intact = True
        self.describe()

    def check(self) -> None:
        self.sampler.check()

    def step(self) -> None:
        sampler = self.sampler
        sampler.check()
        start_us = ticks_us()
        self._busy_us += sampler.busy_us
        self.drain()
        if ticks_diff(ticks_ms(), self._described_ms) >= self.description_ms:
            self.describe()
        self.link.pump()
        sampler.busy_us = 0  # callbacks that ran in this step are part of its time
        self._busy_us += ticks_diff(ticks_us(), start_us)

    def drain(self) -> None:
        """Encode the finished blocks, unless they await the verdict on a lead-off."""
        self.leads.poll(ticks_ms())
        if not self.leads.undecided:
            self._intact = False
            self.sampler.drain(self._sink)
            self._intact = True

    def flush(self) -> None:
        """End the open frame here."""
        self._intact = False
        self.encoder.flush()
        self._intact = True

    def put(self, buffer: bytearray, length: int) -> None:
        """Every frame of samples and every description passes through here."""
        self.link.queue.put(buffer, length)

    def describe(self) -> None:
        description, sampler, now_ms = self._description, self.sampler, ticks_ms()
        elapsed_ms = ticks_diff(now_ms, self._described_ms)
        if elapsed_ms >= 100:
            description.load_percent = self._busy_us // (10 * elapsed_ms)
        self._described_ms = now_ms
        self._busy_us = 0
        description.missed_ticks = sampler.missed_ticks
        description.late_ticks = sampler.late_ticks
        description.worst_late_us = sampler.worst_late_us
        description.overruns = sampler.overruns + self.link.queue.overflows
        length = description.write_frame(self._description_frame, self.encoder.frame_index)
        self.put(self._description_frame, length)

    def stop(self) -> None:
        """Stop sampling, and queue every sample taken and a last description."""
        self.sampler.stop()
        if self._intact:
            self.sampler.drain(self._sink)
            self.encoder.flush()
            self.describe()
        self.sampler.check()

    def _try_dma(self) -> str:
        """Start the DMA sampler, or say why not."""
        try:
            from heartwire_firmware.dma_sampler import DmaSampler

            self.sampler = DmaSampler(self._settings, self._adc)
            gc.collect()
            self.sampler.start()
        except (SamplerError, ImportError, MemoryError) as error:
            return str(error)
        return ""

    def _encode(self, samples: array, count: int, index: int) -> None:
        if self._injection:
            self._injection.overwrite(samples, count, index)
        if self.gate:
            self.gate.watch(samples, count)
        self.encoder.push(samples, count, index, 0 if self._injection else self.leads.flags)
