"""Reads delimited text or Parquet into one row for each pair. Only the first line reaches the driver."""

import csv
import re
from argparse import Namespace

from matinee_job import JobError
from pyspark.sql import Column, DataFrame, SparkSession, Window
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType

COUNT_NAMES = "plays|playcount|count|clicks|views|quantity|weight"
NAMES = {
    "user": "(user|customer|reviewer|member|visitor|account)(id)?|uid|email",
    "item": "(item|movie|product|book|artist|song|track|joke|film)(id)?|isbn|asin|sku",
    "rating": f"(book|user)?rating|stars|score|overall|{COUNT_NAMES}",
    "time": "timestamp|time|date|ts|unixreviewtime|createdat|ratedat",
}
LARGEST_RATING = 1e12


def plain(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())


def is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.]+", text.strip()) is not None


def read_table(spark: SparkSession, args: Namespace) -> tuple[DataFrame, list[str]]:
    """The cells as text, in columns c0, c1, ... and `malformed`; and the columns' names, or blanks."""
    first_file = spark.read.format("binaryFile").load(args.ratings).select("path").first()
    if first_file is not None and first_file.path.endswith((".parquet", ".pq")):
        table = spark.read.parquet(args.ratings)
        numbered = table.toDF(*(f"c{at}" for at in range(len(table.columns))))
        cells = [F.col(name).cast("string") for name in numbered.columns]
        return numbered.select(*cells, F.lit(None).cast("string").alias("malformed")), table.columns

    first = spark.read.text(args.ratings).where("trim(value) != ''").first()
    if first is None:
        raise JobError(f"{args.ratings} is empty.")
    line = first.value.lstrip("\ufeff")
    delimiter = args.delimiter or next((mark for mark in ("::", "\t", "|", ";", ",") if mark in line), " ")
    cells_of_line = next(csv.reader([line.replace(delimiter, "\x1f")], delimiter="\x1f"))
    header = (
        args.header == "true"
        if args.header
        else any(re.fullmatch(NAMES["user"], plain(cell)) for cell in cells_of_line)
    )
    if not args.header and not header and not any(map(is_number, cells_of_line)):
        raise JobError("The first line may or may not name the columns. Say which, with --header or --no-header.")
    names = [*(f"c{at}" for at in range(len(cells_of_line))), "malformed"]
    schema = StructType([StructField(name, StringType()) for name in names])
    # Pruning would hide rows with too many or too few cells.
    spark.conf.set("spark.sql.csv.parser.columnPruning.enabled", "false")
    table = spark.read.csv(
        args.ratings, schema, sep=delimiter, escape='"', header=header, columnNameOfCorruptRecord="malformed"
    )
    return table, cells_of_line if header else [""] * len(cells_of_line)


def find_columns(names: list[str], stated: dict[str, str]) -> dict[str, int]:
    if not any(names) and len(names) > len(NAMES) and not stated:
        raise JobError(f"There are {len(names)} columns and no header. Say which is which with --columns.")
    found: dict[str, int] = {}
    for position, (role, pattern) in enumerate(NAMES.items()):
        wanted = stated.get(role)
        if wanted == "false":
            continue
        if wanted is not None:
            matches = [at for at, name in enumerate(names) if wanted in (str(at), name)]
        elif any(names):
            matches = [at for at, name in enumerate(names) if re.fullmatch(pattern, plain(name))]
        else:
            matches = [position] if position < len(names) and str(position) not in stated.values() else []
        may_be_absent = wanted is None and (role == "time" or (role == "rating" and len(names) == 2))
        if len(matches) == 1:
            found[role] = matches[0]
        elif matches or not may_be_absent:
            raise JobError(f"Which column is the {role}? Say so with --columns {role}=<name or position>.")
    return found


def parse(table: DataFrame, columns: dict[str, int]) -> DataFrame:
    """Rows of user, item, rating, time and order, with `bad` set to the text of a row that cannot be read."""

    def cell(role: str) -> Column:
        return (
            F.nullif(F.trim(F.col(f"c{columns[role]}")), F.lit("")) if role in columns else F.lit(None).cast("string")
        )

    cells = table.select(*(cell(role).alias(f"{role}_text") for role in NAMES), "malformed")
    rating = F.expr("try_cast(rating_text AS double)")
    time = F.expr("coalesce(try_cast(time_text AS double), cast(try_cast(time_text AS timestamp) AS double))")
    is_bad = (
        F.expr("malformed IS NOT NULL OR user_text IS NULL OR item_text IS NULL")
        | (F.col("rating_text").isNotNull() & ~F.coalesce(F.abs(rating) <= LARGEST_RATING, F.lit(False)))
        | (F.col("time_text").isNotNull() & time.isNull())
    )
    text = F.coalesce("malformed", F.concat_ws(" ", *(f"{role}_text" for role in NAMES)))
    return cells.select(
        F.col("user_text").alias("user"),
        F.col("item_text").alias("item"),
        rating.alias("rating"),
        time.alias("time"),
        F.monotonically_increasing_id().alias("order"),
        F.when(is_bad, text).alias("bad"),
    )


def read_pairs(spark: SparkSession, args: Namespace) -> tuple[DataFrame, str, int]:
    """Each pair's latest rating or total count, the kind of the data, and how many rows were skipped."""
    table, names = read_table(spark, args)
    columns = find_columns(names, args.columns)
    adds_up = "rating" not in columns or re.fullmatch(COUNT_NAMES, plain(names[columns["rating"]]))
    kind = args.kind or ("counts" if adds_up else "ratings")
    rows = parse(table, columns)
    zeros = F.count(F.when(F.col("rating") == 0, 1))
    found = rows.agg(F.count("bad"), F.min("bad"), F.count("*"), zeros, F.min("rating"), F.max("rating")).collect()[0]
    skipped, example, total, zero_count, low, high = found
    if skipped and args.on_bad_row != "skip":
        raise JobError(
            f"{skipped} of the rows cannot be read, such as: {example[:100]}. Mend them, or add --on-bad-row skip."
        )
    if skipped == total:
        raise JobError(f"{args.ratings} has no ratings.")
    if kind == "ratings" and args.unrated is None and low == 0 and high > 2 and 2 * zero_count > total:
        raise JobError("Most ratings are 0. Add --unrated 0 if that means seen but not rated, or else --unrated false.")

    rows = rows.where("bad IS NULL")
    if args.unrated not in (None, "false"):
        rows = rows.withColumn("rating", F.nullif(F.col("rating"), F.lit(float(args.unrated))))
    if kind == "counts":
        return rows.groupBy("user", "item").agg(F.sum(F.coalesce("rating", F.lit(1.0))).alias("rating")), kind, skipped
    latest_first = Window.partitionBy("user", "item").orderBy(F.col("rating").isNull(), F.desc("time"), F.desc("order"))
    latest = rows.withColumn("place", F.row_number().over(latest_first)).where("place = 1")
    return latest.select("user", "item", "rating"), kind, skipped
