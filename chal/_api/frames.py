"""Values by index, as pandas holds them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas


def table_of(name: str | None, axes: Sequence[Sequence[Any]], values: Mapping[Any, Any]) -> Any:
    if len(axes) == 2:
        rows, columns = axes
        cells = [[values.get((row, column)) for column in columns] for row in rows]
        return pandas.DataFrame(cells, index=pandas.Index(rows), columns=pandas.Index(columns))
    return pandas.Series(list(values.values()), index=pandas.Index(list(values)), name=name)
