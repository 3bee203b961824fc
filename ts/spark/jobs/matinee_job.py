"""What both jobs share: their session, and their messages to `matinee spark`."""

import json
import sys
from collections.abc import Callable

from pyspark.errors import AnalysisException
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
        spark.stop()


def is_remote(spark: SparkSession) -> bool:
    """Whether this is Spark Connect, where there is no JVM to call, and files are reached only as tables."""
    return ".connect." in type(spark).__module__


def exists(spark: SparkSession, uri: str) -> bool:
    try:
        spark.read.format("binaryFile").load(uri).select("path").first()
    except AnalysisException as error:
        if "PATH_NOT_FOUND" in str(error):
            return False
        raise
    return True
