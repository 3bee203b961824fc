"""The local loader's rules. `matinee spark` hands them over, and ts/spark/rules.ts says where each is written."""

import base64
import json
import re
import unicodedata
import zlib
from dataclasses import dataclass

from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as F


@dataclass
class Rules:
    # For each role: patterns of normalized names, the likeliest first.
    names: dict[str, list[str]]
    remark: str
    dropped_from_names: str
    dropped_from_types: str
    absent: str
    largest_rating: float
    # For each kind of data: the ids that stand for nobody or nothing.
    placeholders: dict[str, list[str]]
    # For each normalized type of event: its weight, whether it undoes other events, and its meaning.
    events: dict[str, tuple[float, bool, str]]
    unknown_weight: float
    # The weights that the user gave.
    stated_weights: dict[str, float]
    undone_states: list[str]
    other_states: list[str]
    # The size above which a Unix time is in a smaller unit, and how many of that make a second. The largest first.
    small_units: list[tuple[float, float]]
    date_in_digits: str
    day_numbers: tuple[float, float]
    table_marks: dict[str, str]
    inner_folder: str

    @staticmethod
    def unpack(text: str) -> "Rules":
        """They come as compressed JSON in base64, because YARN rewrites braces in a job's arguments."""
        return Rules(**json.loads(zlib.decompress(base64.b64decode(text))))

    def columns_named(self, role: str, names: list[str]) -> list[int]:
        """The columns that have the likeliest of a role's names. The `names` are normalized."""
        ranks = ([at for at, name in enumerate(names) if re.fullmatch(it, name)] for it in self.names[role])
        return next(filter(None, ranks), [])

    def normalized_names(self, spark: SparkSession, names: list[str]) -> list[str]:
        """Names of columns, or states of orders."""
        plain = [unicodedata.normalize("NFKC", re.sub(self.remark, "", name)).lower() for name in names]
        return without(spark, plain, self.dropped_from_names)

    def normalized_types(self, spark: SparkSession, names: list[str]) -> list[str]:
        # Each letter by itself, as in Rust: a whole word's lower case would end in another sigma.
        folded = ("".join(map(str.lower, kept)) for kept in without(spark, names, self.dropped_from_types))
        return [folded_name or name for folded_name, name in zip(folded, names, strict=True)]

    def cell(self, column: str) -> Column:
        text = F.trim(column)
        return F.when(~text.rlike(self.absent), text)


def without(spark: SparkSession, texts: list[str], pattern: str) -> list[str]:
    """The JVM does this, because Python's patterns have no classes of Unicode."""
    every = F.from_json(F.lit(json.dumps(texts)), "array<string>")
    return list(spark.range(1).select(F.transform(every, lambda it: F.regexp_replace(it, pattern, ""))).collect()[0][0])
