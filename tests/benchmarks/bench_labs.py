"""Each solved lab's run in a new kernel, and its slowest slider: bench_labs.py [LAB...]"""

import json
import sys
import time

from nbformat.v4 import new_code_cell

from gnsslab.course.execute import execute, problems
from gnsslab.course.notebook import read_notebook
from gnsslab.course.syllabus import notebook_path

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

if __name__ == "__main__":
    for number in map(int, sys.argv[1:] or range(1, 13)):
        notebook = read_notebook(notebook_path(number, "solutions"))
        notebook.cells.append(new_code_cell(SLIDERS))
        start = time.perf_counter()
        done = execute(notebook)
        total = time.perf_counter() - start
        redraws, moving = json.loads(done.cells[-1].outputs[-1].text)
        slowest = max(redraws, key=redraws.get)
        slow = [name for name, seconds in redraws.items() if seconds >= 0.3]
        print(
            f"lab {number:2}: {total - moving:4.1f} s; {len(redraws)} controls, the slowest "
            f"{redraws[slowest]:.2f} s ({slowest}); over 0.3 s: {slow}; problems: {problems(done)}",
            flush=True,
        )
