"""implicit's 100 nearest items by cosine."""

import numpy as np
import polars as pl
from implicit.nearest_neighbours import CosineRecommender
from scipy.sparse import csr_matrix
from timing import quickest


def run(threads: int, pairs: str) -> float:
    users, items = pl.read_csv(pairs, has_header=False).to_numpy().T
    matrix = csr_matrix((np.ones(len(users)), (users, items)))
    seconds, _ = quickest(3, lambda: CosineRecommender(K=100, num_threads=threads).fit(matrix, show_progress=False))
    return seconds
