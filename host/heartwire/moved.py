"""Released import paths that have moved. An old path gives the very module that the new one does."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

# Old path: new path, both under `heartwire`. Add a row whenever a released module moves or is replaced.
MOVED_MODULES = {
    "analysis.episodes": "analysis.rhythm.episodes",
    "analysis.evidence": "analysis.quality.beat_acceptance",
    "analysis.faults": "analysis.quality.fault_labels",
    "analysis.hrv": "analysis.rhythm.hrv",
    "analysis.hrv_spectrum": "analysis.rhythm.hrv_spectrum",
    "analysis.intervals": "analysis.rhythm.intervals",
    "analysis.judge": "analysis.quality.verdict",
    "analysis.measure": "doctor.measurements",
    "analysis.pauses": "analysis.quality.pauses",
    "analysis.rails": "analysis.quality.rails",
    "analysis.scan": "analysis.chunks",
    "analysis.survey": "analysis.quality.levels",
    "analysis.traits": "analysis.quality.beat_features",
    "analysis.trend": "analysis.rhythm.trend",
    "beats.gaps": "beats.gap_bridging",
    "beats.network": "beats.neural_nets",
    "beats.rhythm": "beats.tracker_memory",
    "beats.timing": "beats.r_peak",
    "cli.analyze": "cli.commands.analyze",
    "cli.board_options": "cli.options.board_flags",
    "cli.codec_options": "cli.options.codec_flags",
    "cli.compare": "cli.commands.compare",
    "cli.convert": "cli.commands.convert",
    "cli.demo": "cli.commands.demo",
    "cli.doctor": "cli.commands.doctor",
    "cli.energy": "cli.commands.energy",
    "cli.excerpt_options": "cli.options.excerpt_flags",
    "cli.fault_options": "cli.options.fault_flags",
    "cli.filters": "cli.commands.filters",
    "cli.flash": "cli.commands.flash",
    "cli.lab_options": "cli.options.lab_flags",
    "cli.port_options": "cli.options.port_flags",
    "cli.ports": "cli.commands.ports",
    "cli.record": "cli.commands.record",
    "cli.reproduce": "cli.commands.reproduce",
    "cli.score": "cli.commands.score",
    "cli.set": "cli.commands.set",
    "cli.simulate": "cli.commands.simulate",
    "cli.spectrum": "cli.commands.spectrum",
    "cli.tune": "cli.commands.tune",
    "cli.view": "cli.commands.view",
    "cli.view_options": "cli.options.view_flags",
    "device.ports": "device.serial_ports",
    "dsp.filter_plot": "lab.filter_plot",
    "dsp.filter_scores": "lab.filter_scores",
    "dsp.isoline": "lab.isoline",
    "dsp.spectra": "lab.spectra",
    "dsp.spectrum_plot": "lab.spectrum_plot",
    "dsp.spectrum_set": "lab.spectrum_set",
    "formats.edf.layout": "formats.edf.structure",
    "formats.encoding": "formats.charsets",
    "formats.hwr": "formats.hwr_export",
    "formats.intervals": "formats.rr_export",
    "formats.text.clock": "formats.text.dates",
    "formats.text.stamps": "timebase.packets",
    "formats.timeline": "formats.placement",
    "lab.compare": "lab.comparison",
    "lab.energy": "lab.energy_model",
    "lab.reproduce": "lab.reproduction",
    "lab.tune": "lab.tuning",
    "receiver.doctor": "doctor",
    "receiver.doctor.board_checks": "doctor.board_checks",
    "receiver.doctor.checkup": "doctor.checkup",
    "receiver.doctor.finding": "doctor.finding",
    "receiver.doctor.signal_checks": "doctor.signal_checks",
    "receiver.numbers": "receiver.sketch",
    "report.timeline": "report.time_charts",
    "stream.clock": "stream.host_clock",
    "stream.hwr": "stream.hwr_file",
    "stream.meaning": "stream.descriptions",
    "stream.reading": "stream.opening",
    "stream.scan": "stream.frame_table",
    "stream.sorting": "stream.table_sorting",
    "stream.timeline": "stream.frame_sorter",
    "view.live": "view.live_routes",
    "view.stored": "view.stored_routes",
    "view.trend": "view.trend_chart",
}

# Released names that left a module which still exists: {module: {name: its new module and name}}.
MOVED_NAMES = {
    "formats.placement": {"excerpt": "formats.cutting.excerpt"},
    "report.tables": {
        "headline": "report.summary_page.headline",
        "summary_facts": "report.summary_page.summary_facts",
    },
    "analysis": {
        "SignalMeasures": "doctor.measurements.SignalMeasures",
        "measure_signal": "doctor.measurements.measure_signal",
    },
}


def moved_names(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that has a row in MOVED_NAMES."""
    homes = MOVED_NAMES[module.removeprefix("heartwire.")]

    def look_up(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, new_name = homes[name].rpartition(".")
        return getattr(import_module(f"heartwire.{home}"), new_name)

    return look_up


class Forwarder:
    """An import hook for the old paths in `moved`, which are relative to `package`."""

    def __init__(self, package: str, moved: Mapping[str, str]) -> None:
        self._homes = {f"{package}.{old}": f"{package}.{new}" for old, new in moved.items()}

    def install(self) -> None:
        # First, or an old package's modules would be loaded a second time from the new package's folder.
        sys.meta_path.insert(0, self)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        loader: Any = self
        if name not in self._homes:
            return None
        return ModuleSpec(name, loader, origin=name.rpartition(".")[2])  # `python -m` makes this argv[0]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._homes[module.__name__])

    def get_code(self, name: str) -> CodeType:
        """What `python -m OLD_PATH` runs."""
        home = self._homes[name]
        spec: Any = find_spec(home)
        if spec.submodule_search_locations is not None:
            spec = find_spec(f"{home}.__main__")
        return spec.loader.get_code(spec.name)
