"""datasketch building a MinHashLSH, by its bulk calls. It has only one thread."""

import json
from pathlib import Path

from datasketch import MinHash, MinHashLSH
from timing import quickest


def run(threads: int, path: str) -> float:
    sets = [[tag.encode() for tag in tags] for tags in json.loads(Path(path).read_text())]

    def build() -> None:
        with MinHashLSH(threshold=0.5, num_perm=128).insertion_session() as session:
            for key, signature in enumerate(MinHash.generator(sets, num_perm=128)):
                session.insert(key, signature, check_duplication=False)

    return quickest(2, build)[0]
