"""A suite file's tables, read so that every complaint names the file, the line and the key."""

import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from annotated_types import MinLen

from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.core.registry import checked_option

# Far beyond any suite, so that a data file named by mistake is refused before it is read whole.
_LARGEST_FILE = 2**24
Name = Annotated[str, MinLen(1)]


class LocatedError(InputError):
    """Its message already says where."""


@dataclass(frozen=True)
class TomlTable:
    """`place` is how users would point to it, and `first_line` where to look for its keys."""

    path: Path
    lines: list[str]
    values: dict[str, Any]
    place: str = ""
    first_line: int = 0

    @classmethod
    def read(cls, path: Path) -> "TomlTable":
        try:
            with path.open("rb") as file:
                raw = file.read(_LARGEST_FILE + 1)
            if len(raw) > _LARGEST_FILE:
                raise LocatedError(f"{path} is too large for a suite; name a TOML file")
            text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
            return cls(path, text.split("\n"), tomllib.loads(text))
        except OSError as error:
            raise LocatedError(f"cannot read the suite {path}: {error.strerror}") from None
        except UnicodeDecodeError:
            raise LocatedError(f"{path} is not UTF-8 text; save the suite as UTF-8") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise LocatedError(f"{path} is not valid TOML: {error}") from None

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "TomlTable":
        """A suite that was given as a dict. It has no lines, and its paths start from the working folder."""
        return cls(Path("suite"), [], _as_toml(values))

    @property
    def file_name(self) -> str | None:
        return self.path.name if self.lines else None

    @contextmanager
    def at(self, key: str, *words: Any) -> Iterator[None]:
        """Give an `InputError` raised inside the place of `key`, and of `words` on or after its line."""
        try:
            yield
        except LocatedError:
            raise
        except InputError as error:
            # A complaint about one of many parameters starts with its name, or quotes it.
            named = (
                name
                for name in self.values
                if re.search(rf"^{re.escape(name)}\b|'{re.escape(name)}'", str(error))
            )
            key = key or next(named, "")
            place = ".".join(filter(None, (self.place, key)))
            if not self.lines:
                raise LocatedError(f"the suite{f' ({place})' * bool(place)}: {error}") from error
            where = f"line {self._line(key, *words) + 1}" + (f" ({place})" if place else "")
            raise LocatedError(f"{self.path}, {where}: {error}") from error

    def get(self, key: str, annotation: Any, default: Any = None) -> Any:
        if key not in self.values:
            return default
        with self.at(key):
            return checked_option(key, self.values[key], annotation)

    def texts(self, key: str) -> list[str]:
        """A list of texts, or one alone."""
        return [self.values[key]] if isinstance(self.values.get(key), str) else self.get(key, list[str], [])

    def allow(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                with self.at(key):
                    raise InputError(unknown_name("key", key, keys))

    def check(self, annotations: dict[str, Any], also: Collection[str] = ()) -> None:
        """Allow only these keys and those in `also`, and hold each of the former to its type."""
        self.allow([*annotations, *also])
        for key, annotation in annotations.items():
            self.get(key, annotation)

    def others(self, keys: Collection[str]) -> dict[str, Any]:
        return {key: value for key, value in self.values.items() if key not in keys}

    def items(self, key: str) -> Iterator["TomlTable | Any"]:
        """The items of a list, those that are tables as `TomlTable`s."""
        header = re.compile(rf"\s*\[\[?\s*(\w+\.)?{key}\s*\]")
        headers = [at for at in range(self.first_line, len(self.lines)) if header.match(self.lines[at])]
        items = self.values.get(key, [])
        line = self._line(key)
        for index, item in enumerate(items if isinstance(items, list) else [items]):
            if isinstance(item, dict):
                words = [word for word in item.values() if isinstance(word, str)][:1]
                line = headers[index] if index < len(headers) else self._line("", *words, start=line)
                place = f"{self.place}.{key}[{index + 1}]".lstrip(".")
                item = TomlTable(self.path, self.lines, item, place, line)
            yield item

    def tables(self, key: str) -> Iterator["TomlTable"]:
        for item in self.items(key):
            if not isinstance(item, TomlTable):
                with self.at(key):
                    raise InputError(f"each of these is a [[{key}]] table, not {item!r}")
            yield item

    def _line(self, key: str, *words: Any, start: int | None = None) -> int:
        """TOML's parser keeps no positions, so look the words up in the text."""
        line = self.first_line if start is None else start
        patterns = [rf"(?<![\w-]){re.escape(key)}[\"']?\s*[=\].]"] if key else []
        for pattern in (*patterns, *(rf"[\"']{re.escape(str(word))}[\"']" for word in words)):
            later = (at for at in range(line, len(self.lines)) if not self.lines[at].lstrip().startswith("#"))
            line = next((at for at in later if re.search(pattern, self.lines[at])), line)
        return line


def _as_toml(value: Any) -> Any:
    """Python's other ways to write lists and paths, as TOML's parser would give them. None is no value."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return list(map(_as_toml, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
