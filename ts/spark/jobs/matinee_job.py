"""What the jobs share: their session, and their messages to `matinee spark`."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import SparkSession


class JobError(Exception):
    """A failure that the user can mend, in words meant for them."""


def tell(**message: object) -> None:
    print("MATINEE", json.dumps(message), flush=True)


def run(name: str, job: Callable[[SparkSession], None]) -> None:
    spark = SparkSession.builder.appName(name).config("spark.sql.session.timeZone", "UTC").getOrCreate()
    try:
        job(spark)
        tell(done=True)
    except JobError as error:
        tell(error=str(error))
        sys.exit(1)
    except Exception as error:
        tell(error=str(getattr(error, "java_exception", error)).strip().splitlines()[0])
        raise
    finally:
        # There, the session is shared with other jobs.
        if not is_databricks():
            spark.stop()


def is_databricks() -> bool:
    return "DATABRICKS_RUNTIME_VERSION" in os.environ


def set_if_allowed(spark: SparkSession, name: str, value: str) -> None:
    """Databricks' serverless mode refuses all but a few settings."""
    with suppress(PySparkException):
        spark.conf.set(name, value)


def is_remote(spark: SparkSession) -> bool:
    """Whether this is Spark Connect, where there is no JVM to call, and files are reached only as tables."""
    return ".connect." in type(spark).__module__


def exists(spark: SparkSession, uri: str) -> bool:
    try:
        spark.read.format("binaryFile").load(uri).inputFiles()
    except AnalysisException as error:
        if "PATH_NOT_FOUND" in str(error):
            return False
        raise
    return True
