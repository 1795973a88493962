"""Time each solved lab in a new kernel, without its investigation, and its slowest slider.

    python tests/benchmarks/bench_labs.py [LAB...]
    python tests/benchmarks/bench_labs.py [LAB...] --release CHECKOUT

The second form runs the notebooks of an earlier release with that release and with this package.
Install that release's libraries first: 0.1.0 also needs pooch.
"""

import argparse
import json
import os
import time
from pathlib import Path

from nbformat.v4 import new_code_cell

from gnsslab.course.execute import execute, problems
from gnsslab.course.notebook import drop_investigation, read_notebook
from gnsslab.course.syllabus import notebook_path

ROOT = Path(__file__).resolve().parents[2]

# Moves every control there and back twice, and keeps the median time of its redraws.
SLIDERS = """
import json, statistics
from time import perf_counter
import ipywidgets

redraws, began = {}, perf_counter()
for box in list(ipywidgets.widgets.widget._instances.values()):
    if "gnsslab-explore" in getattr(box, "_dom_classes", ()):
        for control in box.children[0].children:
            name = "index" if hasattr(control, "options") else "value"
            first = getattr(control, name)
            if name == "index":
                other = (first + 1) % len(control.options)
            elif isinstance(first, bool):
                other = not first
            else:
                other = first + control.step * (1 if first < control.max else -1)
            taken = []
            for value in (other, first, other):
                start = perf_counter()
                setattr(control, name, value)
                taken.append(perf_counter() - start)
            redraws[f"{len(redraws)}:{control.description}"] = statistics.median(taken)
print(json.dumps([redraws, perf_counter() - began]))
"""


def timed(notebook):
    start = time.perf_counter()
    done = execute(notebook)
    return time.perf_counter() - start, done


def todays_lab(number):
    notebook = read_notebook(notebook_path(number, "solutions"))
    drop_investigation(notebook)
    notebook.cells.append(new_code_cell(SLIDERS))
    total, done = timed(notebook)
    redraws, moving = json.loads(done.cells[-1].outputs[-1].text)
    slowest = max(redraws, key=redraws.get)
    slow = [name for name, seconds in redraws.items() if seconds >= 0.3]
    return (
        f"{total - moving:4.1f} s; {len(redraws)} controls, the slowest {redraws[slowest]:.2f} s "
        f"({slowest}); over 0.3 s: {slow}; problems: {problems(done)}"
    )


def beside_release(number, checkout):
    """The release's notebook, with its package and with this one by turns: the best of five."""
    notebook = read_notebook(next(checkout.glob(f"solutions/**/{number:02d}_*.ipynb")))
    seconds, trouble = {checkout: [], ROOT: []}, []
    for package in (checkout, ROOT) * 5:
        os.environ["PYTHONPATH"] = str(package)
        taken, done = timed(notebook)
        seconds[package].append(taken)
        trouble += problems(done)
    return min(seconds[checkout]), min(seconds[ROOT]), trouble


def compare(numbers, checkout):
    def ratio(then, now):
        return f"release {then:4.1f} s, now {now:4.1f} s, ratio {now / then:.2f}"

    all_then = all_now = 0.0
    for number in numbers:
        then, now, trouble = beside_release(number, checkout)
        print(f"lab {number:2}: {ratio(then, now)}; problems: {trouble}", flush=True)
        all_then, all_now = all_then + then, all_now + now
    print(f"in all: {ratio(all_then, all_now)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labs", nargs="*", type=int)
    parser.add_argument("--release", type=lambda name: Path(name).resolve())
    options = parser.parse_args()
    if options.release:
        compare(options.labs or range(1, 9), options.release)
    else:
        for number in options.labs or range(1, 13):
            print(f"lab {number:2}: {todays_lab(number)}", flush=True)
