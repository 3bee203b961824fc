"""implicit's conjugate-gradient ALS, with an expert's weights: its training, its lists and their nDCG@10."""

import statistics
from functools import partial

import numpy as np
import polars as pl
from implicit.cpu.als import AlternatingLeastSquares
from scipy.sparse import csr_matrix
from threadpoolctl import threadpool_limits
from timing import quickest, timed

UNOBSERVED = 0.3


def run(
    threads: int, train: str, test: str, liked: float, rank: int, regularization: float, runs: int, lists: bool
) -> dict[str, float]:
    rows = pl.read_csv(train)
    users, user_of = np.unique(rows["userId"].to_numpy(), return_inverse=True)
    items, item_of = np.unique(rows["movieId"].to_numpy(), return_inverse=True)
    ratings = rows["rating"].to_numpy().astype(np.float32)
    matrix = csr_matrix((1 + (ratings / ratings.mean()) ** 2 / UNOBSERVED, (user_of, item_of)), dtype=np.float32)

    def fit() -> AlternatingLeastSquares:
        # implicit does not scale its penalty, so this is the one that a typical row has in Matinee.
        size = np.sqrt(len(users) * len(items))
        penalty = regularization * (size + len(rows) / size / UNOBSERVED)
        model = AlternatingLeastSquares(rank, penalty, iterations=10, num_threads=threads, random_state=0)
        model.fit(matrix, show_progress=False)
        return model

    with threadpool_limits(1, "blas"):
        seconds, model = quickest(runs, fit)
    result = {"seconds": seconds}

    with threadpool_limits(threads, "blas"):
        wanted = pl.read_csv(test).filter(pl.col("rating") >= liked, pl.col("userId").is_in(users.tolist()))
        judged = wanted.group_by("userId").agg("movieId")
        indexes = np.searchsorted(users, judged["userId"].to_numpy())
        listed, _ = model.recommend(indexes, matrix[indexes], N=10)
        discounts = 1 / np.log2(np.arange(10) + 2)
        pairs = zip(items[listed], judged["movieId"].to_list(), strict=True)
        result["ndcg"] = statistics.fmean(
            np.isin(top, good) @ discounts / discounts[: len(good)].sum() for top, good in pairs
        )
        if lists:
            result["all"], _ = quickest(5, lambda: model.recommend(np.arange(len(users)), matrix, N=10))
            calls = [partial(model.recommend, user, matrix[user], N=10) for user in range(min(len(users), 3000))]
            result["one"] = statistics.median(timed(call)[0] for call in calls)
    return result
