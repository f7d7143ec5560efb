"""Write the manual's measured tables from docs/results.yaml, which has each once, with its command.

python benchmarks/tables.py                              # rewrite the pages
python benchmarks/text.py | python benchmarks/tables.py text    # store a new table under its name first

A page shows a table between the lines `<!-- results: NAME -->` and `<!-- end -->`.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "docs/results.yaml"
HEADING = "# Every measured table, with its command. `python benchmarks/tables.py` writes the pages from it.\n"
BLOCK = re.compile(r"(<!-- results: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
HEADLINE = (
    "foursquare_twitter_split",
    "yeast",
    "facebook_twitter",
    "acm_dblp",
    "calls_texts",
    "dbp15k_zh_en",
    "abt_buy",
)


def rows_in(markdown: str) -> list[list[str]]:
    lines = [line.strip() for line in markdown.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines if set(line) - set("|-: ")]


def headline(leaderboard: list[list[str]]) -> Iterator[list[str]]:
    """The README's excerpt: `best` and the best other method on some data sets."""
    (header, best, *others) = leaderboard
    yield ["Data", "`best`", "Runner-up"]
    for name in HEADLINE:
        column = header.index(f"`{name}`")
        scores = [(row[column].strip("*†"), row[0]) for row in others if "." in row[column]]
        yield [f"`{name}`", best[column].strip("*"), ", ".join(max(scores))]


def pages() -> dict[Path, str]:
    """What each page should hold."""
    results = yaml.safe_load(RESULTS.read_text(encoding="utf-8"))
    results["headline"] = results["leaderboard"] | {"rows": list(headline(results["leaderboard"]["rows"]))}

    def filled(block: re.Match) -> str:
        header, *rows = results[block[2]]["rows"]
        table = "".join(f"| {' | '.join(row)} |\n" for row in (header, *rows))
        table = table.replace("\n", f"\n{'|---' * len(header)}|\n", 1)
        return f"{block[1]}\n{table}\n`{results[block[2]]['command']}`\n\n{block[3]}"

    paths = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    return {path: BLOCK.sub(filled, path.read_text(encoding="utf-8")) for path in paths}


def store(results: dict) -> None:
    text = yaml.safe_dump(results, allow_unicode=True, sort_keys=False, default_flow_style=None, width=1000)
    RESULTS.write_text(HEADING + text, encoding="utf-8")


def main(name: str | None = None) -> None:
    if name:
        results, rows = yaml.safe_load(RESULTS.read_text(encoding="utf-8")), rows_in(sys.stdin.read())
        if not rows or rows[0] != results[name]["rows"][0]:
            sys.exit(f"The input needs the columns of {name}: {', '.join(results[name]['rows'][0])}.")
        store(results | {name: results[name] | {"rows": rows}})
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
