"""`ierw-bench score`: a partition against known groups."""

from typing import Annotated

import typer

from ierw_bench.cli import options
from ierw_bench.cli.terminal import announce_compiling


def score(
    truth: Annotated[str, typer.Argument(metavar="TRUTH", help="The known groups.")],
    found: Annotated[
        str, typer.Argument(metavar="FOUND", help="The partition to score, or - for standard input.")
    ],
    truth_attribute: options.TruthAttribute = None,
    truth_settings: options.TruthSettings = None,
    encoding: options.Encoding = None,
) -> None:
    """Score a partition against known groups.

    Nodes are matched by name. Prints ECS, ARI, AMI, the number of communities and the number of nodes scored.
    """
    from ierw_bench import metrics
    from ierw_bench.formats.truth import read_partition

    announce_compiling()
    truth_options = options.truth_options(truth_settings, encoding)
    options.check_distinct([truth, found], {})
    nodes, labels = read_partition(found, encoding)
    scores = metrics.score(options.load_truth(truth, truth_attribute, truth_options, nodes), labels)
    for name, value in scores._asdict().items():
        text = str(value) if isinstance(value, int) else "" if value != value else f"{value:.6f}"
        print(f"{name}\t{text}")
