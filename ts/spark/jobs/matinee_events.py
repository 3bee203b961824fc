"""Reads a table's rows as events, and checks them as the local loader does."""

from argparse import ArgumentParser, Namespace
from dataclasses import dataclass

from matinee_columns import ROLES, Roles, decide_roles
from matinee_job import JobError, tell
from matinee_rules import Rules
from matinee_table import read_table
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

ZERO_FRACTION = r"^(-?(0|[1-9][0-9]*))\.0+$"


@dataclass
class Events:
    # With the columns user, item, rating, time (Unix seconds), event, revenue (text) and order.
    rows: DataFrame
    kind: str
    is_typed: bool
    size: int
    skipped: int
    timed: int
    # Whether the times are only known to be in order, such as 20240131.
    has_other_times: bool

    def check_times(self) -> None:
        if self.has_other_times:
            raise JobError("The times look like dates in digits, or days. Write them as Unix time or ISO 8601.")


def assignments(text: str) -> dict[str, str]:
    return dict(entry.split("=", 1) for entry in text.split(","))


def add_reading_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--ratings", required=True)
    for name in ("delimiter", "header", "kind", "unrated", "on-bad-row", "events"):
        parser.add_argument(f"--{name}")
    parser.add_argument("--columns", type=assignments, default={})
    parser.add_argument("--rules", type=Rules.unpack, required=True)


def seconds(rules: Rules) -> Column:
    number = unit_chosen = F.expr("try_cast(time_text AS double)")
    for above, per_second in reversed(rules.small_units):
        unit_chosen = F.when(F.abs(number) > float(above), number / float(per_second)).otherwise(unit_chosen)
    return F.coalesce(unit_chosen, F.expr("cast(try_cast(time_text AS timestamp) AS double)"))


def parse(table: DataFrame, roles: Roles, rules: Rules, is_guest_allowed: bool) -> DataFrame:
    """The events, with `bad` set to the text of a row that cannot be read."""

    def cell(role: str) -> Column:
        return rules.cell(f"c{roles.columns[role]}") if role in roles.columns else F.lit(None).cast("string")

    cells = table.select(
        *(cell(role).alias(f"{role}_text") for role in ROLES), "malformed", roles.is_undone.alias("undone")
    )
    user, item = F.coalesce("user_text", "anonymous_text"), F.col("item_text")
    rating, time = F.expr("try_cast(rating_text AS double)"), seconds(rules)
    is_guest = F.lit(is_guest_allowed) & (user.isNull() | (item.isNull() & F.lit("event" in roles.columns)))
    is_faulty = (
        user.isNull()
        | item.isNull()
        | (F.col("rating_text").isNotNull() & ~F.coalesce(F.abs(rating) <= float(rules.largest_rating), F.lit(False)))
        | (F.col("time_text").isNotNull() & (time.isNull() | F.isnan(time)))
    )
    text = F.coalesce("malformed", F.concat_ws(" ", *(f"{role}_text" for role in ROLES)))
    return cells.select(
        user.alias("user"),
        item.alias("item"),
        rating.alias("rating"),
        time.alias("time"),
        F.col("event_text").alias("event"),
        F.col("revenue_text").alias("revenue"),
        F.monotonically_increasing_id().alias("order"),
        F.when(F.col("malformed").isNotNull() | (is_faulty & ~is_guest), text).alias("bad"),
        "time_text",
        "undone",
    )


def read_events(spark: SparkSession, args: Namespace) -> Events:
    rules = args.rules
    table = read_table(spark, args, rules)
    roles = decide_roles(spark, table, args)
    kind = roles.kind
    rows = parse(table.cells, roles, rules, kind == "counts" and args.on_bad_row != "error")
    is_kept = F.col("bad").isNull() & ~F.col("undone")
    for side in ("user", "item"):
        is_kept &= F.col(side).isNotNull() & ~F.col(side).isin(rules.placeholders[kind])
    is_other_time = F.col("time_text").rlike(rules.date_in_digits) | F.col("time").between(*rules.day_numbers)
    found = rows.agg(
        F.count("bad").alias("skipped"),
        F.min("bad").alias("example"),
        F.count("*").alias("total"),
        F.count_if(is_kept).alias("kept"),
        F.count_if(is_kept & F.col("time").isNotNull()).alias("timed"),
        F.count_if(is_kept & is_other_time).alias("other_times"),
        F.count_if(F.col("rating") == 0).alias("zeros"),
        F.min("rating").alias("low"),
        F.max("rating").alias("high"),
        *(F.count_if(is_kept & F.col(side).rlike(ZERO_FRACTION)).alias(side) for side in ("user", "item")),
    ).collect()[0]
    if found.skipped and args.on_bad_row != "skip":
        example = found.example[:100]
        raise JobError(
            f"{found.skipped} of the rows cannot be read, such as: {example}. Mend them, or add --on-bad-row skip."
        )
    if not found.kept:
        raise JobError(f"{args.ratings} has no ratings.")
    if kind == "ratings" and args.unrated is None:
        if found.low == 0 and found.high > 2 and 2 * found.zeros > found.total:
            raise JobError(
                "Most ratings are 0. Add --unrated 0 if that means seen but not rated, or else --unrated false."
            )
        if found.low == -1 and found.high > 2:
            tell(stage="Reading -1 as a rating. If it means seen but not rated, add --unrated -1")
    if omitted := found.total - found.kept - found.skipped:
        tell(stage=f"Left out {omitted:,} rows of undone orders, or with no real user or item")

    rows = rows.where(is_kept).drop("bad", "time_text", "undone")
    # A column of integers that once held a gap comes out of a data frame as 7.0.
    for side in (side for side in ("user", "item") if found[side] == found.kept):
        rows = rows.withColumn(side, F.regexp_extract(side, ZERO_FRACTION, 1))
    if args.unrated not in (None, "false"):
        rows = rows.withColumn("rating", F.nullif(F.col("rating"), F.lit(float(args.unrated))))
    has_other_times = found.timed > 0 and found.other_times >= 0.9 * found.timed
    return Events(rows, kind, "event" in roles.columns, found.kept, found.skipped, found.timed, has_other_times)
