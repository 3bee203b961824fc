"""Trains a predictor and a ranker with MLlib, and writes a folder that `matinee spark import` reads."""

import json
from argparse import ArgumentParser, Namespace

from matinee_events import Events, add_reading_arguments, assignments, read_events
from matinee_job import JobError, run, tell
from matinee_output import Output, output
from matinee_pairs import pairs_of
from pyspark.ml.recommendation import ALS
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

MARK = "matinee"
INTEGER = "^(0|-?[1-9][0-9]*)$"
# `monotonically_increasing_id` keeps the partition above this many bits, and the row below.
ROW_BITS = 33
ALS_NAMES = {
    "rank": "rank",
    "regularization": "regParam",
    "iterations": "maxIter",
    "seed": "seed",
    "blocks": "numUserBlocks",
    "nonnegative": "nonnegative",
    "implicit": "implicitPrefs",
    "alpha": "alpha",
}


def arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    add_reading_arguments(parser)
    parser.add_argument("--out", required=True)
    for name in ("predictor", "ranker"):
        parser.add_argument(f"--{name}", type=assignments, default={})
    parser.add_argument("--recent", type=int)
    parser.add_argument("--overwrite", action="store_true")
    return parser.parse_args()


def newest(events: Events, count: int) -> DataFrame:
    """About `count` events, in their order. Events of one time are never parted."""
    events.check_times()
    rows = events.rows
    if count < events.size:
        if not events.timed:
            raise JobError("--recent needs times. Say where they are with --columns time=<name or position>.")
        older = max(1 - count / events.timed, 0.0)
        rows = rows.where(F.col("time") >= rows.agg(F.percentile_approx("time", older)).collect()[0][0])
    time = F.timestamp_millis(F.round(F.col("time") * 1000).cast("long")).alias("time")
    return rows.orderBy("time", "order").select("user", "item", "rating", time, "event", "revenue")


def numbered(target: Output, pairs: DataFrame, side: str) -> DataFrame | None:
    """A table of `id` and `name` in Matinee's natural order, or None if the ids are 32-bit integers already."""
    names = pairs.select(F.col(side).alias("name")).distinct()
    is_integer = F.col("name").rlike(INTEGER)
    if names.where(~is_integer | F.expr("try_cast(name AS int) IS NULL")).isEmpty():
        return None
    value = F.when(is_integer, F.expr("try_cast(name AS decimal(38, 0))"))
    order = names.orderBy(~is_integer, value.asc_nulls_last(), "name")
    keyed = target.fixed(order.withColumn("key", F.monotonically_increasing_id()), f"{side}Keys")
    keyed = keyed.withColumn("part", F.shiftright("key", ROW_BITS))
    starts, start = [], 0
    for part, size in sorted(keyed.groupBy("part").count().collect()):
        starts.append(f"({part}L, {start}L)")
        start += size
    offsets = target.spark.sql(f"SELECT * FROM VALUES {', '.join(starts)} AS offsets(part, start)")
    number = F.col("start") + F.col("key") % (1 << ROW_BITS)
    return keyed.join(F.broadcast(offsets), "part").select(number.cast("int").alias("id"), "name")


def train(spark: SparkSession, args: Namespace, target: Output) -> None:
    out = target.result
    tell(stage="Reading the ratings")
    events = read_events(spark, args)
    kind, skipped = events.kind, events.skipped
    if args.recent:
        tell(stage="Writing the newest events")
        newest(events, args.recent).write.parquet(f"{out}/recent")
    pairs, tables = target.fixed(pairs_of(spark, events, args.rules), "pairs"), []
    for side in ("user", "item"):
        ids = numbered(target, pairs, side)
        if ids is None:
            pairs = pairs.withColumn(side, F.col(side).cast("int"))
            continue
        tell(stage=f"Numbering the {side}s")
        ids.write.parquet(f"{out}/{side}Ids")
        tables.append(f"{side}Ids")
        pairs = pairs.join(ids, F.col(side) == F.col("name")).drop(side, "name").withColumnRenamed("id", side)
    pairs.select("user", "item", "rating").write.parquet(f"{out}/pairs")
    pairs = spark.read.parquet(f"{out}/pairs")

    figures = (F.count("*").alias("seen"), F.count("rating").alias("count"), F.avg("rating").alias("average"))
    pairs.groupBy(F.col("item").alias("id")).agg(*figures).write.parquet(f"{out}/itemStats")
    size, mean, low, high = pairs.agg(F.count("*"), F.avg("rating"), F.min("rating"), F.max("rating")).collect()[0]
    tell(stage=f"Found {size:,} pairs of {kind}" + (f", and skipped {skipped:,} rows" if skipped else ""))

    models = {role: getattr(args, role) for role in ("predictor", "ranker") if getattr(args, role)}
    if kind == "counts" or mean is None:
        models.pop("predictor", None)
    if not models:
        raise JobError("These rows have no ratings to predict, so they need a ranker.")
    manifest = {"version": 1, "kind": kind, "range": None if mean is None else [low, high], "names": tables}
    # Spark writes no file for an empty block, so only these counts can show that a part has been lost.
    counted = ["itemStats"]
    if args.recent:
        manifest["recent"] = {"events": events.is_typed and args.rules.stated_weights}
        counted.append("recent")
    for role, texts in models.items():
        tell(stage=f"Training the {role}")
        options = manifest[role] = {name: json.loads(text) for name, text in texts.items()}
        als = ALS(
            numItemBlocks=options["blocks"],
            checkpointInterval=5,
            **{ALS_NAMES[name]: value for name, value in options.items()},
        )
        # As on one machine, a pair that was only seen counts as an average rating to the ranker.
        rows = pairs.fillna(mean if mean and mean > 0 else 1.0, "rating") if role == "ranker" else pairs.dropna()
        als.fit(rows).save(f"{out}/{role}")
        counted += [f"{role}/userFactors", f"{role}/itemFactors"]
    manifest["rows"] = {table: spark.read.parquet(f"{out}/{table}").count() for table in counted}
    target.write_line(MARK, json.dumps(manifest))


def main(spark: SparkSession) -> None:
    args = arguments()
    with output(spark, args.out, args.overwrite, MARK) as target:
        train(spark, args, target)


if __name__ == "__main__":
    run("matinee train", main)
