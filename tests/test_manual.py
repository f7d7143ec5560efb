"""The README and the manual say what the code and the measurements do."""

import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_pages_hold_the_tables_of_the_results_file():
    for path, text in runpy.run_path(str(ROOT / "benchmarks/tables.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, f"Run benchmarks/tables.py to rewrite {path.name}."


def test_the_readmes_example_prints_its_table_and_its_links_lead_somewhere(capsys):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    code, printed = re.findall(r"```(?:python|text)\n(.*?)```", readme, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.split() == printed.split()
    assert all((ROOT / path).exists() for path in re.findall(r"\]\((docs/[^#)]+)", readme))
