"""Reads Parquet, also with the two types that Spark has no name for: nanosecond times and UUIDs."""

import io

from matinee_job import JobError, set_if_allowed
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_type
from pyspark.sql.types import BinaryType, DataType, LongType, StructField, StructType

# A file's schema is in its footer.
MOST_FOOTER_BYTES = 16 << 20


def read_parquet(spark: SparkSession, uri: str) -> DataFrame:
    set_if_allowed(spark, "spark.sql.legacy.parquet.nanosAsLong", "true")
    try:
        # Otherwise one file would decide, and a column that was added later might be lost.
        schema = spark.read.option("mergeSchema", True).parquet(uri).schema
    except Exception as error:
        if "(UUID)" not in str(error):
            raise
        schema = schema_with_uuids(spark, uri)
    return spark.read.schema(schema).parquet(uri)


def schema_with_uuids(spark: SparkSession, uri: str) -> StructType:
    """Spark cannot work out a schema that has UUIDs, but reads them as bytes when it is given one."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise JobError("Parquet with UUID columns needs pyarrow where the job starts: pip install pyarrow.") from None

    def spark_type(kind: pa.DataType) -> DataType:
        if pa.types.is_fixed_size_binary(getattr(kind, "storage_type", kind)):
            return BinaryType()
        if pa.types.is_timestamp(kind) and kind.unit == "ns":
            return LongType()
        return from_arrow_type(kind, prefer_timestamp_ntz=True)

    files = spark.read.format("binaryFile")
    smallest = files.load(uri).where("length > 0").select("length", "path").sort("length").head(1)[0]
    tail = min(smallest.length, MOST_FOOTER_BYTES)
    footer = files.load(smallest.path).select(F.substring("content", -tail, tail)).head(1)[0][0]
    return StructType([StructField(it.name, spark_type(it.type)) for it in pq.read_schema(io.BytesIO(footer))])
