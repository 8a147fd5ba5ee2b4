"""Streaming a file of one JSON object a line, which may be far larger than memory."""

import json
import re
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from typing import Any, TypeVar

from engine.errors import NetlagError
from engine.progress import Progress, silent

T = TypeVar("T")

_LONGEST_LINE = 16 << 20
_LINES_BETWEEN_REPORTS = 20_000


def read_records(
    path: Path,
    convert: Callable[[dict[str, Any]], T],
    only: tuple[str, Container[bytes]] | None = None,
    progress: Progress = silent,
) -> Iterator[T]:
    """Yield `convert(record)` for each line, naming the line in any error.

    With `only=(key, values)`, a line whose text under `key` is not among `values` is skipped unparsed.
    """
    key, wanted = only or ("", ())
    find = re.compile(rb'"%s"\s*:\s*"([^"]*)"' % re.escape(key).encode()).search
    remedy = "Use the file as it came from Yelp, and unpack it again if it was cut short."
    try:
        size = max(path.stat().st_size, 1)
        with path.open("rb", buffering=1 << 20) as stream:
            for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), b""), start=1):
                if number % _LINES_BETWEEN_REPORTS == 0:
                    progress(stream.tell() / size, f"reading {path.name}")
                found = find(line) if only and line.endswith(b"\n") else None
                if (found and found[1] not in wanted) or line.isspace():
                    continue
                try:
                    record = json.loads(line)
                    if not only or str(record[key]).encode() in wanted:
                        yield convert(record)
                except KeyError as error:
                    raise NetlagError(f"{path.name}, line {number:,}: it has no field {error}. {remedy}") from None
                except (json.JSONDecodeError, UnicodeDecodeError, RecursionError):
                    raise NetlagError(f"{path.name}, line {number:,}: it is not one JSON object. {remedy}") from None
                except (ValueError, TypeError, AttributeError, OverflowError) as error:
                    raise NetlagError(
                        f"{path.name}, line {number:,}: a value is malformed ({error}). {remedy}"
                    ) from None
    except OSError as error:
        raise NetlagError(f"Can't read {path}: {error.strerror}. Check the folder and its permissions.") from None
