"""Named, pluggable functions: embedders, weight rules, detectors, generators and scores.

A function names the inputs that it wants as parameters. Its other parameters are options that users may
set; their annotations are enforced before any work starts.
"""

import inspect
import math
import re
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Any, Generic, TypeVar

import numpy as np
from annotated_types import Ge, Gt, Lt

from ierw_bench.core.errors import InputError, notify, unknown_name

# Kernels and back ends hold counts in signed 32-bit integers.
Count = Annotated[int, Ge(1), Lt(2**31)]
Positive = Annotated[float, Gt(0), Lt(math.inf)]
NonNegative = Annotated[float, Ge(0), Lt(math.inf)]
Function = TypeVar("Function", bound=Callable[..., Any])

ENTRY_POINT_GROUP = "ierw_bench.plugins"
_RESERVED_NAMES = ("auto", "refine")
# Inputs that only some graphs have. They came after the first releases, when a plugin could have an option
# of such a name. An option has a default, so a parameter with a default stays one.
OPTIONAL_INPUTS = ("arcs", "arc_strengths", "sides", "features")
# The built-in names of the first release. Any later one may be someone's plugin, which must then win, so this
# table never grows.
_PROTECTED_NAMES = {
    "detector": (
        "auto hdbscan hdbscan-spl infomap kmeans leiden leiden-fitted louvain louvain-igraph lpa threshold"
    ),
    "embedder": "diffusion expiso iso le node2vec node2vec-linear trexpic",
    "weight rule": "cosine exponential linear",
    "generator": "block_model karate lfr planted_partition",
}


@dataclass(frozen=True)
class Entry:
    """A registered function. Each kind subclasses this with its own facts and its own check of results."""

    name: str
    function: Callable[..., Any]

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def builtin(self) -> bool:
        return (getattr(self.function, "__module__", None) or "").startswith("ierw_bench.")

    @property
    def offered_inputs(self) -> Collection[str]:
        """The parameter names that the caller fills in."""
        return ()

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        try:
            signature = inspect.signature(self.function, eval_str=True)
        except NameError:  # Annotations that exist for type checkers alone cannot be enforced.
            signature = inspect.signature(self.function)
        return {
            name: parameter
            for name, parameter in signature.parameters.items()
            if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        }

    @cached_property
    def inputs(self) -> frozenset[str]:
        """The offered inputs that the function asks for."""
        return frozenset(
            name
            for name, parameter in self.parameters.items()
            if name in self.offered_inputs
            and (name not in OPTIONAL_INPUTS or parameter.default is parameter.empty)
        )

    @cached_property
    def options(self) -> dict[str, inspect.Parameter]:
        return {name: value for name, value in self.parameters.items() if name not in self.inputs}

    def call(self, inputs: Mapping[str, Callable[[], Any]], options: Mapping[str, Any]) -> Any:
        """Call the function with its own options and the inputs that it names, computing only those."""
        arguments = {name: inputs[name]() for name in self.parameters if name in self.inputs & inputs.keys()}
        return self.function(**arguments, **{name: options[name] for name in self.options if name in options})


EntryType = TypeVar("EntryType", bound=Entry)


class Registry(Generic[EntryType]):
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self._entries: dict[str, EntryType] = {}
        self._protected = _PROTECTED_NAMES.get(kind, "").split()
        # The package's own code calls these, since `self[name]` may be a plugin that took the name.
        self.builtins: dict[str, EntryType] = {}
        # For each name, the module whose import registered it. An archive holds that module.
        self.registered_by: dict[str, str] = {}

    def add(self, entry: EntryType) -> None:
        name = entry.name
        reserved = name in _RESERVED_NAMES and not entry.builtin
        if reserved or not (isinstance(name, str) and re.fullmatch(r"\w[\w.-]*", name)):
            raise InputError(
                f"{name!r} cannot name a {self.kind}; use letters, digits, '-', '_' and '.', "
                "and neither 'auto' nor 'refine'"
            )
        if name in (self.builtins if entry.builtin else self._protected):
            raise InputError(f"{name!r} is a built-in {self.kind}; give yours another name")
        for option, parameter in entry.options.items():
            if entry.offered_inputs and parameter.default is parameter.empty:
                raise InputError(
                    f"{self.kind} {name!r}: give {option!r} a default to make it an option, "
                    f"or name one of the inputs {', '.join(entry.offered_inputs)}"
                )
        if entry.builtin:
            self.builtins[name] = entry
            if name in self._entries:
                return
        self._entries[name] = entry
        frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
        modules = (frame.f_globals.get("__name__") for frame in frames if frame.f_code.co_name == "<module>")
        self.registered_by[name] = next(modules, None) or "__main__"

    def restore(self, name: str, earlier: EntryType | None) -> None:
        """Undo an `add`, given what the name stood for before it."""
        if earlier is None:
            del self._entries[name]
        else:
            self._entries[name] = earlier

    def get(self, name: str) -> EntryType | None:
        return self._entries[name] if name in self else None

    def __getitem__(self, name: str) -> EntryType:
        if name not in self:
            raise InputError(unknown_name(self.kind, name, self._entries))
        return self._entries[name]

    def __contains__(self, name: str) -> bool:
        if name not in self._protected:
            load_entry_points()
        return name in self._entries

    def __iter__(self) -> Iterator[EntryType]:
        load_entry_points()
        return iter([self._entries[name] for name in sorted(self._entries)])


@cache
def load_entry_points() -> None:
    """Import the installed plugins, which register what they bring."""
    from importlib.metadata import entry_points

    for point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            point.load()
        except Exception as error:
            notify(f"the plugin {point.name!r} failed to load ({error!r}); mend or uninstall it")


def checked_option(name: str, value: Any, annotation: Any) -> Any:
    """Return `value` as the annotated type, or say why it is not one."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if annotation is inspect.Parameter.empty or isinstance(annotation, str):
        return value
    from pydantic import ValidationError

    try:
        return _validator(annotation).validate_python(value, strict=True)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Input ")
        raise InputError(f"{name} {reason}, not {value!r}") from None


@cache
def _validator(annotation: Any) -> Any:
    from pydantic import ConfigDict, TypeAdapter

    return TypeAdapter(annotation, config=ConfigDict(arbitrary_types_allowed=True))
