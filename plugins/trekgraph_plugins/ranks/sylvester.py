"""The Lyapunov equation modulo a prime, solved one pair of strong components at a time.

A finite field has no Schur form. Krylov bases take its place, and keep the work cubic in the
size of a component, where the Kronecker system would take the sixth power.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from trekgraph import track
from trekgraph_plugins.ranks.field import Basis, Residues

#: For each row of a matrix, its entries by column.
Rows = Sequence[Mapping[int, int]]


def solve_lyapunov(M: Rows, C: Rows, components: Sequence[Sequence[int]], p: int) -> Residues:
    """Σ with MΣ + ΣMᵀ + C = 0, given the strong components of M in topological order.

    Raises ZeroDivisionError if there is not exactly one solution.

    >>> solve_lyapunov([{0: -1}, {0: 4, 1: -1}], [{0: 2}, {1: 2}], [[0], [1]], 101).tolist()
    [[1, 2], [2, 9]]
    """
    Sigma = [[0] * len(M) for _ in M]
    blocks = [_Block(members, M, p) for members in components]

    def known(i: int, j: int) -> int:
        # The entries of the block being solved are still zero, and so drop out.
        total, left, right = C[i].get(j, 0), Sigma[i], Sigma[j]
        for k, weight in M[i].items():
            total += weight * right[k]
        for k, weight in M[j].items():
            total += weight * left[k]
        return -total % p

    for done, last in enumerate(track(blocks, "Solving at a random point", len(blocks))):
        for block in blocks[: done + 1]:
            small, large = (block, last) if block.size <= last.size else (last, block)
            if large.size == 1:
                i, j = small.members[0], large.members[0]
                if not (rate := (M[i].get(i, 0) + M[j].get(j, 0)) % p):
                    raise ZeroDivisionError("two eigenvalues add up to zero")
                if value := known(i, j):
                    Sigma[i][j] = Sigma[j][i] = value * pow(rate, -1, p) % p
                continue
            R = np.array([[known(i, j) for j in large.members] for i in small.members], object)
            for i, row in zip(small.members, _sylvester(small, large, R).tolist(), strict=True):
                for j, value in zip(large.members, row, strict=True):
                    Sigma[i][j] = Sigma[j][i] = value
    return np.array(Sigma, dtype=object)


class _Block:
    """A diagonal block A of M, with a basis V made of chains v, Aᵀv, (Aᵀ)²v, …"""

    def __init__(self, members: Sequence[int], M: Rows, p: int) -> None:
        self.members, self.size, self.p = members, len(members), p
        place = {node: k for k, node in enumerate(members)}
        self._entries = [
            (place[i], place[j], weight)
            for i in members
            for j, weight in M[i].items()
            if j in place
        ]
        self._inverses: dict[tuple[int, ...], Residues] = {}

    def times(self, vector: Residues, *, transposed: bool = False) -> Residues:
        product, given = [0] * self.size, vector.tolist()
        for i, j, weight in self._entries:
            if transposed:
                i, j = j, i
            product[i] += weight * given[j]
        return np.array([x % self.p for x in product], dtype=object)

    @cached_property
    def krylov(self) -> tuple[Residues, Residues, list[tuple[range, Residues]]]:
        """V, its inverse, and for each chain its columns and the coordinates of its next vector.

        One chain is enough unless A has a repeated eigenvalue, as equal self-loops can cause.
        """
        basis, chains = Basis(self.size, self.p), []
        while basis.free:
            start, vector = len(basis.vectors), np.zeros(self.size, dtype=object)
            vector[basis.free[0]] = 1
            while (closing := basis.add(vector)) is None:
                vector = self.times(vector, transposed=True)
            chains.append((range(start, len(basis.vectors)), closing))
        return np.array(basis.vectors).T, basis.inverse(), chains

    def solve(self, q: tuple[int, ...], r: Residues) -> Residues:
        """y with q(−A) y = r, for a monic q given by its other coefficients, lowest first."""
        V, _, chains = self.krylov
        if q not in self._inverses:
            # q(−Aᵀ) commutes with Aᵀ, so it takes each chain of V to a chain.
            images = Basis(self.size, self.p)
            for chain, _ in chains:
                vector = first = V[:, chain.start]
                for coefficient in reversed(q):
                    vector = (first * coefficient - self.times(vector, transposed=True)) % self.p
                for _ in chain:
                    images.add(vector)
                    vector = self.times(vector, transposed=True)
            self._inverses[q] = images.inverse()
        return np.asarray((r @ V % self.p) @ self._inverses[q] % self.p)


def _sylvester(A: _Block, B: _Block, R: Residues) -> Residues:
    """X with AX + XBᵀ = R. Along a chain of B, the columns of XV obey y' = g − Ay, for G = RV."""
    p = A.p
    V, inverse, chains = B.krylov
    G = R @ V % p
    Y = np.zeros_like(G)

    def follow(chain: range, y: Residues) -> Residues:
        for k in chain:
            Y[:, k] = y
            y = (G[:, k] - A.times(y)) % p
        return y

    for chain, closing in chains:
        # Started from zero, the recurrence misses the end of the chain by q(−A) times the start.
        beyond = follow(chain, np.zeros(A.size, dtype=object))
        miss = (Y[:, : chain.stop] @ closing - beyond) % p
        follow(chain, A.solve(tuple(-closing[chain.start :] % p), miss))
    return np.asarray(Y @ inverse % p)
