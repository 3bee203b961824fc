"""A job's output folder. An earlier result stays whole until the new one is, and no failure loses both.

All the work happens inside the folder, which may be a mounted volume or the root of a bucket. Spark's readers ignore
names that start with an underscore.
"""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from matinee_job import JobError, exists, is_remote
from pyspark.sql import DataFrame, SparkSession

OURS = "_matinee-"
# The last entry of a folder of lists.
LISTS_MARK = "_MATINEE_LISTS"
# While a result is replaced, its entries move here one by one. Readers look here first, so they always find it whole.
EARLIER = f"{OURS}earlier"
# This file in there says that all have moved, so whatever is in the output folder is new.
ALL_MOVED = "_ALL_MOVED"


@dataclass
class Output:
    spark: SparkSession
    result: str
    scratch: str

    def fixed(self, table: DataFrame, name: str) -> DataFrame:
        """The table, written out, so that a lost executor cannot make it come out differently."""
        table.write.parquet(f"{self.scratch}/{name}")
        return self.spark.read.parquet(f"{self.scratch}/{name}")

    def write_line(self, name: str, text: str) -> None:
        self.spark.sql("SELECT :text AS value", {"text": text}).write.text(f"{self.result}/{name}")


def find(spark: SparkSession, uri: str, name: str) -> str:
    """Where an entry of the result at `uri` is, even if a job was killed while it replaced that result."""
    moved = f"{uri}/{EARLIER}/{name}"
    return moved if exists(spark, moved) else f"{uri}/{name}"


@contextmanager
def output(spark: SparkSession, uri: str, overwrite: bool, mark: str) -> Iterator[Output]:
    """Where to write a result whose last entry is `mark`. Only a folder that holds `mark` is ever replaced."""
    uri = uri.rstrip("/")
    scratch = f"{uri}/{OURS}new-{uuid.uuid4().hex[:8]}"
    yield from (in_place(spark, uri, scratch) if is_remote(spark) else staged(spark, uri, scratch, overwrite, mark))


def in_place(spark: SparkSession, uri: str, scratch: str) -> Iterator[Output]:
    files = spark.read.format("binaryFile").option("recursiveFileLookup", True)
    if exists(spark, uri) and not files.load(uri).select("path").isEmpty():
        raise JobError(
            f"{uri} is in use, and Spark Connect cannot move or delete files to replace it. Give a new --out."
        )
    try:
        yield Output(spark, uri, scratch)
    finally:
        # Writing an empty table over it is the nearest that Spark Connect has to deleting.
        if exists(spark, scratch):
            spark.range(0).write.mode("overwrite").parquet(scratch)


def staged(spark: SparkSession, uri: str, scratch: str, overwrite: bool, mark: str) -> Iterator[Output]:
    files = Files(spark, uri)
    restore(files, uri)
    if files.entries(uri):
        if not files.exists(f"{uri}/{mark}"):
            raise JobError(f"{uri} is in use, and not by an earlier run of this job. Give a new --out.")
        if not overwrite:
            raise JobError(f"{uri} already exists. Add --overwrite to replace it.")
    # Hadoop deletes this when the job ends, even by Ctrl-C, unless the result is whole by then.
    unfinished = files.path(scratch if files.exists(uri) else uri)
    files.system.mkdirs(files.path(scratch))
    files.system.deleteOnExit(unfinished)
    spark.sparkContext.setCheckpointDir(f"{scratch}/checkpoints")
    try:
        yield Output(spark, f"{scratch}/result", scratch)
    except BaseException:
        files.system.delete(unfinished, True)
        raise
    files.system.cancelDeleteOnExit(unfinished)
    replace(files, uri, scratch, mark)


def replace(files: "Files", uri: str, scratch: str, mark: str) -> None:
    earlier = f"{uri}/{EARLIER}"
    files.system.mkdirs(files.path(earlier))
    for name in files.entries(uri):
        files.move(f"{uri}/{name}", f"{earlier}/{name}")
    files.system.createNewFile(files.path(f"{earlier}/{ALL_MOVED}"))
    for name in sorted(files.entries(f"{scratch}/result"), key=lambda name: name == mark):
        files.move(f"{scratch}/result/{name}", f"{uri}/{name}")
    # This step makes the new result the one that counts.
    files.move(earlier, f"{scratch}/replaced")
    for name in files.names(uri):
        if name.startswith(OURS):
            files.delete(f"{uri}/{name}")


def restore(files: "Files", uri: str) -> None:
    """Puts back the result that a killed job was replacing."""
    earlier = f"{uri}/{EARLIER}"
    if files.exists(f"{earlier}/{ALL_MOVED}"):
        for name in files.entries(uri):
            files.delete(f"{uri}/{name}")
        files.delete(f"{earlier}/{ALL_MOVED}")
    if files.exists(earlier):
        files.merge(earlier, uri)
        files.delete(earlier)


class Files:
    """Hadoop's file system for a URI. PySpark has no public way to move or delete files."""

    def __init__(self, spark: SparkSession, uri: str) -> None:
        context = spark.sparkContext
        assert context._jvm is not None
        self.path: Any = context._jvm.org.apache.hadoop.fs.Path
        self.system: Any = self.path(uri).getFileSystem(context._jsc.hadoopConfiguration())

    def exists(self, uri: str) -> bool:
        return bool(self.system.exists(self.path(uri)))

    def names(self, uri: str) -> list[str]:
        return (
            [status.getPath().getName() for status in self.system.listStatus(self.path(uri))]
            if self.exists(uri)
            else []
        )

    def entries(self, uri: str) -> list[str]:
        """The names in a folder, without the jobs' own and the one that an empty volume has."""
        return [name for name in self.names(uri) if not name.startswith(OURS) and name != "lost+found"]

    def delete(self, uri: str) -> None:
        self.system.delete(self.path(uri), True)

    def move(self, source: str, target: str) -> None:
        if not self.system.rename(self.path(source), self.path(target)):
            raise JobError(f"{source} could not be moved to {target}. Nothing was deleted.")

    def merge(self, source: str, target: str) -> None:
        """Moves whatever `target` lacks. On S3 a move is a copy of each file, so a folder may be half in each place."""
        if not self.exists(target):
            self.move(source, target)
        elif self.system.getFileStatus(self.path(source)).isDirectory():
            for name in self.names(source):
                self.merge(f"{source}/{name}", f"{target}/{name}")
