"""Draws the README's figure. Run it with `python docs/figure.py`."""

from pathlib import Path

from matplotlib.figure import Figure

import naadsm_des
from naadsm_des import report

if __name__ == "__main__":
    results = naadsm_des.run("foot-and-mouth", 100, seed=1)
    typical = results.runs.sort_values(["units_infected", "last_day"]).run.iloc[50]
    outbreak = results.replay(typical)
    infections = outbreak.table("infections")

    figure = Figure(figsize=(10.8, 5.4), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.12, h_pad=0.08)
    panels = figure.subplot_mosaic("MC\nMR", height_ratios=[5, 2.4], width_ratios=[1.15, 1])
    report.plot_map(outbreak, int(infections.day.quantile(0.7)), ax=panels["M"])
    report.plot_epidemic_curves(results, window=7, ax=panels["C"])
    report.plot_infections(results, ax=panels["R"])

    path = Path(__file__).with_suffix(".png")
    figure.savefig(path, dpi=140)
