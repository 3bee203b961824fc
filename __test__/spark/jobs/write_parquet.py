"""Writes the same ratings with each type of id and each unit of time, as pandas would."""

import sys
import uuid
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

ROWS = [(user, item, late) for user in range(12) for item in range(5) for late in (1, 0)]
KINDS: dict[str, tuple[Any, Any, str]] = {
    "integer": (lambda at: 2**40 + at, pa.int64(), "s"),
    "double": (lambda at: 10_000_001.0 * at + 315, pa.float64(), "ns"),
    "string": (lambda at: f"00{at}", pa.string(), "ms"),
    "uuid": (lambda at: uuid.UUID(int=(0x018F << 112) + 128 + at).bytes, pa.uuid(), "us"),
}

for name, (user_kind, item_kind) in {"a": ("double", "uuid"), "b": ("integer", "string")}.items():
    for kind in (user_kind, item_kind):
        columns = {
            side: pa.array([KINDS[of][0](row[place]) for row in ROWS], KINDS[of][1])
            for place, (side, of) in enumerate({"user": user_kind, "item": item_kind}.items())
        }
        ratings = [1.0 + (user + item + 2 * late) % 5 for user, item, late in ROWS]
        times = pa.array([1_700_000_000 + late for _, _, late in ROWS], pa.timestamp("s"))
        table = pa.table({**columns, "rating": ratings, "time": times.cast(pa.timestamp(KINDS[kind][2]))})
        pq.write_table(table, f"{sys.argv[1]}/{name}-{kind}.parquet")
