"""Time one fold on ever larger synthetic networks, with half the anchors known, and plot time and memory.

python benchmarks/scale.py [--users 10000 100000 1000000] [--methods shna best] [--plot scale.png]
"""

import argparse

from harness import compile_kernels, header, row, run
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter


def plot(users: list[int], results: dict[str, list[dict[str, float]]], path: str) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, (name, label) in zip(
        figure.subplots(1, 2), [("time_total", "Seconds"), ("gib", "Peak GiB")], strict=True
    ):
        for method, runs in results.items():
            axes.loglog(users, [metrics[name] for metrics in runs], "o-", label=f"method={method}")
        last = runs[-1][name]
        axes.loglog(users, [last * size / users[-1] for size in users], ":", color="grey", label="linear growth")
        axes.set(xlabel="Users a side (synthetic)", ylabel=label)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:,.7g}")
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3, which="both")
        axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--methods", nargs="+", default=["shna", "best"])
    parser.add_argument("--plot", help="where to write the picture")
    options = parser.parse_args()
    compile_kernels()
    stages = ("load", "partition", "features", "align", "total")
    header("`method`", "Users a side", *(stage.title() for stage in stages), "GiB", "Coverage", "F1")
    results: dict[str, list[dict[str, float]]] = {method: [] for method in options.methods}
    for users in options.users:
        for method in options.methods:
            metrics = run(f"method={method} dataset.users={users} protocol=split train_ratio=0.5 cache_dir=null")
            results[method].append(metrics)
            seconds = [f"{metrics[f'time_{stage}']:,.0f}" for stage in stages]
            row(f"`{method}`", f"{users:,}", *seconds, f"{metrics['gib']:.1f}", metrics["coverage"], metrics["f1"])
    if options.plot:
        plot(options.users, results, options.plot)


if __name__ == "__main__":
    main()
