"""Computes every user's list from a model file, by streaming their events through Matinee on the executors."""

import re
from argparse import ArgumentParser, Namespace

from matinee_events import Events, add_reading_arguments, read_events
from matinee_job import JobError, run, tell
from matinee_output import LISTS_MARK, output
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

# A shell's codes for a program that is missing or cannot run, and Matinee's words for such a binary.
CANNOT_START = r"exited with status 12[67]|Matinee(?:'s binary| has no binary)"


def arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    add_reading_arguments(parser)
    for name in ("out", "scorer", "model-holds"):
        parser.add_argument(f"--{name}", required=True)
    parser.add_argument("--overwrite", action="store_true")
    return parser.parse_args()


def lists(spark: SparkSession, events: Events, scorer: str) -> DataFrame:
    """ts/spark/scorer.ts describes the lines. Spark fails a task whose scorer ends with any code but 0."""
    texts = (F.url_encode(name).alias(name) for name in ("user", "item", "event"))
    milliseconds = F.round(F.col("time") * 1000).cast("long").alias("time")
    rows = events.rows.select(*texts, "rating", milliseconds, "order")
    rows.repartition("user").sortWithinPartitions("user", "order").createOrReplaceTempView("matinee_events")
    cells = ", ".join(f"coalesce(cast({name} AS string), '')" for name in ("user", "item", "rating", "time", "event"))
    # Reading the rest of the input keeps a broken pipe from hiding the scorer's own failure.
    script = f"{scorer} || {{ code=$?; cat >/dev/null; exit $code; }}"
    command, tabs = script.replace("\\", "\\\\").replace("'", "\\'"), r"ROW FORMAT DELIMITED FIELDS TERMINATED BY '\t'"
    scored = spark.sql(
        f"SELECT TRANSFORM({cells}) {tabs} USING '{command}' "
        f"AS (user string, place int, item string, score double) {tabs} FROM matinee_events"
    )
    # A killed scorer's last line may be cut short, and must not hide that failure behind another.
    user, item = (
        F.url_decode(F.when(F.col("score").isNotNull(), F.col(name))).alias(name) for name in ("user", "item")
    )
    return scored.select(user, "place", item, "score")


def main(spark: SparkSession) -> None:
    args = arguments()
    with output(spark, args.out, args.overwrite, LISTS_MARK) as target:
        tell(stage="Reading the events")
        events = read_events(spark, args)
        events.check_times()
        if events.is_typed and args.model_holds != "events":
            raise JobError(
                "These events have types, and the model was trained without. Add --events false to ignore them."
            )
        kind = "ratings" if args.model_holds == "ratings" else "counts"
        if events.kind != kind:
            raise JobError(f"The model holds {kind}, and these rows were read as {events.kind}. Add --kind {kind}.")
        tell(
            stage=f"Computing the lists from {events.size:,} events" + ("" if events.timed else ", which have no times")
        )
        try:
            lists(spark, events, args.scorer).write.mode("append").parquet(target.result)
        except Exception as error:
            if re.search(CANNOT_START, str(error)):
                raise JobError(
                    "This Node or this Matinee does not run on the executors. "
                    "Name theirs with --executor-node and --executor-package."
                ) from error
            if failure := re.search(r"Subprocess exited with status.*", str(error)):
                raise JobError(f"Matinee failed on an executor. {failure[0]}") from error
            raise
        target.write_line(LISTS_MARK, "")


if __name__ == "__main__":
    run("matinee recommend", main)
