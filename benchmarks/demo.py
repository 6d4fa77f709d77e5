"""`flexramp demo` in a new workspace.

Run as `python -m benchmarks.demo`. docs/benchmarks.md gives the method and the figures.
"""

from tempfile import TemporaryDirectory

from benchmarks.command import run_command
from benchmarks.measure import print_table

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        seconds, peak_gb = run_command("demo", "-w", folder)
    print_table([("The whole command", f"{seconds:.0f} s, {peak_gb:.2f} GB")])
