"""Run the benchmarks of speed and memory, each in a process of its own. Exits with 1 if a target is missed."""

import subprocess
import sys

statuses = []
for name in ("solver", "reading", "cells", "workflow", "scale"):
    print(f"\n== {name}", flush=True)
    statuses.append(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode)
sys.exit(any(statuses))
