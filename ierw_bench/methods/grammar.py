"""From a method's name and options to the functions that it runs."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.core.registry import OPTIONAL_INPUTS, Count, Entry, NonNegative, Positive, checked_option
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS, WEIGHT_RULES
from ierw_bench.methods.options import MethodStep, RoutedOptions, qualified, route

AUTO = "auto"
_LOOP_OPTIONS = {
    "dim": Count,
    "dim_scale": Positive,
    "tol": NonNegative,
    "max_iter": Count,
    "weight_rule": str,
}
# Every method takes these, to run as if the graph lacked the fields.
HIDING_OPTIONS = {"directed": ("arcs", "arc_weights"), "features": ("features", "feature_names")}
_GRAMMAR = (
    "write DETECTOR, EMBEDDER+DETECTOR or EMBEDDER@first+DETECTOR, each with an optional +refine, or auto"
)


@dataclass(frozen=True)
class Loop:
    """The IERW half of a method. Methods with equal loops share their embeddings.

    `options` are named as they were given. `by_role` has those of the "loop", "embedder" and "rule" apart.
    """

    embedder: str
    weight_rule: str
    options: dict[str, Any]
    by_role: dict[str, dict[str, Any]]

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
    detector: str = AUTO
    refined: bool = False
    detector_options: dict[str, Any] = field(default_factory=dict)
    w0: float | None = None  # Turns the loop's weights into the detector's strengths.
    notices: tuple[str, ...] = ()
    hidden: tuple[str, ...] = ()  # The fields of the graph that it must not see.

    @property
    def inputs(self) -> frozenset[str]:
        """What it asks for, of the inputs that only some graphs have."""
        steps: list[Entry] = [
            DETECTORS[self.detector],
            *([EMBEDDERS[self.loop.embedder]] if self.loop else []),
        ]
        return frozenset(name for step in steps for name in step.inputs if name in OPTIONAL_INPUTS)

    @property
    def embedder(self) -> str | None:
        return self.loop.embedder if self.loop else None

    @property
    def label(self) -> str:
        """The name, with the options that were set: `le+louvain(w0=0.1)`."""
        settings = ", ".join(f"{name}={value}" for name, value in sorted(self.options.items()))
        return f"{self.name}({settings})" if settings else self.name


def parse_loop_with_notices(embedder: str, options: Mapping[str, Any]) -> tuple[Loop, tuple[str, ...]]:
    rule, steps = _loop_steps(embedder, options)
    routed = route(embedder, options, steps)
    return _loop(embedder, rule, routed), routed.notices


def parse_method(name: str, options: Mapping[str, Any] | None = None) -> Method:
    """Check a method's name and options, or raise `InputError` with the nearest valid name."""
    options = dict(options or {})
    switches = {
        key: checked_option(key, value, bool)
        for key, value in take_unclaimed(name, options, HIDING_OPTIONS).items()
        if value is not None
    }
    method = _parse_steps(name, options)
    hidden = tuple(
        each for key, shown in sorted(switches.items()) if not shown for each in HIDING_OPTIONS[key]
    )
    return replace(method, options=method.options | switches, hidden=hidden)


def take_unclaimed(name: str, options: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """Remove and return the options among `keys`, except those that are a plugin's own in this method."""
    if not isinstance(name, str):
        raise InputError(f"a method is a name, not {name!r}; {_GRAMMAR}")
    if not (given := [key for key in keys if key in options]):
        return {}
    words = [word.partition("@")[0].strip() for word in name.split("+") if word.strip() != "refine"] or [""]
    embedder = EMBEDDERS.get(words[0]) if len(words) > 1 else None
    rule = options.get(qualified("loop", "weight_rule")) or options.get("weight_rule")
    steps = (
        DETECTORS.get(words[-1]),
        embedder,
        embedder and WEIGHT_RULES.get(str(rule or embedder.weight_rule)),
    )
    claimed = {option for step in steps if step and not step.builtin for option in step.options}
    return {key: options.pop(key) for key in given if key not in claimed}


def _parse_steps(name: str, options: Mapping[str, Any]) -> Method:
    words = [word.strip() for word in name.split("+")]
    name = "+".join(words)
    refined = len(words) > 1 and words[-1] == "refine"
    words = words[:-1] if refined else words
    if len(words) == 3 and not refined:
        raise InputError(unknown_name("last step", words[2], ["refine"]))
    if len(words) > 2 or not all(words):
        raise InputError(f"{name!r} is not a method; {_GRAMMAR}")
    _check_detector_name(words)
    detector = DETECTORS[words[-1]]
    if refined and detector.overlapping:
        raise InputError(
            f"+refine gives each node one community, which would undo {detector.name}; remove it"
        )
    step = MethodStep.of("detector", detector)
    if len(words) == 1:
        if "embedding" in detector.parameters:
            raise InputError(f"{detector.name!r} works on an embedding; name one, as in 'le+{detector.name}'")
        routed = route(name, options, [step])
        if detector.name == AUTO:
            _check_auto_options(routed.by_role["detector"], refined)
        return Method(name, routed.given, None, False, detector.name, refined, routed.by_role["detector"])

    embedder, at, stage = words[0].partition("@")
    if at and stage != "first":
        raise InputError(unknown_name("stage", f"@{stage}", ["@first"]))
    rule, steps = _loop_steps(
        embedder, options, step, takes_w0=bool({"strengths", "arc_strengths"} & detector.inputs)
    )
    routed = route(name, options, steps)
    return Method(
        name,
        routed.given,
        _loop(embedder, rule, routed),
        bool(at),
        detector.name,
        refined,
        routed.by_role["detector"],
        routed.by_role["loop"].get("w0"),
        routed.notices,
    )


def _check_auto_options(asked: Mapping[str, Any], refined: bool) -> None:
    if asked and refined:
        raise InputError(f"+refine would undo {' and '.join(asked)}; use 'auto', which refines each level")
    if "level" in asked and "groups" in asked:
        raise InputError("give level or groups, not both")
    level = asked.get("level", 0)
    if level not in ("coarsest", "finest") and (isinstance(level, bool) or not isinstance(level, Integral)):
        raise InputError(f"level should be 'coarsest', 'finest' or an index, not {level!r}")


def _check_detector_name(words: list[str]) -> None:
    word = words[-1]
    if word == AUTO and len(words) > 1:
        raise InputError(f"'auto' takes no embedder; use it alone, or a method such as '{words[0]}+leiden'")
    if word in DETECTORS:
        return
    if word.partition("@")[0] in EMBEDDERS:
        raise InputError(f"{word!r} is an embedder; a method ends in a detector, as in '{word}+threshold'")
    valid = [detector.name for detector in DETECTORS]
    if len(words) == 1:
        raise InputError(unknown_name("method", word, valid))
    raise InputError(
        unknown_name("detector", word, ["refine"] if words[0] in DETECTORS else set(valid) - {AUTO})
    )


def _loop_steps(
    embedder_name: str, options: Mapping[str, Any], *others: MethodStep, takes_w0: bool = False
) -> tuple[str, list[MethodStep]]:
    """The weight rule in force, and every step that takes options, after `others`."""
    embedder = EMBEDDERS[str(embedder_name)]
    steps = [*others, MethodStep.of("embedder", embedder)]
    chosen = options.get(qualified("loop", "weight_rule"))
    if not any("weight_rule" in step.types for step in steps):
        chosen = chosen or options.get("weight_rule")
    rule = WEIGHT_RULES[str(chosen or embedder.weight_rule)]
    if rule.gives != embedder.reads:
        raise InputError(
            f"weight rule {rule.name!r} gives {rule.gives}, but {embedder.name!r} reads {embedder.reads}; "
            f"choose a rule that gives {embedder.reads}"
        )
    types: dict[str, Any] = dict(_LOOP_OPTIONS)
    if embedder.dim is None:
        types["pre_weights"] = bool
    if takes_w0:
        types["w0"] = Positive
    return rule.name, [*steps, MethodStep.of("rule", rule), MethodStep("loop", types)]


def _loop(embedder: str, rule: str, routed: RoutedOptions) -> Loop:
    """w₀ acts after the last iteration, so methods that differ in it alone have one loop."""
    by_role = {role: dict(routed.by_role[role]) for role in ("loop", "embedder", "rule")}
    by_role["loop"].pop("w0", None)
    given = {
        key: value
        for key, value in routed.given.items()
        if routed.roles[key] & {"embedder", "rule"}
        or ("loop" in routed.roles[key] and key not in ("w0", qualified("loop", "w0")))
    }
    return Loop(embedder, rule, given, by_role)
