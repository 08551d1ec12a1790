"""Tables of simulated features."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def feature_table(sizes: dict[str, int], features: int, seed: int, effect: float = 0) -> Any:
    """Correlated noise in unlike units. An `effect` ties two features to the group."""
    random = np.random.default_rng(seed)
    level = np.repeat(np.arange(len(sizes)), list(sizes.values()))
    values = (
        random.standard_normal((len(level), features)) + random.standard_normal((len(level), 1)) / 2
    )
    values[:, :2] += effect * level[:, None]
    table = pd.DataFrame(values * np.logspace(-2, 2, features) + 5).add_prefix("f")
    table.insert(0, "group", np.array(list(sizes))[level])
    table.insert(0, "participant", [f"P{i:03}" for i in range(len(level))])
    return table


def written(table: Any, path: Path) -> Path:
    table.to_csv(path, index=False)
    return path
