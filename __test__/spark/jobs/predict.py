"""Loads exported models in Spark, and prints each one's prediction for a user and an item."""

import json
import sys

from pyspark.ml.recommendation import ALSModel
from pyspark.mllib.recommendation import MatrixFactorizationModel
from pyspark.sql import SparkSession

ml, mllib, user_name, item = sys.argv[1:]
spark = SparkSession.builder.master("local[1]").getOrCreate()
user = next(row.id for row in spark.read.parquet(f"{ml}/userIds").collect() if row.name == user_name)
pair = spark.sql(f"SELECT {user} AS user, {int(item)} AS item")
by_ml = ALSModel.load(ml).transform(pair).collect()[0].prediction
print(json.dumps([by_ml, MatrixFactorizationModel.load(spark.sparkContext, mllib).predict(user, int(item))]))
