"""Turns rows into one value for each pair of a user and an item, as the local loader does."""

from argparse import Namespace

from matinee_job import JobError, tell
from matinee_rules import Rules, normalize
from matinee_table import ROLES, SAMPLED_ROWS, find_columns, read_table, which_column
from pyspark.sql import Column, DataFrame, SparkSession, Window
from pyspark.sql import functions as F

LARGEST_RATING = 1e12
ABSENT = r"(?i)^(|null|\\N)$"
ZERO_FRACTION = r"^(-?(0|[1-9][0-9]*))\.0+$"


def settle_roles(table: DataFrame, names: list[str], args: Namespace, rules: Rules) -> tuple[dict[str, int], str]:
    """The columns to read, and the kind of the data. Types of event and ratings exclude each other."""
    columns = find_columns(names, args.columns, rules)
    is_count = (
        "rating" not in columns or args.kind == "counts" or rules.columns_named("count", [names[columns["rating"]]])
    )
    is_asked = args.events is not None or "event" in args.columns
    if "event" in columns:
        sample = table.select(f"c{columns['event']}").limit(SAMPLED_ROWS).dropna().collect()
        is_likely = is_count and any(normalize(row[0]) in rules.events for row in sample)
        if args.events == "false" or args.kind == "ratings" or not (is_asked or is_likely):
            del columns["event"]
        elif not is_count and "rating" not in args.columns:
            del columns["rating"]
    has_other_columns = len(names) > len(columns)
    if not {"rating", "event"} & columns.keys() and "rating" not in args.columns and has_other_columns:
        raise which_column("rating")
    return columns, args.kind or ("counts" if is_count or "event" in columns else "ratings")


def parse(table: DataFrame, columns: dict[str, int], is_guest_allowed: bool) -> DataFrame:
    """Rows of user, item, rating, time, event and order, with `bad` set to the text of a row that cannot be read."""

    def cell(role: str) -> Column:
        text = F.trim(F.col(f"c{columns[role]}")) if role in columns else F.lit(None).cast("string")
        return F.when(~text.rlike(ABSENT), text)

    cells = table.select(*(cell(role).alias(f"{role}_text") for role in ROLES), "malformed")
    user, item = F.coalesce("user_text", "anonymous_text"), F.col("item_text")
    rating = F.expr("try_cast(rating_text AS double)")
    time = F.expr("coalesce(try_cast(time_text AS double), cast(try_cast(time_text AS timestamp) AS double))")
    is_guest = F.lit(is_guest_allowed) & (user.isNull() | (item.isNull() & F.lit("event" in columns)))
    is_faulty = (
        user.isNull()
        | item.isNull()
        | (F.col("rating_text").isNotNull() & ~F.coalesce(F.abs(rating) <= LARGEST_RATING, F.lit(False)))
        | (F.col("time_text").isNotNull() & time.isNull())
    )
    text = F.coalesce("malformed", F.concat_ws(" ", *(f"{role}_text" for role in ROLES)))
    return cells.select(
        user.alias("user"),
        item.alias("item"),
        rating.alias("rating"),
        time.alias("time"),
        F.col("event_text").alias("event"),
        F.monotonically_increasing_id().alias("order"),
        F.when(F.col("malformed").isNotNull() | (is_faulty & ~is_guest), text).alias("bad"),
    )


def net_counts(rows: DataFrame, rules: Rules) -> DataFrame:
    """Each pair's events, weighed and added up. A return leaves at least 0, and only a dislike goes below that."""
    name = F.lower(F.regexp_replace("event", r"[^\p{L}\p{N}]", ""))
    weights = F.create_map(*(F.lit(it) for known, (weight, _) in rules.events.items() for it in (known, float(weight))))
    undoes = F.coalesce(name.isin([known for known, (_, undoes) in rules.events.items() if undoes]), F.lit(False))
    weight = F.coalesce(F.try_element_at(weights, name), F.lit(float(rules.unknown_weight)))
    rows = rows.withColumn("weight", weight).withColumn("undoes", undoes).where("weight != 0")
    count, is_dislike = F.coalesce("rating", F.lit(1.0)), (F.col("weight") < 0) & ~F.col("undoes")
    worth = F.col("weight") * F.when(F.col("undoes"), F.abs(count)).otherwise(count)
    interest, dislike = (F.sum(F.when(test, worth).otherwise(0.0)) for test in (~is_dislike, is_dislike))
    return rows.groupBy("user", "item").agg(
        (F.greatest(interest, F.lit(0.0)) + F.least(dislike, F.lit(0.0))).alias("rating")
    )


def read_pairs(spark: SparkSession, args: Namespace) -> tuple[DataFrame, str, int]:
    """Each pair's latest rating or net count, the kind of the data, and how many bad rows were skipped."""
    table, names = read_table(spark, args, args.rules)
    columns, kind = settle_roles(table, names, args, args.rules)
    rows = parse(table, columns, kind == "counts" and args.on_bad_row != "error")
    is_real = F.lit(True)
    for side in ("user", "item"):
        is_real &= F.col(side).isNotNull() & ~F.col(side).isin(args.rules.placeholders[kind])
    is_kept = F.col("bad").isNull() & is_real
    found = rows.agg(
        F.count("bad").alias("skipped"),
        F.min("bad").alias("example"),
        F.count("*").alias("total"),
        F.count_if(is_kept).alias("kept"),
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
        tell(stage=f"Left out {omitted:,} rows with no user or no item, or with a placeholder for one")

    rows = rows.where(is_kept)
    # A column of integers that once held a gap comes out of a data frame as 7.0.
    for side in (side for side in ("user", "item") if found[side] == found.kept):
        rows = rows.withColumn(side, F.regexp_extract(side, ZERO_FRACTION, 1))
    if args.unrated not in (None, "false"):
        rows = rows.withColumn("rating", F.nullif(F.col("rating"), F.lit(float(args.unrated))))
    if kind == "counts":
        return net_counts(rows, args.rules), kind, found.skipped
    latest_first = Window.partitionBy("user", "item").orderBy(F.col("rating").isNull(), F.desc("time"), F.desc("order"))
    latest = rows.withColumn("place", F.row_number().over(latest_first)).where("place = 1")
    return latest.select("user", "item", "rating"), kind, found.skipped
