#!/usr/bin/env python3
"""The share of detection that is outside parallel work: check_serial.py SCAN... -- primfit detect

Samples the stack of runs on one thread with Linux's `perf`. A sample is parallel if rayon has handed out the work
that it is in, and serial otherwise. One long task among short ones counts as parallel, so the gain on many cores can
be less than this share allows.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

HANDED_OUT = re.compile(r"rayon\S*(bridge|join|IterParallelProducer|slice::sort)")
RUNS = 3


def stacks(scan: str, command: list[str]) -> list[str]:
    """Those that are within detection."""
    with tempfile.TemporaryDirectory() as folder:
        data = str(Path(folder, "perf.data"))
        record = ["perf", "record", "-F", "2000", "--call-graph", "dwarf,65528", "-m", "64M", "-o", data]
        subprocess.run([*record, "--", *command, scan, "--threads", "1"], capture_output=True, check=True)
        script = ["perf", "script", "--no-inline", "--max-stack", "512", "-F", "ip,sym", "-i", data]
        text = subprocess.run(script, capture_output=True, text=True, check=True).stdout
    # The callers of `detect` come last, and may be rayon's too.
    return [
        stack.rpartition("primfit::detect::")[0]
        for stack in text.split("\n\n")
        if "primfit::detect::" in stack
    ]


def main() -> None:
    split = sys.argv.index("--") if "--" in sys.argv else sys.exit(__doc__)
    for scan in sys.argv[1:split]:
        samples = [stack for _ in range(RUNS) for stack in stacks(scan, sys.argv[split + 1 :])]
        if not samples:
            sys.exit(f"{scan}: no sample is within detection; the command needs its symbols")
        serial = sum(not HANDED_OUT.search(stack) for stack in samples)
        print(f"{Path(scan).name}: {serial / len(samples):.1%} of {len(samples)} samples are serial")


if __name__ == "__main__":
    main()
