"""A program as a detector: it is given the graph as a file, and its partition is read back."""

import contextlib
import inspect
import os
import re
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.partitions import Truth
from ierw_bench.formats.programs import last_words, read_groups, write_features, write_links
from ierw_bench.harness.process_groups import ProcessGroup
from ierw_bench.harness.workers.memory import KEEPS_PEAKS, peak_of
from ierw_bench.methods.detectors.protocol import Detector

PLACEHOLDER = re.compile(r"\{(\w+)\}")
OWN_PLACEHOLDERS = ("input", "output", "seed", "nodes")
# The further files that a command may name, with the detectors' inputs that they are written from. A
# program's option of the same name goes first.
OPTIONAL_FILES = {"arcs": ("arcs", "arc_strengths"), "sides": ("sides",), "features": ("features",)}
# A row's error has room for about this much of what the program said last. Its column `stderr` has more.
_QUOTED_CHARACTERS = 300
# Linux adds up a process's pages lazily, so two readings of one size can differ by nearly this much.
_UNCOUNTED_BYTES = 2**25


@dataclass
class ProgramHost:
    """What a worker lends to programs: a folder that outlives it, and a way to work outside the limits.

    `peak` is the latest program's memory in bytes, where the system can tell.
    """

    peak: int = 0
    scratch: Path | None = None
    untimed: Callable[[], AbstractContextManager[None]] = contextlib.nullcontext


HOST = ProgramHost()


@dataclass(frozen=True)
class Command:
    """A checked `[[programs]]` table. It is called as a detector's function is.

    `table` and `words` are as written, and run in `folder`. `files` are those that its results rest on, and
    `reading` holds options of `read_truth`.
    """

    name: str
    words: tuple[str, ...]
    executable: Path
    folder: Path
    files: tuple[Path, ...]
    options: dict[str, Any]
    first_node: int
    reading: dict[str, Any]
    overlapping: bool
    table: dict[str, Any] = field(compare=False)

    @property
    def __signature__(self) -> inspect.Signature:
        asked = [name for file in self._optional_files for name in OPTIONAL_FILES[file]]
        defaults = (
            dict.fromkeys(("graph", "strengths", "seed", *asked), inspect.Parameter.empty) | self.options
        )
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Signature(
            [inspect.Parameter(key, kind, default=each) for key, each in defaults.items()]
        )

    def __call__(self, *, graph: Graph, strengths: Floats, seed: int, **options: Any) -> Ints | Truth:
        with contextlib.ExitStack() as stack, self._named_errors():
            with HOST.untimed():
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=HOST.scratch)))
                links, output, printed = scratch / "graph.txt", scratch / "partition.txt", scratch / "stdout"
                errors = (HOST.scratch or scratch) / "stderr"
                write_links(links, graph.edges, strengths, graph.weights is not None, self.first_node)
                values = {"input": links, "output": output, "seed": seed, "nodes": graph.n_nodes}
                for name in self._optional_files:
                    values[name] = self._write(name, scratch, graph, strengths, options)
                words = [_filled(word, self.options | options | values) for word in self.words[1:]]
                # Files, since a child that the program leaves behind would hold a pipe open.
                streams = {
                    "stdin": subprocess.DEVNULL
                    if self._has("input")
                    else stack.enter_context(links.open("rb")),
                    "stdout": stack.enter_context(printed.open("wb")),
                    "stderr": stack.enter_context(errors.open("wb")),
                }
                group = stack.enter_context(contextlib.closing(ProcessGroup()))
            code = self._run(words, group, streams)
            with HOST.untimed(), stack:
                group.close()
                if code:
                    raise InputError(_ending(code, last_words(errors, _QUOTED_CHARACTERS)))
                return self._read(output if self._has("output") else printed, graph)

    def _has(self, placeholder: str) -> bool:
        return any(f"{{{placeholder}}}" in word for word in self.words)

    @property
    def _optional_files(self) -> list[str]:
        return [name for name in OPTIONAL_FILES if self._has(name) and name not in self.options]

    def _write(
        self, name: str, folder: Path, graph: Graph, strengths: Floats, inputs: dict[str, Any]
    ) -> Path:
        """The file is empty where the graph has no sides or features. An undirected link is two arcs."""
        path, given = folder / f"{name}.{'mtx' if name == 'features' else 'txt'}", inputs[name]
        if name == "features":
            write_features(path, given)
        elif name == "sides":
            path.write_text("".join(f"{side}\n" for side in (() if given is None else given.tolist())))
        elif given is None:
            both = np.concatenate([graph.edges, graph.edges[:, ::-1]])
            write_links(path, both, np.tile(strengths, 2), graph.weights is not None, self.first_node)
        else:
            write_links(path, given, inputs["arc_strengths"], graph.arc_weights is not None, self.first_node)
        return path

    def _run(self, words: list[str], group: ProcessGroup, streams: dict[str, Any]) -> int:
        try:
            process = subprocess.Popen(
                [self.executable, *words], cwd=self.folder, process_group=group.id, **streams
            )
        except OSError as error:
            raise InputError(
                f"it cannot be started ({error.strerror}); check that every worker sees {self.words[0]}, "
                "and that it is built for that machine or begins with a valid #! line"
            ) from None
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        # Linux starts a program's peak at that of its parent, so only a higher one is the program's own.
        if KEEPS_PEAKS and 1024 * usage.ru_maxrss > peak_of(psutil.Process()) + _UNCOUNTED_BYTES:
            HOST.peak = 1024 * usage.ru_maxrss
        return process.returncode

    def _read(self, path: Path, graph: Graph) -> Ints | Truth:
        if not path.is_file() or not path.stat().st_size:
            place = "the file {output}" if self._has("output") else "standard output"
            raise InputError(f"it wrote nothing to {place}; have it write the partition there")
        return read_groups(path, graph, self.first_node, self.reading, self.overlapping)

    @contextlib.contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"program {self.name!r}: {error}") from None


@dataclass(frozen=True)
class Program(Detector):
    """`declared_in` is the name of the TOML file, which a suite that was given as a dict does not have."""

    function: Command
    declared_in: str | None = None

    @property
    def builtin(self) -> bool:
        return False


def _filled(word: str, values: dict[str, Any]) -> str:
    """Other braces are the program's own, as in a line of awk."""

    def text(match: re.Match[str]) -> str:
        value = values.get(match[1], match[0])
        return str(value).lower() if isinstance(value, bool) else str(value)

    return PLACEHOLDER.sub(text, word)


def _ending(code: int, said: str) -> str:
    how = (
        f"ended with exit code {code}" if code > 0 else f"died of signal {-code} ({signal.strsignal(-code)})"
    )
    return f"it {how}" + f": {said}" * bool(said)
