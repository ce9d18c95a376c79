"""The search for the block model's best fit to one connected graph, and the test of it against chance."""

import math
from typing import NamedTuple

import numpy as np

from ierw_bench.core.progress import announce
from ierw_bench.core.seeds import derive_seed
from ierw_bench.kernels.communities.leiden import leiden_groups
from ierw_bench.methods.auto import starts
from ierw_bench.methods.auto.misfit import Misfit, groups_implied_by_triangles, misfit
from ierw_bench.methods.refinement import STRONG, Fit, PlantedPartition

UNDIVIDED = "the connected components"
_SPECTRUM = "the spectrum of the Bethe Hessian"

CLEAR = 0.3  # Nats of evidence a node. Groups near the limit of detection have less.
WORTH_SHOWING = 0.35  # The modularity from which groups that chance explains are still returned.
TRIANGLE_NOISE = 4.0  # Groups. By chance alone, the count that triangles imply varies by √6.
LEAST_COUNTED_SIZE = 25  # Nodes. That count does not hold for smaller groups.
GUESS_FACTOR = 3.0  # The count is a lower bound, and too many groups cost less than too few.
GUESS_SLACK = 0.05  # Nats a node by which a guess may fall short of the best fit.
FEW_SWEEPS = 6  # These put the borders of given groups in place, and more would empty faint groups.


class Outcome(NamedTuple):
    """A fit, the start that it came from, and its misfit. A `guessed` number of groups was not fitted."""

    start: str
    fit: Fit
    misfit: Misfit = Misfit()
    significant: bool = True
    guessed: bool = False


def best_fit(model: PlantedPartition, is_main: bool) -> Outcome:
    """The fit with the most evidence. The main component is the one that holds most of the links."""
    n, rng = model.graph.n_nodes, np.random.default_rng(derive_seed(model.seed, "starts"))
    is_small = model.graph.n_edges <= starts.CHEAP_LINKS
    announce("finding fine groups")
    first = model.fit(starts.merged(model, starts.fragments(model, rng)))
    fits = [("mergers of fine groups", first)]
    if first.evidence > CLEAR * n and not (is_small and is_main):
        # A better fit would add nothing to strong groups, nor to ones that will be joined anyway. Among many
        # groups, a node needs more evidence to be sure of its own.
        unexplained = misfit(model, first.labels)
        if first.evidence > n * max(STRONG, 2 * math.log(first.n_groups)) or unexplained.doubt:
            return Outcome(*fits[0], unexplained)

    announce("fitting from further starts")
    implied = groups_implied_by_triangles(model) - TRIANGLE_NOISE
    few = starts.spectral(model, rng) if first.evidence < CLEAR * n else []
    fits += [(_SPECTRUM, model.fit(labels)) for labels in few]
    # Groups that a large graph's spectrum does not show can be found only if there are about √n or more.
    if is_small or first.evidence > 0 or few or GUESS_FACTOR * implied > math.sqrt(n):
        fits.append(("modularity at a high resolution", model.fit(starts.overshot(model, rng))))
    elif model.degrees.mean() > WORTH_SHOWING**-2:  # A random graph's modularity is about 1/√degree.
        return Outcome(UNDIVIDED, Fit.undivided(n), significant=False)
    else:
        implied = 0
    start, fit = max(fits, key=lambda named: (named[1].n_groups > 1, named[1].evidence))
    fit = with_mergers(model, fit)

    if fit.evidence < CLEAR * n and (guess := sized_guess(model, fit, implied, rng)):
        return Outcome("modularity at a guessed size", guess, significant=fit.evidence > 0, guessed=True)
    if fit.evidence > 0:
        return Outcome(start, fit, misfit(model, fit.labels))
    # A tiny or a treelike graph gives no evidence, but it may still fall into pieces that are worth showing.
    labels = leiden_groups(model.weighted, 1.0, rng)
    if model.modularity(labels) < WORTH_SHOWING:
        if few:  # Faint groups of a dense graph show in its spectrum, though sweeps cannot hold them.
            return Outcome(_SPECTRUM, model.fit(few[0], 1), significant=False)
        if implied <= 1:
            return Outcome(UNDIVIDED, Fit.undivided(n), significant=False)
    return Outcome("modularity", model.fit(labels, 1), significant=False)


def with_mergers(model: PlantedPartition, fit: Fit) -> Fit:
    """Join the groups that look most alike and fit again, for as long as each merger gains a nat."""
    while fit.n_groups > 2 and fit.evidence > 0:
        trial = model.fit(starts.merged(model, fit.labels, at_least_one=True))
        if trial.evidence < fit.evidence + max(fit.n_groups - trial.n_groups, 1):
            break
        fit = trial
    return fit


def sized_guess(model: PlantedPartition, fit: Fit, implied: float, rng: np.random.Generator) -> Fit | None:
    """More groups than were fitted, if triangles imply them and the evidence hardly objects.

    Near the limit of detection the evidence hardly depends on the number of groups, and groups that are
    really there empty out. Triangles, to which belief propagation is blind, still count them.
    """
    announce("testing the groups against chance")
    n, significant = model.graph.n_nodes, fit.evidence > 0
    least = min(implied, n / LEAST_COUNTED_SIZE - TRIANGLE_NOISE)
    if least <= (fit.n_groups if significant else 1):
        return None
    guess = model.fit(starts.with_about(model, GUESS_FACTOR * least, rng), FEW_SWEEPS)
    return None if significant and guess.evidence < fit.evidence - GUESS_SLACK * n else guess
