"""The search for the block model's best fit to one connected graph, and the test of it against chance."""

from typing import NamedTuple

import numpy as np

from ierw_bench.core.progress import announce
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.leiden import leiden_groups
from ierw_bench.methods.auto import starts
from ierw_bench.methods.auto.misfit import SOME_MISFIT, Misfit, groups_implied_by_triangles, misfit
from ierw_bench.methods.refinement import Fit, PlantedPartition

UNDIVIDED = "the connected components"

CLEAR = 0.3  # Nats of evidence a node. Groups near the limit of detection have less.
SURE = 0.95  # The mean probability of the nodes' groups from which a large graph gets no second start.
WORTH_SHOWING = 0.35  # The modularity from which groups that chance explains are still returned.
TRIANGLE_NOISE = 4.0  # Groups. By chance alone, the count that triangles imply varies by √6.
GUESS_FACTOR = 3.0  # That count is a lower bound, and too many groups cost less than too few.
GUESS_SLACK = 0.08  # Nats a node by which a guess may fall short of the best fit.
FEW_SWEEPS = 6  # These put the borders of given groups in place, and more would empty faint groups.
_CHEAP_LINKS = 20_000  # Up to here, all starts together take a fraction of a second.


class Outcome(NamedTuple):
    """A fit, the start that it came from, and its misfit. A `guessed` number of groups was not fitted."""

    start: str
    fit: Fit
    misfit: Misfit = Misfit()
    significant: bool = True
    guessed: bool = False


def best_fit(model: PlantedPartition, is_main: bool) -> Outcome:
    """The fit with the most evidence. The main component is the one that holds most of the linked nodes."""
    n, rng = model.graph.n_nodes, np.random.default_rng(derive_seed(model.seed, "starts"))
    is_cheap = is_main and model.graph.n_edges <= _CHEAP_LINKS
    announce("fitting fine groups")
    first = model.fit(starts.merged(model, starts.fragments(model, rng)))
    fits = {"mergers of fine groups": first}
    if first.evidence > CLEAR * n and not is_cheap:
        # A better fit would add nothing to sure groups, nor to ones that will be joined anyway.
        unexplained = misfit(model, first)
        if first.chances[:, 0].mean() > SURE or max(unexplained) > SOME_MISFIT:
            return Outcome(*fits, first, unexplained)

    announce("fitting from further starts")
    implied = groups_implied_by_triangles(model)
    if first.evidence < CLEAR * n and (few := starts.spectral(model, rng)) is not None:
        fits["the spectrum of the Bethe Hessian"] = model.fit(few)
    # A large graph that shows nothing in its spectrum or its triangles has nothing for sweeps to find.
    if (
        model.graph.n_edges <= _CHEAP_LINKS
        or first.evidence > 0
        or len(fits) > 1
        or implied > 2 * TRIANGLE_NOISE
    ):
        for step, labels in list(enumerate(starts.rising(model, rng)))[0 if is_cheap else -1 :]:
            fit, name = model.fit(labels), "modularity at a high resolution" if step else "modularity"
            fits[name] = max(fit, fits.get(name, fit), key=_rank)
    start = max(fits, key=lambda name: _rank(fits[name]))
    fit = _with_mergers(model, fits[start])

    if fit.evidence < CLEAR * n:
        announce("testing the groups against chance")
        # Near the limit of detection the evidence hardly depends on the number of groups, and groups that
        # are really there empty out. Triangles, to which belief propagation is blind, still count them.
        least = min(implied, n / 25) - TRIANGLE_NOISE  # The count does not hold for tiny groups.
        if model.copies < 1.1 and least > (fit.n_groups if fit.evidence > 0 else 1):
            guess = model.fit(starts.with_about(model, GUESS_FACTOR * least, rng), FEW_SWEEPS)
            if fit.evidence <= 0 or guess.evidence > fit.evidence - GUESS_SLACK * n:
                return Outcome(
                    "modularity at a guessed size", guess, Misfit(), fit.evidence > 0, guessed=True
                )
    if fit.evidence > 0:
        return Outcome(start, fit, misfit(model, fit))
    # A tiny or a treelike graph gives no evidence, but it may still fall into pieces that are worth showing.
    labels = leiden_groups(model.weighted, 1.0, rng)
    if model.modularity(labels) < WORTH_SHOWING and implied < 1 + 1.5 * TRIANGLE_NOISE:
        return Outcome(UNDIVIDED, Fit.undivided(n), significant=False)
    return Outcome("modularity", model.fit(labels, 1), significant=False)


def _rank(fit: Fit) -> tuple[bool, float]:
    return fit.n_groups > 1, fit.evidence


def _with_mergers(model: PlantedPartition, fit: Fit) -> Fit:
    """Join the groups that look most alike and fit again, for as long as that gains evidence."""
    announce("merging groups")
    while fit.n_groups > 2 and fit.evidence > 0:
        trial = model.fit(starts.merged(model, fit.labels, at_least_one=True))
        # Two fits of the same groups differ by a nat or so, and less than that proves nothing.
        if trial.evidence < fit.evidence + 1.5 * max(fit.n_groups - trial.n_groups, 1):
            break
        fit = trial
    return fit
