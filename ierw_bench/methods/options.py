"""Which step of a method each option belongs to, where several steps use one name."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.core.registry import Entry, checked_option
from ierw_bench.methods.detectors import DETECTORS

# As in scikit-learn's pipelines. Unlike a dot, it is valid in a Python keyword and in a plain TOML key.
_SEPARATOR = "__"


class MethodStep(NamedTuple):
    """A step of a method, with its options' types. `role` is "detector", "embedder", "rule" or "loop"."""

    role: str
    types: Mapping[str, Any]
    builtin: bool = True

    @classmethod
    def of(cls, role: str, entry: Entry) -> "MethodStep":
        return cls(role, {name: option.annotation for name, option in entry.options.items()}, entry.builtin)


class RoutedOptions(NamedTuple):
    """Checked values, twice: under the names that were given, and by role under the names that each knows."""

    given: dict[str, Any]
    by_role: dict[str, dict[str, Any]]
    roles: dict[str, set[str]]  # Those that each given name reached.
    notices: tuple[str, ...]


def qualified(role: str, name: str) -> str:
    return f"{role}{_SEPARATOR}{name}"


def route(owner: str, options: Mapping[str, Any], steps: Sequence[MethodStep]) -> RoutedOptions:
    """Hand out the options, in order of name. `None` asks for the default.

    `ROLE__NAME` reaches that step alone. A plain name goes to the plugins that have it, and only failing
    those to the package's own steps, so that what a plugin calls its options never steers anything else.
    """
    routed = RoutedOptions({}, {step.role: {} for step in steps}, {}, ())
    notices = []
    for key in sorted(options, key=str):
        name, candidates = _steps_with_option(owner, key, steps)
        if options[key] is None:
            continue
        reached = [step for step in candidates if not step.builtin] or candidates
        for step in reached:
            if name in routed.by_role[step.role]:
                raise InputError(
                    f"{owner}: {name!r} and {qualified(step.role, name)!r} set the same option; remove one"
                )
            value = checked_option(name, options[key], step.types[name])
            routed.given[key] = routed.by_role[step.role][name] = value
        routed.roles[key] = {step.role for step in reached}
        if len(candidates) > 1:
            notices.append(
                f"several steps of {owner} have an option {name!r}, and it went to the "
                f"{' and the '.join(step.role for step in reached)}; write "
                f"{' or '.join(qualified(step.role, name) for step in candidates)} to say which you mean"
            )
    return routed._replace(notices=tuple(notices))


def _steps_with_option(owner: str, key: str, steps: Sequence[MethodStep]) -> tuple[str, list[MethodStep]]:
    if plain := [step for step in steps if key in step.types]:
        return key, plain
    role, _, name = str(key).partition(_SEPARATOR)
    if named := [step for step in steps if step.role == role and name in step.types]:
        return name, named
    known = {qualified(step.role, option) if name else option for step in steps for option in step.types}
    if key in DETECTORS["auto"].options:
        others = f"; its own options are {', '.join(sorted(known))}" if known else ""
        raise InputError(f"{owner} has no option {key!r}, which belongs to the method 'auto'{others}")
    if not known:
        raise InputError(f"{owner} takes no options; remove {key!r}")
    raise InputError(f"{owner}: {unknown_name('option', key, known)}")
