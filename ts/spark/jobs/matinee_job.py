"""What both jobs share: their session, their messages to `matinee spark`, and their output folder."""

import json
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from py4j.java_gateway import JavaObject
from pyspark.sql import SparkSession


class JobError(Exception):
    """A failure that the user can mend, in words meant for them."""


def tell(**message: object) -> None:
    print("MATINEE", json.dumps(message), flush=True)


def run(name: str, job: Callable[[SparkSession], None]) -> None:
    spark = SparkSession.builder.appName(name).config("spark.sql.session.timeZone", "UTC").getOrCreate()
    try:
        job(spark)
    except JobError as error:
        tell(error=str(error))
        sys.exit(1)
    except Exception as error:
        tell(error=str(getattr(error, "java_exception", error)).strip().splitlines()[0])
        raise
    finally:
        spark.stop()


def locate(spark: SparkSession, uri: str) -> tuple[JavaObject, JavaObject]:
    """Hadoop's file system for a URI, and its path there. PySpark has no public way to ask about files."""
    context = spark.sparkContext
    assert context._jvm is not None
    path = context._jvm.org.apache.hadoop.fs.Path(uri)
    return path.getFileSystem(context._jsc.hadoopConfiguration()), path


def exists(spark: SparkSession, uri: str) -> bool:
    system, path = locate(spark, uri)
    return bool(system.exists(path))


@contextmanager
def output(spark: SparkSession, uri: str, overwrite: bool, mark: str) -> Iterator[str]:
    """A folder to write in, which becomes `uri` only when whole. Only a folder that holds `mark` is ever replaced."""
    system, path = locate(spark, uri)
    if system.exists(path) and len(system.listStatus(path)) > 0:
        if not exists(spark, f"{uri}/{mark}"):
            raise JobError(f"{uri} is in use, and not by an earlier run of this job. Give a new --out.")
        if not overwrite:
            raise JobError(f"{uri} already exists. Add --overwrite to replace it.")
    scratch = f"{uri.rstrip('/')}-new-{uuid.uuid4().hex[:8]}"
    scratch_path = locate(spark, scratch)[1]
    system.mkdirs(scratch_path)
    system.deleteOnExit(scratch_path)
    spark.sparkContext.setCheckpointDir(f"{scratch}/checkpoints")
    try:
        yield f"{scratch}/result"
        system.delete(path, True)
        if not system.rename(locate(spark, f"{scratch}/result")[1], path):
            raise JobError(f"The result could not be moved to {uri}.")
    finally:
        system.delete(scratch_path, True)
