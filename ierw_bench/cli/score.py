"""`ierw-bench score`: a partition or a cover against known groups."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from ierw_bench.cli import options
from ierw_bench.cli.terminal import announce_compiling, say
from ierw_bench.core.errors import InputError, notify

if TYPE_CHECKING:
    from ierw_bench.formats.partitions.file_pairs import MatchedFiles


def score(
    truth: Annotated[str, typer.Argument(metavar="TRUTH", help="The known groups.")],
    found: Annotated[
        str, typer.Argument(metavar="FOUND", help="The communities to score, or - for standard input.")
    ],
    truth_attribute: options.TruthAttribute = None,
    truth_settings: options.TruthSettings = None,
    encoding: options.Encoding = None,
    found_attribute: Annotated[
        str | None, typer.Option(metavar="NAME", help="The node attribute of FOUND that holds the partition.")
    ] = None,
    found_settings: Annotated[
        list[str] | None,
        typer.Option("--found-set", metavar="NAME=VALUE", help="How to read FOUND, as --truth-set."),
    ] = None,
    every_score: Annotated[
        bool, typer.Option("--all", help="Print NMI, accuracy and macro-F1 as further lines.")
    ] = False,
) -> None:
    """Score communities against known groups.

    Nodes are matched by name, and either file may leave some out. Prints ECS, ARI, AMI, the number of
    communities and the number of nodes scored. If a node is in several groups of either file, ARI and AMI are
    empty, and overlapping NMI, the Omega index and the mean best F1 follow.
    """
    from ierw_bench.formats.partitions.file_pairs import LabelSource, read_truth_and_found

    announce_compiling()
    truth_options = options.truth_options(truth_settings, encoding)
    try:
        found_options = options.truth_options(found_settings, encoding)
    except InputError as error:
        raise InputError(f"--found-set: {error}") from None
    options.check_distinct([truth, found], {})
    sides = (
        LabelSource(truth, truth_attribute, truth_options),
        LabelSource(found, found_attribute, found_options),
    )
    try:
        files = read_truth_and_found(*sides)
    except InputError as error:
        # The readers name an option, and only the command knows which flag sets it for which file.
        for side, flag in zip(sides, ("--truth", "--found"), strict=True):
            if str(error).startswith((f"{side.name}:", f"{side.name},")):
                if " set " in str(error):
                    raise InputError(f"{error} (with {flag}-set NAME=VALUE)") from None
                if "name the node attribute" in str(error):
                    raise InputError(f"{error} (with {flag}-attribute NAME)") from None
        raise
    scores, further = _scores(files)
    for name, value in (scores | further if every_score else scores).items():
        text = str(value) if isinstance(value, int) else "" if value != value else f"{value:.6f}"
        print(f"{name}\t{text}")
    # Scripts parse the five lines of a partition, so more are printed there only on request.
    if not every_score and not math.isnan(further["nmi"]):
        say(
            "NMI {nmi:.4f}, accuracy {accuracy:.4f}, macro-F1 {f1:.4f} (--all lists these too)".format(
                **further
            )
        )


def _scores(files: "MatchedFiles") -> tuple[dict[str, float], dict[str, float]]:
    """The scores that are always printed, and the further ones."""
    from ierw_bench.scores import agreement
    from ierw_bench.scores.covers import ECS_LIMIT_NOTICE, compare_covers

    truth, found, is_cover = files
    further = dict.fromkeys(("nmi", "accuracy", "f1"), math.nan)
    if not is_cover:
        result = agreement.score(truth, found)
        scores = result._asdict()
        if not truth.overlapping:
            return scores, {name: getattr(result, name) for name in further}
    covers = compare_covers(truth, found)
    if is_cover:
        counts = len(set(found.groups.tolist())), len(set(truth.nodes.tolist()))
        scores = agreement.Scores(covers.ecs, math.nan, math.nan, *counts)._asdict()
        if math.isnan(covers.ecs):
            notify(ECS_LIMIT_NOTICE)
    return scores | {"onmi": covers.onmi, "omega": covers.omega, "cover_f1": covers.f1}, further
