"""Turns events into one value for each pair of a user and an item."""

from matinee_events import Events
from matinee_job import JobError
from matinee_rules import Rules
from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

MOST_TYPES = 1000


def pairs_of(spark: SparkSession, events: Events, rules: Rules) -> DataFrame:
    """Each pair's latest rating, or its net count."""
    if events.kind == "counts":
        return net_counts(weighed(spark, events, rules), rules, events.is_typed)
    latest_first = Window.partitionBy("user", "item").orderBy(F.col("rating").isNull(), F.desc("time"), F.desc("order"))
    latest = events.rows.withColumn("place", F.row_number().over(latest_first)).where("place = 1")
    return latest.select("user", "item", "rating")


def weighed(spark: SparkSession, events: Events, rules: Rules) -> DataFrame:
    """The events that count, each with its type's weight, whether that undoes others, and its meaning."""
    distinct = events.rows.select("event").dropna().distinct().head(MOST_TYPES + 1) if events.is_typed else []
    if len(distinct) > MOST_TYPES:
        raise JobError("The column of types has too many different values. Name another with --columns event=<name>.")
    names = [row[0] for row in distinct]
    fields = [F.lit(float(rules.unknown_weight)), F.lit(False), F.lit("Other")]
    for name, normalized in zip(names, rules.normalized_types(spark, names), strict=True):
        if normalized in rules.events:
            weight, undoes, meaning = rules.events[normalized]
            is_it = F.col("event") == name
            fields = [
                F.when(is_it, own).otherwise(other)
                for own, other in zip((float(weight), undoes, meaning), fields, strict=True)
            ]
    return events.rows.withColumns(dict(zip(("weight", "undoes", "meaning"), fields, strict=True))).where("weight != 0")


def net_counts(rows: DataFrame, rules: Rules, is_typed: bool) -> DataFrame:
    """The core's `net_value`, in SQL. The tests compare the two on random events."""
    count, is_dislike = F.coalesce("rating", F.lit(1.0)), (F.col("weight") < 0) & ~F.col("undoes")
    worth = F.col("weight") * F.when(F.col("undoes"), F.abs(count)).otherwise(count)
    counts = F.lit(True)
    if is_typed:
        pair, never = Window.partitionBy("user", "item"), F.lit(float("-inf"))
        time, is_purchase = F.coalesce("time", never), F.col("meaning") == "Purchase"
        is_approval = (F.col("weight") > 0) & (worth > 0) & F.col("meaning").isin("Like", "Purchase")
        last_dislike, last_approval = (
            F.max(F.when(test, time).otherwise(never)).over(pair) for test in (is_dislike & (worth < 0), is_approval)
        )
        ends_a_loan = (F.col("meaning") == "Return") & ~F.max(is_purchase).over(pair)
        counts = F.when(is_dislike, time >= last_approval).otherwise((time >= last_dislike) & ~ends_a_loan)
    rows = rows.withColumn("worth", F.when(counts, worth).otherwise(0.0))
    interest, dislike = (F.sum(F.when(test, F.col("worth")).otherwise(0.0)) for test in (~is_dislike, is_dislike))
    zero, largest = F.lit(0.0), F.lit(float(rules.largest_rating))
    net = F.least(F.greatest(interest, zero), largest) + F.greatest(F.least(dislike, zero), -largest)
    return rows.groupBy("user", "item").agg(net.alias("rating"))
