"""Reads delimited text or Parquet as columns of text. Only a sample reaches the driver."""

import csv
import re
from argparse import Namespace
from dataclasses import dataclass
from urllib.parse import unquote

from matinee_job import JobError, set_if_allowed
from matinee_lakehouse import read_lakehouse
from matinee_parquet import read_parquet
from matinee_rules import Rules
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import BinaryType, DataType, DoubleType, FloatType, StringType, StructField, StructType

# How many rows show what a column holds.
SAMPLED_ROWS = 1000
# How other formats start: ORC, Avro, Hadoop's sequence files, zip, JSON, and UTF-16.
OTHER_FORMATS = r'ORC[\x00-\x1f\ufffd]|Obj\x01|SEQ\x06|PK\x03|\s*\{\s*"|\s*\[\s*(\{|$)|.*\x00'


@dataclass
class Table:
    # The cells as text, in the columns c0, c1 and so on, and the text of a row that is `malformed`.
    cells: DataFrame
    # The columns' names, or blanks.
    names: list[str]
    has_header: bool = True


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


def read_table(spark: SparkSession, args: Namespace, rules: Rules) -> Table:
    uri = args.ratings
    first_file = spark.read.format("binaryFile").load(uri).where("length > 0").select("path").first()
    is_one_file = first_file is not None and unquote(first_file.path).endswith("/" + uri.rpartition("/")[2])
    if not is_one_file and (live := read_lakehouse(spark, uri, rules)) is not None:
        return of_typed(live)
    # As bytes, because Spark Connect refuses text that is not UTF-8.
    first = spark.read.text(uri).where("trim(value) != ''").select(F.col("value").cast("binary")).first()
    if first is None:
        raise JobError(f"{uri} is empty.")
    line = bytes(first[0]).decode(errors="replace").lstrip("\ufeff")
    # Hive gives its files no extension.
    if re.match(r"PAR1[\x00-\x1f]", line):
        return of_typed(read_parquet(spark, uri))
    if re.match(OTHER_FORMATS, line):
        raise JobError(f"{uri} is neither Parquet nor delimited text in UTF-8. Convert it to one of those.")
    return read_text(spark, line, args, rules)


def of_typed(table: DataFrame) -> Table:
    numbered = table.toDF(*(f"c{at}" for at in range(len(table.columns))))
    cells = [as_text(numbered, field.name, field.dataType).alias(field.name) for field in numbered.schema]
    return Table(numbered.select(*cells, F.lit(None).cast("string").alias("malformed")), table.columns)


def read_text(spark: SparkSession, line: str, args: Namespace, rules: Rules) -> Table:
    delimiter = args.delimiter or next((mark for mark in ("::", "\t", "|", ";", ",") if mark in line), " ")
    first = next(csv.reader([line.replace(delimiter, "\x1f")], delimiter="\x1f"))
    names_a_user = bool(rules.columns_named("user", rules.normalized_names(spark, first)))
    header = args.header == "true" if args.header else names_a_user
    if not args.header and not header and not any(map(is_number, first)):
        raise JobError("The first line may or may not name the columns. Say which, with --header or --no-header.")
    numbered = [f"c{at}" for at in range(len(first))]
    # With the header's own names, Spark refuses a file whose columns are in another order.
    is_checked = header and len({name.lower() for name in first if re.fullmatch(r"\w+( \w+)*", name)}) == len(first)
    own = [*(first if is_checked else numbered), "_matinee_malformed"]
    # Pruning would hide rows with too many or too few cells. Later versions of Spark have an option for it.
    set_if_allowed(spark, "spark.sql.csv.parser.columnPruning.enabled", "false")
    reader = spark.read.options(sep=delimiter, escape='"', header=header, columnPruning=False)
    table = reader.options(enforceSchema=not is_checked, columnNameOfCorruptRecord=own[-1]).csv(
        args.ratings, StructType([StructField(name, StringType()) for name in own])
    )
    # Spark adds a column for each partition, such as action=view.
    partitions = table.columns[len(own) :]
    added = [f"c{at}" for at in range(len(first), len(table.columns) - 1)]
    table = table.toDF(*numbered, "malformed", *added)
    cells = table.select(*numbered, *(F.col(name).cast("string").alias(name) for name in added), "malformed")
    return Table(cells, [*(first if header else [""] * len(first)), *partitions], header)
