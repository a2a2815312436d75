"""Draw speed.png from the table in speed.md, so that the two agree."""

import re
from pathlib import Path

import matplotlib.pyplot as plt

HERE = Path(__file__).parent

page = (HERE.parent / "speed.md").read_text(encoding="utf-8")
rows = re.findall(r"(?m)^\| (.+?) \| ([\d,]+) \|", page.partition("\n## ")[0])
times = {re.sub(r"[*`]", "", name): int(ms.replace(",", "")) for name, ms in rows}
names = sorted(times, key=times.__getitem__, reverse=True)

figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
colours = ["#15609e" if name.startswith("rirt") else "0.45" for name in names]
ax.scatter([times[name] for name in names], names, c=colours, zorder=2)
for name in names:
    ax.annotate(
        f"{times[name]:,}", (times[name], name), (7, 0), textcoords="offset points", va="center"
    )
ax.set(xscale="log", xlim=(10, 200_000), xlabel="Milliseconds to fit the 116th House (log scale)")
ax.xaxis.set_major_formatter("{x:,.0f}")
ax.grid(axis="x", color="0.9")
ax.tick_params(axis="y", length=0)
ax.spines[["top", "right", "left"]].set_visible(False)
figure.savefig(HERE / "speed.png", dpi=120)
