"""Computes lists on the executors, from the output of the training job or from a saved ALSModel."""

import json
from argparse import ArgumentParser, Namespace
from functools import reduce

from matinee_job import JobError, exists, run, tell
from matinee_output import LISTS_MARK, find, output
from pyspark.ml.recommendation import ALSModel
from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F


def arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--model", required=True)
    parser.add_argument("--limit", type=int, default=10)
    for name in ("out", "user", "item"):
        parser.add_argument(f"--{name}")
    parser.add_argument("--overwrite", action="store_true")
    return parser.parse_args()


class Saved:
    """A model where it lies."""

    def __init__(self, spark: SparkSession, uri: str) -> None:
        self.spark, self.uri = spark, uri
        mark = find(spark, uri, "matinee")
        self.manifest = json.loads(spark.read.text(mark).collect()[0].value) if exists(spark, mark) else None
        folders = [
            folder
            for folder in (*(find(spark, uri, role) for role in ("ranker", "predictor") if self.has(role)), uri)
            if exists(spark, f"{folder}/userFactors")
        ]
        if not folders:
            raise JobError(f"{uri} holds neither the output of `matinee spark train` nor an ALSModel.")
        self.model = ALSModel.load(folders[0]).setUserCol("user").setItemCol("item")
        if self.manifest:
            self.seen = spark.read.parquet(find(spark, uri, "pairs")).select("user", "item")
        else:
            tell(stage="This model came without its ratings, so lists may hold what was seen")
            self.seen = spark.sql("SELECT 0 AS user, 0 AS item WHERE false")

    def has(self, name: str) -> bool:
        """A folder may also hold parts of a result that was never finished, so the job's own list decides."""
        if self.manifest:
            return name in self.manifest or name in self.manifest["names"]
        return name.endswith("Ids") and exists(self.spark, f"{self.uri}/{name}")

    def ids(self, side: str) -> DataFrame:
        """Spark's integer for each user or item, and the id that it stands for."""
        if self.has(f"{side}Ids"):
            return self.spark.read.parquet(find(self.spark, self.uri, f"{side}Ids")).toDF(side, f"{side}_id")
        factors = self.model.userFactors if side == "user" else self.model.itemFactors
        return factors.select(F.col("id").alias(side), F.col("id").cast("string").alias(f"{side}_id"))

    def lists(self, side: str, owners: DataFrame, limit: int) -> DataFrame:
        """For each of `owners`, the best of the other side that they have not met."""
        other = "item" if side == "user" else "user"
        recommend = self.model.recommendForUserSubset if side == "user" else self.model.recommendForItemSubset
        # MLlib cannot leave pairs out, so it is asked for enough spares.
        # Grouping keeps a few heavy owners from costing everyone.
        sizes = owners.join(self.seen.groupBy(side).count(), side, "left").fillna(1, "count")
        spares = F.pow(4, F.greatest(F.lit(3), F.ceil(F.log(4.0, "count") + 1e-9))).cast("long")
        groups = sizes.select(side, spares.alias("spares"))
        parts = [
            recommend(groups.where(F.col("spares") == row.spares), limit + row.spares)
            for row in groups.select("spares").distinct().collect()
        ]
        if not parts:
            raise JobError(f"The model has no such {side}.")
        entries = reduce(DataFrame.union, parts).select(side, F.inline("recommendations")).toDF(side, other, "score")
        place = F.row_number().over(Window.partitionBy(side).orderBy(F.desc("score"), other))
        best = (
            entries.join(self.seen, ["user", "item"], "anti").withColumn("place", place).where(F.col("place") <= limit)
        )
        named = best.join(self.ids("user"), "user").join(self.ids("item"), "item")
        return named.select(F.col("user_id").alias("user"), "place", F.col("item_id").alias("item"), "score")


def main(spark: SparkSession) -> None:
    args = arguments()
    tell(stage="Loading the model")
    saved = Saved(spark, args.model)
    tell(stage="Computing the lists")
    if args.out is not None:
        with output(spark, args.out, args.overwrite, LISTS_MARK) as target:
            saved.lists("user", saved.ids("user"), args.limit).write.mode("append").parquet(target.result)
            target.write_line(LISTS_MARK, "")
        return
    side = "user" if args.user is not None else "item"
    owner = saved.ids(side).where(F.col(f"{side}_id") == getattr(args, side))
    tell(result=[row.asDict() for row in saved.lists(side, owner, args.limit).orderBy("place").collect()])


if __name__ == "__main__":
    run("matinee recommend", main)
