"""From a method's name and options to the functions that it runs."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ierw_bench.detectors import DETECTORS
from ierw_bench.embedders import EMBEDDERS, WEIGHT_RULES
from ierw_bench.errors import InputError, unknown_name
from ierw_bench.registry import Count, NonNegative, Positive, checked_option

AUTO = "auto"
_LOOP_OPTIONS = {
    "dim": Count,
    "dim_scale": Positive,
    "tol": NonNegative,
    "max_iter": Count,
    "weight_rule": str,
}
_GRAMMAR = (
    "write DETECTOR, EMBEDDER+DETECTOR or EMBEDDER@first+DETECTOR, each with an optional +refine, or auto"
)


@dataclass(frozen=True)
class Loop:
    """The IERW half of a method. Methods with equal loops share their embeddings."""

    embedder: str
    weight_rule: str
    options: dict[str, Any]

    @property
    def key(self) -> str:
        return json.dumps([self.embedder, self.options], sort_keys=True, default=repr)


@dataclass(frozen=True)
class Method:
    """A checked method. It holds names and plain values only, so it can travel to another process."""

    name: str
    options: dict[str, Any]
    loop: Loop | None = None
    first_only: bool = False
    detector: str | None = None  # None for `auto`
    refined: bool = False

    @property
    def embedder(self) -> str | None:
        return self.loop.embedder if self.loop else None

    @property
    def label(self) -> str:
        """The name, with the options that were set: `le+louvain(w0=0.1)`."""
        settings = ", ".join(f"{name}={value}" for name, value in sorted(self.options.items()))
        return f"{self.name}({settings})" if settings else self.name


def parse_loop(embedder: str, options: Mapping[str, Any]) -> Loop:
    rule, known = _loop_options(embedder, options)
    return Loop(embedder, rule, _checked(embedder, options, known))


def parse_method(name: str, options: Mapping[str, Any] | None = None) -> Method:
    """Check a method's name and options, or raise `InputError` with the nearest valid name."""
    options = options or {}
    if not isinstance(name, str):
        raise InputError(f"a method is a name, not {name!r}; {_GRAMMAR}")
    words = [word.strip() for word in name.split("+")]
    name = "+".join(words)
    refined = len(words) > 1 and words[-1] == "refine"
    words = words[:-1] if refined else words
    if words == [AUTO]:
        return Method(name, _checked(name, options, {}), refined=refined)
    if len(words) == 3 and not refined:
        raise InputError(unknown_name("last step", words[2], ["refine"]))
    if len(words) > 2 or not all(words):
        raise InputError(f"{name!r} is not a method; {_GRAMMAR}")
    _check_detector_name(words)
    detector = DETECTORS[words[-1]]
    known = {option: parameter.annotation for option, parameter in detector.options.items()}
    if len(words) == 1:
        if "embedding" in detector.parameters:
            raise InputError(f"{detector.name!r} works on an embedding; name one, as in 'le+{detector.name}'")
        return Method(name, _checked(name, options, known), detector=detector.name, refined=refined)

    embedder, at, stage = words[0].partition("@")
    if at and stage != "first":
        raise InputError(unknown_name("stage", f"@{stage}", ["@first"]))
    rule, loop_known = _loop_options(embedder, options)
    if "strengths" in detector.parameters:
        known["w0"] = Positive
    checked = _checked(name, options, known | loop_known)
    loop = Loop(embedder, rule, {option: value for option, value in checked.items() if option in loop_known})
    return Method(name, checked, loop, bool(at), detector.name, refined)


def _check_detector_name(words: list[str]) -> None:
    word = words[-1]
    if word in DETECTORS:
        return
    if word.partition("@")[0] in EMBEDDERS:
        raise InputError(f"{word!r} is an embedder; a method ends in a detector, as in '{word}+threshold'")
    valid = [detector.name for detector in DETECTORS]
    if len(words) == 1:
        raise InputError(unknown_name("method", word, [*valid, AUTO]))
    raise InputError(unknown_name("detector", word, ["refine"] if words[0] in DETECTORS else valid))


def _loop_options(embedder_name: str, options: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The weight rule in force, and the type of every option that bears on the loop."""
    embedder = EMBEDDERS[str(embedder_name)]
    rule = WEIGHT_RULES[str(options.get("weight_rule") or embedder.weight_rule)]
    if rule.gives != embedder.reads:
        raise InputError(
            f"weight rule {rule.name!r} gives {rule.gives}, but {embedder.name!r} reads {embedder.reads}; "
            f"choose a rule that gives {embedder.reads}"
        )
    known = {name: parameter.annotation for name, parameter in (rule.options | embedder.options).items()}
    if embedder.dim is None:
        known["pre_weights"] = bool
    return rule.name, known | _LOOP_OPTIONS


def _checked(owner: str, options: Mapping[str, Any], known: Mapping[str, Any]) -> dict[str, Any]:
    """Options as their types, in order of name. `None` asks for the default."""
    for name in options:
        if not known:
            raise InputError(f"{owner} takes no options; remove {name!r}")
        if name not in known:
            raise InputError(f"{owner}: {unknown_name('option', name, known)}")
    given = sorted(name for name, value in options.items() if value is not None)
    return {name: checked_option(name, options[name], known[name]) for name in given}
