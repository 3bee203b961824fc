"""Tables whose folders hold files that do not count: deleted rows, or failed attempts."""

import re

from matinee_job import JobError, exists, is_databricks
from matinee_rules import Rules
from pyspark.sql import DataFrame, SparkSession

GLOB = r"[*?\[{]"
NAMES = {
    "delta": "a table of Delta Lake",
    "hudi": "a table of Hudi",
    "iceberg": "a table of Iceberg",
    "stream": "the output of a Spark stream",
    "databricks": "a table with Databricks' records of commits",
}


def find_table(spark: SparkSession, uri: str, rules: Rules) -> tuple[str, str] | None:
    """The format and the folder of the table that the folder or glob `uri` is, or is a part of."""
    while True:
        parent, _, name = uri.rpartition("/")
        is_glob = re.search(GLOB, name)
        for kind, mark in () if is_glob else rules.table_marks.items():
            if exists(spark, f"{uri}/{mark}"):
                return kind, uri
        if not parent.strip("/") or parent.endswith("/") or not (is_glob or re.search(rules.inner_folder, name)):
            return None
        uri = parent


def read_lakehouse(spark: SparkSession, uri: str, rules: Rules) -> DataFrame | None:
    """The live rows, by the format's own reader. `None` if the files at `uri` can simply be read."""
    uri = uri.rstrip("/")
    found = find_table(spark, uri, rules)
    if found is None:
        return None
    kind, root = found
    if kind == "databricks" and is_databricks():
        return None
    problem = f"{root} is {NAMES[kind]}, whose folder may hold rows that do not count."
    if kind != "databricks" and root != uri:
        raise JobError(f"{problem} Give that whole folder.")
    # Spark's own readers follow a stream's log.
    if kind == "stream":
        return None
    cure = "Read it with a tool that knows the format, write the result as plain Parquet, and train on that."
    if kind != "delta":
        raise JobError(f"{problem} {cure}")
    try:
        table = spark.read.format("delta").load(root)
        table.schema  # noqa: B018 (Spark Connect resolves the table only now)
    except Exception as error:
        if "DATA_SOURCE_NOT_FOUND" not in str(error):
            raise
        raise JobError(f"{problem} This Spark has no Delta Lake, so add that after --. Or: {cure}") from None
    return table
