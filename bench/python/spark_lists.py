"""Spark's recommendForAllUsers on a saved ALSModel, written as Parquet. It also writes the events as Parquet."""

import time

from pyspark.ml.recommendation import ALSModel
from pyspark.sql import SparkSession


def run(threads: int, model: str, events: str, folder: str) -> float:
    start = time.perf_counter()
    builder = SparkSession.builder.master(f"local[{threads}]").config("spark.driver.memory", "2g")
    spark = builder.config("spark.ui.enabled", "false").config("spark.ui.showConsoleProgress", "false").getOrCreate()
    ALSModel.load(model).recommendForAllUsers(10).write.parquet(f"{folder}/spark-lists")
    seconds = time.perf_counter() - start
    table = spark.read.csv(events, "user int, item int, rating float, timestamp long", header=True)
    table.write.parquet(f"{folder}/events")
    spark.stop()
    return seconds
