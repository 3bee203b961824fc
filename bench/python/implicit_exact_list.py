"""One exact list from implicit, which scores every item. That takes the same time whatever the factors are."""

import statistics
from functools import partial

import numpy as np
from implicit.cpu.als import AlternatingLeastSquares
from scipy.sparse import csr_matrix
from threadpoolctl import threadpool_limits
from timing import timed

USERS = 100


def run(threads: int, items: int, rank: int) -> float:
    generator = np.random.default_rng(0)
    model = AlternatingLeastSquares(rank, num_threads=threads)
    model.user_factors = generator.standard_normal((USERS, rank), dtype=np.float32)
    model.item_factors = generator.standard_normal((items, rank), dtype=np.float32)
    own = csr_matrix((1, items), dtype=np.float32)
    with threadpool_limits(threads, "blas"):
        return statistics.median(timed(partial(model.recommend, user, own, N=10))[0] for user in range(USERS))
