"""Decides which column is which, from the names and a sample of the values."""

from argparse import Namespace
from dataclasses import dataclass

from matinee_job import JobError, tell
from matinee_rules import Rules
from matinee_table import SAMPLED_ROWS, Table
from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as F

USUAL_ORDER = ["user", "item", "rating", "time"]
ROLES = [*USUAL_ORDER, "event", "anonymous", "revenue"]
# Ids and free text have more values than this, and some of them may happen to be known words.
MOST_WORDS = 300


@dataclass
class Roles:
    columns: dict[str, int]
    kind: str
    # Whether a row's order was cancelled, or has failed.
    is_undone: Column


class Sample:
    def __init__(self, spark: SparkSession, table: Table, rules: Rules) -> None:
        self.spark, self.table, self.rules = spark, table, rules
        self.names = rules.normalized_names(spark, table.names)
        rows = table.cells.select(*(rules.cell(f"c{at}") for at in range(len(self.names)))).head(SAMPLED_ROWS)
        self.values = [[row[at] for row in rows if row[at] is not None] for at in range(len(self.names))]
        words = sorted({word for values in self.values if len(set(values)) <= MOST_WORDS for word in values})
        states = {*rules.undone_states, *rules.other_states}
        self.types = {
            word for word, name in zip(words, rules.normalized_types(spark, words), strict=True) if name in rules.events
        }
        self.states = {
            word for word, name in zip(words, rules.normalized_names(spark, words), strict=True) if name in states
        }

    def is_named(self, role: str, at: int) -> bool:
        return bool(self.rules.columns_named(role, [self.names[at]]))

    def share(self, at: int, words: set[str]) -> float:
        return sum(value in words for value in self.values[at]) / max(len(self.values[at]), 1)

    def holds_states(self, at: int) -> bool:
        """A word such as "cancelled" is a type of event too."""
        has_other_states = bool(self.states.intersection(self.values[at]) - self.types)
        return self.share(at, self.states) > 0.5 and (self.is_named("state", at) or has_other_states)

    def holds_types(self, at: int) -> bool:
        has_several = len(self.types.intersection(self.values[at])) > 1
        return has_several and self.share(at, self.types) >= 0.5 and not self.holds_states(at)

    def free(self, columns: dict[str, int]) -> list[int]:
        return [at for at in range(len(self.names)) if at not in columns.values()]


def decide_roles(spark: SparkSession, table: Table, args: Namespace) -> Roles:
    """Types of event and ratings exclude each other."""
    sample, stated = Sample(spark, table, args.rules), args.columns
    columns = find_columns(sample, stated)
    is_count = "rating" not in columns or args.kind == "counts" or sample.is_named("count", columns["rating"])
    is_asked = args.events is not None or "event" in stated
    has_known_types = "event" in columns and sample.share(columns["event"], sample.types) > 0
    if "event" not in stated and not has_known_types:
        for at in filter(sample.holds_types, sample.free(columns)):
            columns["event"], has_known_types = at, True
            break
    if "event" in columns:
        is_likely = is_count and has_known_types and not sample.holds_states(columns["event"])
        if args.events == "false" or args.kind == "ratings" or not (is_asked or is_likely):
            del columns["event"]
        elif not is_count and "rating" not in stated:
            del columns["rating"]
    kind = args.kind or ("counts" if is_count or "event" in columns else "ratings")
    states = find_states(sample, columns, stated) if kind == "counts" or "state" in stated else []
    others = [at for at in sample.free(columns) if at not in states and (table.has_header or not table.names[at])]
    if not {"rating", "event"} & columns.keys() and "rating" not in stated and others:
        raise which_column("rating")
    is_undone = F.lit(False)
    for at in states:
        is_undone |= undone_by(sample, at)
    return Roles(columns, kind, is_undone)


def find_columns(sample: Sample, stated: dict[str, str]) -> dict[str, int]:
    names, width = sample.table.names, sample.table.names.count("")
    if not sample.table.has_header and width > len(USUAL_ORDER) and not stated:
        raise JobError(f"There are {width} columns and no header. Say which is which with --columns.")
    if unknown := stated.keys() - {*ROLES, "state"}:
        raise JobError(f"--columns has no role {min(unknown)} on Spark.")
    claimed = {at for wanted in stated.values() for at in columns_called(names, wanted)}
    found: dict[str, int] = {}
    for position, role in enumerate(ROLES):
        wanted = stated.get(role)
        if wanted == "false" or (role == "anonymous" and "user" in stated):
            continue
        if wanted is not None:
            matches = columns_called(names, wanted)
        elif sample.table.has_header:
            is_taken = [at in found.values() or at in claimed for at in range(len(names))]
            free = ["" if taken else name for taken, name in zip(is_taken, sample.names, strict=True)]
            matches = sample.rules.columns_named(role, free)[: None if role in ("user", "item", "rating") else 1]
        else:
            is_free = position < min(width, len(USUAL_ORDER)) and str(position) not in stated.values()
            matches = [position] if is_free else []
        if len(matches) == 1:
            found[role] = matches[0]
        elif matches or wanted is not None or role in ("user", "item"):
            raise which_column(role)
    for role in ("user", "item"):
        values = sample.values[found[role]]
        if values and all(value[0] + value[-1] in ("[]", "{}") and "," in "".join(values) for value in values):
            raise JobError(f"The {role}s are in lists or objects. Write the table with one row for each event first.")
    return found


def columns_called(names: list[str], wanted: str) -> list[int]:
    exact = [at for at, name in enumerate(names) if wanted in (str(at), name)]
    return exact or [at for at, name in enumerate(names) if name.lower() == wanted.lower()]


def find_states(sample: Sample, columns: dict[str, int], stated: dict[str, str]) -> list[int]:
    if "state" in stated:
        found = [] if stated["state"] == "false" else columns_called(sample.table.names, stated["state"])
        if not found and stated["state"] != "false":
            raise which_column("state")
        return found
    return [
        at
        for at in sample.free(columns)
        if sample.is_named("cancelled", at) or (sample.holds_states(at) and not sample.is_named("other_state", at))
    ]


def undone_by(sample: Sample, at: int) -> Column:
    """A state such as "failed" undoes an order, and so does any time of cancelling."""
    name, cell = sample.table.names[at] or at, sample.rules.cell(f"c{at}")
    tell(stage=f"Leaving out the orders that column {name} shows to be cancelled, failed or refunded")
    if sample.is_named("cancelled", at):
        if not all(value[0].isdigit() and len(value) > 5 for value in sample.values[at]):
            raise JobError(f"Column {name} does not hold times. To ignore it, add --columns state=false.")
        return cell.isNotNull()
    states = [row[0] for row in sample.table.cells.select(cell).distinct().head(MOST_WORDS + 1)]
    # Locally a blank has the state of its order's earlier line, which may lie on another executor here.
    if None in states or len(states) > MOST_WORDS:
        raise JobError(f"Column {name} needs a state in every row. To ignore it, add --columns state=false.")
    names = sample.rules.normalized_names(sample.spark, states)
    return cell.isin(
        [state for state, normalized in zip(states, names, strict=True) if normalized in sample.rules.undone_states]
    )


def which_column(role: str) -> JobError:
    return JobError(f"Which column is the {role}? Say so with --columns {role}=<name or position>.")
