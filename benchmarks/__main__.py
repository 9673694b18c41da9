"""Runs every benchmark, each in a process of its own."""

import pkgutil
import subprocess
import sys

import benchmarks

_NOT_BENCHMARKS = ("__main__", "figures")

failed = []
for module in pkgutil.iter_modules(benchmarks.__path__):
    if module.name not in _NOT_BENCHMARKS:
        print(f"\n== python -m benchmarks.{module.name}", flush=True)
        if subprocess.call([sys.executable, "-m", f"benchmarks.{module.name}"]):
            failed.append(module.name)
sys.exit(f"did not finish: {', '.join(failed)}" if failed else 0)
