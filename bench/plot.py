"""Draws time against measured error: plot.py POINTS.json OUT.svg"""

import json
import sys

import matplotlib

matplotlib.use("svg")
import matplotlib.pyplot as plt
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

STYLES = {"kweave": ("#0072b2", "o"), "FINUFFT": ("#d55e00", "s"), "ducc0": ("#009e73", "^")}

with open(sys.argv[1]) as file:
    points = json.load(file)
workloads = list(dict.fromkeys(point["workload"] for point in points))
columns = min(len(workloads), 3)
rows = -(-len(workloads) // columns)
plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "kweave", "font.size": 9})
figure, panels = plt.subplots(
    rows,
    columns,
    figsize=(3.3 * columns, 2.7 * rows + 0.5),
    sharex=True,
    squeeze=False,
    layout="constrained",
)
legend = {}
for panel, workload in zip(panels.flat, workloads):
    for library, (color, marker) in STYLES.items():
        for precision, dashes, fill in (("single", "-", color), ("double", "--", "white")):
            key = (workload, library, precision)
            line = sorted(
                (p["error"], p["ms"])
                for p in points
                if (p["workload"], p["library"], p["precision"]) == key
            )
            if line:
                (legend[f"{library}, {precision}"],) = panel.loglog(
                    *zip(*line), dashes, color=color, marker=marker, mfc=fill
                )
    panel.set(title=workload, xlabel="measured relative error", ylabel="planned adjoint, ms")
    panel.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    panel.xaxis.set_inverted(True)
    panel.tick_params(labelbottom=True)
    panel.grid(alpha=0.3)
for panel in panels.flat[len(workloads) :]:
    panel.remove()
figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=3, frameon=False)
figure.savefig(sys.argv[2], metadata={"Date": None, "Creator": None})
