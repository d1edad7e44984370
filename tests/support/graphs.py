"""Seeded graphs for the tests, as SciPy matrices."""

import numpy as np
import scipy.sparse as sp


def from_pairs(n, tails, heads, weights=1.0):
    tails, heads = np.asarray(tails, int), np.asarray(heads, int)
    apart = tails != heads
    half = sp.coo_array(
        (np.broadcast_to(weights, len(tails))[apart], (tails[apart], heads[apart])), shape=(n, n)
    ).tocsr()
    return (half + half.T).tocsr().astype(float)


def path(n):
    return from_pairs(n, np.arange(n - 1), np.arange(1, n))


def cycle(n):
    return from_pairs(n, np.arange(n), (np.arange(n) + 1) % n)


def star(n):
    return from_pairs(n, np.zeros(n - 1), np.arange(1, n))


def clique(n):
    return sp.csr_array(1 - np.eye(n))


def grid(rows, columns=None):
    return sp.csr_array(sp.kronsum(path(columns or rows), path(rows)))


def mesh(side):
    return sp.csr_array(sp.kronsum(grid(side), path(side)))


def hypercube(dimension):
    vertices = np.arange(1 << dimension)
    tails, heads = np.tile(vertices, dimension), np.concatenate([vertices ^ 1 << bit for bit in range(dimension)])
    return from_pairs(1 << dimension, tails[tails < heads], heads[tails < heads])


def regular(n, degree, seed=0):
    """A union of random Hamiltonian cycles."""
    tours = [np.random.default_rng([seed, i]).permutation(n) for i in range(degree // 2)]
    return from_pairs(n, np.concatenate(tours), np.concatenate([np.roll(tour, 1) for tour in tours]))


def social(n, seed=0):
    """A core with skewed degrees, and small cliques and trees that hang on it by one edge or two."""
    rng = np.random.default_rng(seed)
    core = 3 * n // 4
    tails, heads = (core * rng.random((2, 7 * core)) ** 2.5).astype(int)
    pairs, start = [(tails, heads), (np.arange(1, core), rng.integers(np.arange(1, core)))], core
    while start < n:
        size = min(int(2 + rng.pareto(1.5) * 3), 14, n - start)
        inner = (
            np.triu_indices(size, 1) if rng.random() < 0.5 else (np.arange(1, size), rng.integers(np.arange(1, size)))
        )
        links = rng.integers(1, 3)
        pairs += [(start + inner[0], start + inner[1]), (np.full(links, start), rng.integers(core, size=links))]
        start += size
    return 1.0 * (from_pairs(n, *map(np.concatenate, zip(*pairs, strict=True))) > 0)


def chained(blocks, weight=1.0, ring=False, links=1):
    """The blocks side by side, each joined to the next. Also returns each vertex's block."""
    sizes = [block.shape[0] for block in blocks]
    starts = np.cumsum([0, *sizes])
    pairs = [
        (starts[i + 1] - 1 - j, starts[(i + 1) % len(blocks)] + j)
        for i in range(len(blocks) - 1 + ring)
        for j in range(links)
    ]
    matrix = sp.csr_array(sp.block_diag(blocks)) + from_pairs(starts[-1], *np.array(pairs).T, weight)
    return matrix, np.repeat(np.arange(len(blocks)), sizes)


def reweighted(matrix, rng, orders):
    upper = sp.triu(matrix).tocoo()
    return from_pairs(matrix.shape[0], upper.row, upper.col, 10 ** rng.uniform(-orders / 2, orders / 2, upper.nnz))


def random_tree(rng, n):
    order = rng.permutation(n)
    return from_pairs(
        n, order[1:], order[rng.integers(np.maximum(np.arange(1, n) - rng.integers(1, n + 1), 0), np.arange(1, n))]
    )


def awkward(rng, n, connected=False):
    """A graph of a random family, with weights over up to eight orders of magnitude, and demands that may be zero."""
    family = rng.integers(5)
    extra = [0, n // 3, n, 3 * n, n * n // 4][family]
    matrix = from_pairs(n, rng.integers(n, size=extra), rng.integers(n, size=extra))
    if connected or rng.random() < 0.8:
        matrix = matrix + [random_tree(rng, n), random_tree(rng, n), path(n), star(n)][rng.integers(4)]
    matrix = reweighted(matrix, rng, rng.choice([0, 1, 8]))
    demands = [matrix.sum(axis=1), np.ones(n), 10 ** rng.uniform(-4, 4, n)][rng.integers(3)]
    return matrix, demands * (rng.random(n) >= rng.choice([0, 0, 0.3, 0.7]))


def planted(sizes, degree, mixing, seed=0):
    """Blocks in which an edge leaves with the probability ``mixing``. Also returns each vertex's block."""
    rng, blocks = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    n, starts = len(blocks), np.cumsum([0, *sizes])
    tails = np.repeat(np.arange(n), degree // 2)
    inside = starts[blocks[tails]] + rng.integers(np.asarray(sizes)[blocks[tails]])
    heads = np.where(rng.random(len(tails)) < mixing, rng.integers(n, size=len(tails)), inside)
    return 1.0 * (from_pairs(n, tails, heads) > 0), blocks
