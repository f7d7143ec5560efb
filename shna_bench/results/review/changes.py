"""What an update changed, from its changes.csv."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from shna_bench.data.formats.tables.cells import unescape
from shna_bench.results.review.selection import CHANGES_HELD


def changes_in(folder: Path) -> dict[str, object]:
    """The first rows of each kind as text, and each kind's count."""
    if not (path := folder / "changes.csv").exists():
        return {}
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    held = table.groupby("change").head(CHANGES_HELD)
    # The file escapes ids that look like spreadsheet formulas. The page shows the original ids.
    columns = {name: unescape(pa.chunked_array([held[name].tolist()], pa.string())) for name in held}
    return {"changes": pa.table(columns).to_pylist(), "change_counts": table.change.value_counts(sort=False).to_dict()}
