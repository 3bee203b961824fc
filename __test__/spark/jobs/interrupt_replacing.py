"""Replaces the result in one folder with another, and stops before each step in turn, as a kill would.

Each stop leaves a copy of the folder as it then is, and a second that the next job has restored.
"""

import shutil
import sys
from itertools import count
from typing import Any

from matinee_output import Files, replace, restore
from pyspark.sql import SparkSession

earlier, later, work = sys.argv[1:]
spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()


class Killed(Exception):
    pass


class Mortal:
    """A file system that makes only so many changes."""

    def __init__(self, system: Any, changes: int) -> None:  # noqa: ANN401
        self.system, self.changes = system, changes

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        self.changes -= name in ("rename", "delete", "mkdirs", "createNewFile")
        if self.changes < 0:
            raise Killed
        return getattr(self.system, name)


for changes in count():
    out = f"{work}/{changes:02}"
    shutil.copytree(earlier, out)
    shutil.copytree(later, f"{out}/_matinee-new-0/result")
    files = Files(spark, out)
    files.system = Mortal(files.system, changes)
    try:
        replace(files, out, f"{out}/_matinee-new-0", "matinee")
        break
    except Killed:
        shutil.copytree(out, f"{out}-restored")
        restore(Files(spark, out), f"{out}-restored")
