"""Parses the command line, and turns errors into messages and exit statuses."""

import argparse
import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .. import __version__, startup
from ..api.decompose import EFFORTS
from ..backends import NAMES
from ..certificates.confirmation import MEMORY_LIMIT
from ..csr.assembly import DUPLICATES
from ..csr.edges import SYMMETRIZE
from ..errors import BackendError, InputError
from ..graphs.labels import UNLABELLED
from ..io.options import IDS
from ..io.recognising.formats import BY_NAME
from ..io.values.formats import READERS
from ..io.writing.outputs import LABEL_FORMATS
from . import commands
from .cluster import cluster_file
from .communities import communities_file, table_file
from .doctor import doctor
from .terminal import say, showing_log

BAD_INPUT, CANNOT_RUN, PIPE_CLOSED = 2, 4, 141

_OUTPUTS = f"labels as {', '.join(f'.{each}' for each in LABEL_FORMATS)}, perhaps packed (- for standard output)"
_LABELS = "labels in order or by vertex, a cluster a line, .clu, JSON, or anything that -o writes"


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        startup.end()
        with warnings.catch_warnings(), showing_log(getattr(options, "quiet", False)):
            warnings.showwarning = lambda message, *_: say(f"warning: {message}")
            status: int = options.command(options)
            sys.stdout.flush()
            return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except OSError as error:
        # A failed write to any other file has its name already.
        name = error.filename or ("standard output" if error.errno in (errno.ENOSPC, errno.EFBIG) else None)
        return _fail(f"{name}: {error.strerror}" if name else str(error), BAD_INPUT)
    except BackendError as error:
        return _fail(str(error), CANNOT_RUN)
    except MemoryError:
        return _fail("out of memory. A run needs up to about 400 bytes an edge.", CANNOT_RUN)
    except KeyboardInterrupt:
        return _fail("interrupted", startup.INTERRUPTED)


def _fail(message: str, status: int) -> int:
    say(f"gpu-expander: {message}")
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpu-expander",
        description="Split a weighted graph into expanders, with a proof for every cluster.",
        epilog="Exit status: 0 success, 1 refuted, 2 bad input, 3 undecided, 4 cannot run here, 130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: object, text: str) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub.set_defaults(command=function)
        if name != "doctor":
            _add_shared(sub, has_demands=name != "communities")
        if name in ("decompose", "verify", "sweep"):
            _add_factoring(sub)
        return sub

    sub = command("decompose", commands.decompose_file, "split a graph into proven expanders")
    goal = sub.add_mutually_exclusive_group()
    goal.add_argument("--phi", type=float, help="the sparsity to prove in every cluster (default 0.01)")
    goal.add_argument("--epsilon", type=float, help="a budget for the boundary weight over the total demand")
    sub.add_argument("-o", "--output", metavar="FILE", help=f"{_OUTPUTS}; or a whole result as .npz")
    sub.add_argument(
        "--within", dest="labels", metavar="LABELS", help="clusters to split no further than needed, read as by verify"
    )
    _add_label_reading(sub)
    _add_solving(sub, "the cluster sizes and the ordered adjacency matrix")

    sub = command("communities", communities_file, "find communities, and prove how well each holds together")
    sub.add_argument("-k", type=int, help="the number of communities (default: modularity chooses it)")
    sub.add_argument("--resolution", type=float, default=1.0, help="above 1 for more and smaller communities")
    sub.add_argument("--phi", type=float, help="split any community that cannot be proven to have this conductance")
    sub.add_argument("-o", "--output", metavar="FILE", help=f"{_OUTPUTS}; or a whole result as .npz")
    _add_backend_and_plot(sub, "the communities' sizes and the ordered adjacency matrix")

    sub = command("table", table_file, "show how well each cluster of any tool's partition holds together")
    sub.add_argument("labels", metavar="LABELS", help=_LABELS)
    sub.add_argument(
        "-o", "--output", metavar="FILE", help="every cluster, as .csv (- for standard output), .tsv, .json or .parquet"
    )
    sub.add_argument("--rows", type=int, default=20, help="how many of the weakest clusters to print (default: 20)")
    sub.add_argument("--backend", choices=["auto", *NAMES], default="auto")
    _add_label_reading(sub)
    sub.set_defaults(plot=None)

    sub = command("cluster", cluster_file, "split a graph into k parts with a low normalized cut")
    sub.add_argument("-k", type=int, required=True, help="the number of parts")
    sub.add_argument("--min-share", type=float, default=0.0, metavar="SHARE", help="of the mean demand, for each part")
    sub.add_argument("-o", "--output", metavar="FILE", help=_OUTPUTS)
    sub.add_argument("--save-hierarchy", metavar="FILE", help="an .npz for verify, --hierarchy and gx.load")
    sub.add_argument("--hierarchy", dest="labels", metavar="FILE", help="a saved one of this graph, to build none")
    _add_backend_and_plot(sub, "the top of the tree, with the parts' sizes")

    sub = command("verify", commands.verify_file, "prove or refute each cluster of any tool's partition")
    sub.add_argument("labels", metavar="LABELS", help=_LABELS)
    sub.add_argument("--phi", type=float, help="the sparsity to check (default: a saved result's own)")
    _add_label_reading(sub)

    sub = command("sweep", commands.sweep_file, "tabulate the cut weight against phi")
    sub.add_argument(
        "--phi", type=float, nargs="+", help="the values to try (default: a ladder that suits the demands)"
    )
    _add_solving(sub, "the curve")

    sub = command("doctor", doctor, "check the backends, and print a report for a bug ticket")
    sub.add_argument("--compile", metavar="ARCH", nargs="+", help="only compile every kernel, for such as sm_90")
    sub.add_argument("--quick", action="store_true", help="check only a small graph, as under compute-sanitizer")
    return parser


def _add_shared(sub: argparse.ArgumentParser, has_demands: bool) -> None:
    sub.add_argument("graph", metavar="GRAPH", help="a graph file, which may be compressed, or - for standard input")
    if has_demands:
        sub.add_argument(
            "--demands",
            metavar="degree|unit|metis|FILE",
            help="metis takes the file's vertex weights; with --terminals, unit gives 1 to each",
        )
        sub.add_argument("--terminals", metavar="FILE", help="a name a line, perhaps with a demand; others get 0")
    else:
        sub.set_defaults(
            takes_demands=False, demands=None, terminals=None, demand_column=None, demand_vertex_column=None
        )
    sub.add_argument(
        "--seed", type=int, help="one seed always gives the same result (default: 0; for verify, a new one)"
    )
    sub.add_argument("--json", action="store_true", help="print the summary as JSON")
    sub.add_argument("-q", "--quiet", action="store_true", help="no notes, progress bar or readable summary")
    group = sub.add_argument_group("reading")
    group.add_argument(
        "--format",
        choices=BY_NAME,
        metavar="NAME",
        help=f"{', '.join(sorted(BY_NAME))} (default: by content)",
    )
    for role in ("source", "target", "weight"):
        group.add_argument(f"--{role}", metavar="COLUMN", help=f"an edge list's {role}, by heading or number from 1")
    group.add_argument("--header", action=argparse.BooleanOptionalAction, help="whether the first line is no edge")
    group.add_argument("--ids", choices=IDS, help="whether 1 and 1.0 are two vertices or one")
    group.add_argument("--member", metavar="NAME", help="the file or matrix in an archive that holds the graph")
    if has_demands:
        _add_value_columns(group, "demand")
    group.add_argument("--unweighted", action="store_true", help="ignore the weights")
    group.add_argument("--duplicates", choices=DUPLICATES, default="auto", help="what repeats of a pair become")
    group.add_argument("--symmetrize", choices=SYMMETRIZE, help="how the two directions of a pair combine")
    group.add_argument("--encoding", help="of text that is neither UTF-8 nor marked, such as cp1251")
    group.add_argument("--decimal", choices=[".", ","], metavar=".|,", help="where the numbers do not show it")
    group.add_argument(
        "--max-bytes", type=_size, metavar="SIZE", help="the most a file may unpack to or claim, such as 8G"
    )


def _add_factoring(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--deterministic", action="store_true", help="confirm each randomised test by a factorisation")
    sub.add_argument(
        "--memory-limit", type=_size, default=MEMORY_LIMIT, metavar="SIZE", help="for one factorisation (default: 4G)"
    )


def _add_value_columns(group: argparse._ActionsContainer, what: str) -> None:
    group.add_argument(f"--{what}-column", metavar="COLUMN", help=f"of the {what}s, by heading or number from 1")
    group.add_argument(f"--{what}-vertex-column", metavar="COLUMN", help=f"of the vertices in the file of {what}s")


def _add_label_reading(sub: argparse.ArgumentParser) -> None:
    group = sub.add_argument_group("reading labels")
    _add_value_columns(group, "label")
    group.add_argument(
        "--label-format", choices=READERS, help="groups has a cluster on each line (default: by content)"
    )
    group.add_argument(
        "--unlabelled",
        choices=UNLABELLED,
        help="make each vertex that is absent, empty, NaN or -1 a cluster of its own",
    )


def _add_solving(sub: argparse.ArgumentParser, picture: str) -> None:
    sub.add_argument(
        "--effort", choices=EFFORTS, default="default", help="thorough cuts less, most of all on 3D meshes"
    )
    sub.add_argument("-r", type=int, metavar="DEPTH", help="the depth of the j-tree recursion")
    _add_backend_and_plot(sub, picture)


def _add_backend_and_plot(sub: argparse.ArgumentParser, picture: str) -> None:
    sub.add_argument("--backend", choices=["auto", *NAMES], default="auto")
    sub.add_argument("--plot", metavar="FILE", help=f"draw {picture} (needs the plot extra)")


def _size(text: str) -> int:
    power = "KMGT".find(text[-1:].upper()) + 1
    try:
        return int(float(text[:-1] if power else text) * 1024**power)
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError(f"{text!r} is no size; write one like 500M or 8G") from None
