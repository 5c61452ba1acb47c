"""Fuzz a parser with Atheris (`pip install atheris`; Linux and macOS).

python -m tools.fuzz {frames,hwr,text,binary} [--seconds 180] [--corpus FOLDER]

A finding ends the run with a non-zero status and leaves its input in the corpus folder's `findings`.
"""

import argparse
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

_SLOWEST_INPUT_S = 25
_MOST_MEMORY_MB = 8000  # under Atheris the text target grows by about 1 GB a minute; without it, by nothing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=["frames", "hwr", "text", "binary"])
    parser.add_argument("--seconds", type=int, default=180)
    parser.add_argument("--corpus", type=Path, help="keeps the inputs between runs; by default a new folder")
    options = parser.parse_args()
    try:
        import atheris
    except ImportError:
        sys.exit("This needs Atheris: pip install atheris")

    # Numba cannot compile instrumented code, so the kernels stay as they are. They get bounds checks,
    # and a cache of their own so that no code compiled without those is used.
    folder = options.corpus or Path(tempfile.mkdtemp(prefix="heartwire-fuzz-"))
    os.environ |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(folder / "numba")}
    kernels = ["heartwire.stream.frame_table", "heartwire.codec.decoding", "heartwire.codec.encoding"]
    watched = ["heartwire_codec"] if options.target == "frames" else ["heartwire"]
    with atheris.instrument_imports(include=watched, exclude=kernels):
        from tools.fuzz.seeds import seeds
        from tools.fuzz.targets import TARGETS

        import_module("heartwire.formats.hwr_export")

    corpus, findings = folder / options.target, folder / "findings"
    corpus.mkdir(parents=True, exist_ok=True)
    findings.mkdir(exist_ok=True)
    for number, seed in enumerate(seeds(options.target)):
        (corpus / f"seed-{number}").write_bytes(seed)
    flags = {
        "max_total_time": options.seconds,
        "max_len": 4096,
        "timeout": _SLOWEST_INPUT_S,
        "rss_limit_mb": _MOST_MEMORY_MB,
        "artifact_prefix": findings / f"{options.target}-",
    }
    arguments = [sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in flags.items())]
    atheris.Setup(arguments, TARGETS[options.target])
    atheris.Fuzz()


if __name__ == "__main__":
    main()
