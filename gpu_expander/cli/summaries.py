"""A result in a few lines for the terminal."""

import textwrap

from ..api.result import Decomposition


def cut_share(result: Decomposition) -> float:
    return float(result._source.cut[2].sum()) / (result._source.total_weight or 1)


def readable(result: Decomposition, more: str = "") -> str:
    """``more`` is whole lines, which come before the time."""
    figures = result.summary()
    proofs = ", ".join(f"{count:,} {kind}" for kind, count in figures["certificates"].items()) or "none needed"
    risk = f" (failure probability at most {result.failure_probability:.0e})" if result.failure_probability else ""
    kept = (
        ""
        if result._within is None
        else "within    {1:,} of {0:,} given clusters stayed whole\n".format(*result._within)
    )
    hint = "\n" + textwrap.fill(f"note      {result._hint}", 110, subsequent_indent=" " * 10) if result._hint else ""
    return (
        f"graph     {figures['vertices']:,} vertices, {figures['edges']:,} edges\n"
        f"clusters  {figures['clusters']:,}, the largest with {figures['largest_cluster']:,} vertices\n"
        f"{kept}"
        f"proven    sparsity at least {result.phi:.6g} in every cluster\n"
        f"proofs    {proofs}{risk}\n"
        f"cut       {figures['cut_edges']:,} edges, {cut_share(result):.2%} of the weight; "
        f"epsilon {result.epsilon:.4g}\n"
        f"{more}time      {result.seconds:.2f} s on {result.backend}{hint}"
    )
