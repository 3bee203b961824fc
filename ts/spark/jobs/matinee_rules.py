"""The local loader's names, placeholders and weights. `matinee spark train` hands them over."""

import base64
import json
import re
import zlib
from dataclasses import dataclass


def normalize(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


@dataclass
class Rules:
    # For each role, and for `count`: patterns of normalized names, the likeliest first.
    names: dict[str, list[str]]
    # For each kind of data: the ids that stand for nobody or nothing.
    placeholders: dict[str, list[str]]
    # For each normalized type of event: its weight, and whether it undoes other events.
    events: dict[str, tuple[float, bool]]
    unknown_weight: float

    @staticmethod
    def unpack(text: str) -> "Rules":
        """They come as compressed JSON in base64, because YARN rewrites braces in a job's arguments."""
        return Rules(**json.loads(zlib.decompress(base64.b64decode(text))))

    def columns_named(self, role: str, names: list[str]) -> list[int]:
        """The columns that have the likeliest of a role's names."""
        ranks = ([at for at, name in enumerate(names) if re.fullmatch(it, normalize(name))] for it in self.names[role])
        return next(filter(None, ranks), [])
