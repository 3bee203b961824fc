"""Reads delimited text or Parquet as columns of text, and finds their roles. Only the first line reaches the driver."""

import csv
import re
from argparse import Namespace

from matinee_job import JobError
from matinee_parquet import read_parquet
from matinee_rules import Rules
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import BinaryType, DataType, DoubleType, FloatType, StringType, StructField, StructType

USUAL_ORDER = ["user", "item", "rating", "time"]
ROLES = [*USUAL_ORDER, "event", "anonymous"]
# How many rows show what a column holds.
SAMPLED_ROWS = 250


def as_text(table: DataFrame, name: str, kind: DataType) -> Column:
    """A Parquet column, spelt as the local loader spells it."""
    column = F.col(name)
    if isinstance(kind, (DoubleType, FloatType)):
        # Spark would write 315.0 and 1.0000001E7.
        whole = F.expr(f"try_cast({name} AS decimal(38, 0))")
        return F.when(column % 1 == 0, whole.cast("string")).otherwise(column.cast("string"))
    if not isinstance(kind, BinaryType):
        return column.cast("string")
    if all(is_text(row[0]) for row in table.select(column).dropna().limit(SAMPLED_ROWS).collect()):
        return column.cast("string")
    return F.regexp_replace(F.lower(F.hex(column)), "^(.{8})(.{4})(.{4})(.{4})(.{12})$", "$1-$2-$3-$4-$5")


def is_text(value: bytes) -> bool:
    return re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffd]", value.decode(errors="replace")) is None


def is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.]+", text.strip()) is not None


def read_table(spark: SparkSession, args: Namespace, rules: Rules) -> tuple[DataFrame, list[str]]:
    """The cells as text, in columns c0, c1, ... and `malformed`; and the columns' names, or blanks."""
    first_file = spark.read.format("binaryFile").load(args.ratings).select("path").first()
    if first_file is not None and first_file.path.endswith((".parquet", ".pq")):
        table = read_parquet(spark, args.ratings)
        numbered = table.toDF(*(f"c{at}" for at in range(len(table.columns))))
        cells = [as_text(numbered, field.name, field.dataType).alias(field.name) for field in numbered.schema]
        return numbered.select(*cells, F.lit(None).cast("string").alias("malformed")), table.columns

    first = spark.read.text(args.ratings).where("trim(value) != ''").first()
    if first is None:
        raise JobError(f"{args.ratings} is empty.")
    line = first.value.lstrip("\ufeff")
    delimiter = args.delimiter or next((mark for mark in ("::", "\t", "|", ";", ",") if mark in line), " ")
    cells_of_line = next(csv.reader([line.replace(delimiter, "\x1f")], delimiter="\x1f"))
    header = args.header == "true" if args.header else bool(rules.columns_named("user", cells_of_line))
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


def find_columns(names: list[str], stated: dict[str, str], rules: Rules) -> dict[str, int]:
    if not any(names) and len(names) > len(USUAL_ORDER) and not stated:
        raise JobError(f"There are {len(names)} columns and no header. Say which is which with --columns.")
    found: dict[str, int] = {}
    for position, role in enumerate(ROLES):
        wanted = stated.get(role)
        if wanted == "false" or (role == "anonymous" and "user" in stated):
            continue
        if wanted is not None:
            matches = [at for at, name in enumerate(names) if wanted in (str(at), name)]
        elif any(names):
            free = ["" if at in found.values() or name in stated.values() else name for at, name in enumerate(names)]
            matches = rules.columns_named(role, free)[: None if role in ("user", "item", "rating") else 1]
        else:
            is_free = position < min(len(names), len(USUAL_ORDER)) and str(position) not in stated.values()
            matches = [position] if is_free else []
        if len(matches) == 1:
            found[role] = matches[0]
        elif matches or wanted is not None or role in ("user", "item"):
            raise which_column(role)
    return found


def which_column(role: str) -> JobError:
    return JobError(f"Which column is the {role}? Say so with --columns {role}=<name or position>.")
