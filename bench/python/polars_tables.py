"""polars reading a CSV file, and averaging each item."""

import polars as pl
from timing import quickest


def run(threads: int, path: str) -> dict[str, object]:
    assert pl.thread_pool_size() == threads
    reading, frame = quickest(3, lambda: pl.read_csv(path))
    grouping, averages = quickest(5, lambda: frame.group_by("movieId").agg(pl.col("rating").mean(), pl.len()))
    return {"reading": reading, "grouping": grouping, "rows": len(frame), "averages": averages.rows()}
