"""Spark's ALS on cached data, in a JVM that has already trained once."""

from functools import partial

from pyspark.ml.recommendation import ALS
from pyspark.sql import SparkSession
from timing import quickest

CHECKED_IDS = 50


def run(threads: int, train: str, fits: list[dict[str, int]]) -> list[dict[str, object]]:
    builder = SparkSession.builder.master(f"local[{threads}]").config("spark.driver.memory", "6g")
    # Without checkpoints, which would cost time, twenty iterations overflow the usual stack.
    builder = builder.config("spark.driver.extraJavaOptions", "-Xss32m")
    spark = builder.config("spark.ui.enabled", "false").config("spark.ui.showConsoleProgress", "false").getOrCreate()
    frame = spark.read.csv(train, header=True, inferSchema=True).repartition(threads).cache()
    frame.count()
    # One block for each thread is Spark's quickest setting on one machine.
    als = ALS(userCol="userId", itemCol="movieId", regParam=0.1, seed=0, numUserBlocks=threads, numItemBlocks=threads)
    als.setMaxIter(3).fit(frame)
    results: list[dict[str, object]] = []
    for fit in fits:
        als.setRank(fit["rank"]).setMaxIter(fit["iterations"])
        seconds, model = quickest(fit["runs"], partial(als.fit, frame))
        users = model.userFactors.orderBy("id").take(CHECKED_IDS)
        results.append({"seconds": seconds, "users": [[row.id, row.features] for row in users]})
    spark.stop()
    return results
