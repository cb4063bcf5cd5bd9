"""Check a job file's keys against the schema, and change them as `--set` asks."""

import datetime
import tomllib
import typing
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from psha.errors import InputError, located, require, suggestion
from psha.formats.angles import parse_degrees
from psha.formats.dates import read_date
from psha.formats.text import refuse_long_keys
from psha.jobfile.schema import JobFile, Section

S = TypeVar("S", bound=Section)
_DATE_KEYS = ("start_year", "last_event")


def sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from sections_in(argument)


def _as_numbers(value: Any, name: str = "") -> Any:
    """Dates as decimal years, and coordinates written with minutes as degrees. `name` is the value's key."""
    if isinstance(value, dict):
        return {
            key: item if key in ("columns", "options") else _as_numbers(item, key)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_as_numbers(item) for item in value]
    if name in _DATE_KEYS and isinstance(value, str | datetime.date):
        with located(name):
            return read_date(value if isinstance(value, str) else value.isoformat())
    if name in ("lon", "lat") and isinstance(value, str):
        with located(f"{name} {value[:60]!r}"):
            return parse_degrees(value, name)
    return value


def _locate(
    section: type[Section], document: Any, location: tuple[int | str, ...]
) -> tuple[str, type[Section]]:
    """The dotted key of an error as the user wrote it, and the section that holds its last part."""
    path, holder = [], section
    for position, step in enumerate(location):
        if isinstance(step, int) and isinstance(document, list) and step < len(document):
            document = document[step]
            name = document.get("name") if isinstance(document, dict) else None
            path.append(name if isinstance(name, str) and name else str(step + 1))
        elif isinstance(document, dict) and (
            step in document or (position == len(location) - 1 and step in section.model_fields)
        ):
            document, holder = document.get(step), section
            path.append(str(step))
            if step in section.model_fields:
                section = next(sections_in(section.model_fields[str(step)].annotation), section)
    return ".".join(path), holder


def _misplaced(name: str, holder: type[Section]) -> str:
    if holder is not JobFile and name in JobFile.model_fields:
        return "It belongs at the top of the file, before the first [section]."
    homes = [
        title
        for title, field in JobFile.model_fields.items()
        if any(name in section.model_fields for section in sections_in(field.annotation))
    ]
    near = suggestion(name, holder.model_fields)
    return f"It belongs under [{homes[0]}]." if homes and holder is JobFile else near


def validated(section: type[S], document: Mapping[str, Any]) -> S:
    try:
        document = _as_numbers(dict(document))
        return section.model_validate(document)
    except RecursionError:
        raise InputError("is nested too deeply.") from None
    except ValidationError as failure:
        errors = [(error, *_locate(section, document, error["loc"])) for error in failure.errors()]
    # A misspelt key also makes the right one missing, and of a union's failures the deepest says most.
    first = errors[0][1]
    error, path, holder = max(
        errors, key=lambda e: (e[0]["type"] == "extra_forbidden", e[1].startswith(first) and e[1].count("."))
    )
    if error["type"] == "extra_forbidden":
        raise InputError(f"unknown key '{path}'. {_misplaced(str(error['loc'][-1]), holder)}")
    if error["type"] == "missing":
        raise InputError(f"the key '{path}' is missing.")
    if error["type"] == "value_error":
        raise InputError(f"{path}: {error['ctx']['error']}")
    wanted = (
        e["msg"].removeprefix("Input should be ").replace("valid ", "") for e, at, _ in errors if at == path
    )
    forms = " or ".join(dict.fromkeys("a table" if "dictionary" in form else form for form in wanted))
    raise InputError(f"{path}: should be {forms}, not {error['input']!r:.60}.")


def _parsed(text: Any) -> Any:
    """A value written as in TOML, or else plain text."""
    if not isinstance(text, str):
        return text
    refuse_long_keys(text)
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text


def _entry(entries: list[Any], step: str, key: str) -> int:
    names = [str(entry.get("name", "")) if isinstance(entry, dict) else "" for entry in entries]
    if step in names:
        return names.index(step)
    advice = f"Name one of its {len(entries)} entries, or give its number from 1."
    require(
        step.isdecimal() and 1 <= int(step) <= len(entries), f"--set {key}: '{step}' is no entry. {advice}"
    )
    return int(step) - 1


def apply_overrides(document: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    """Keys are dotted. An entry of a list goes by its name or number, which a lone entry does not need."""
    for key, text in overrides.items():
        holder: Any = document
        steps = key.split(".")
        for position, step in enumerate(steps):
            lone = isinstance(holder, list) and len(holder) == 1 and isinstance(holder[0], dict)
            if lone and not step.isdecimal() and step != holder[0].get("name"):
                holder = holder[0]
            require(isinstance(holder, list | dict), f"--set {key}: '{steps[position - 1]}' is not a table.")
            at: Any = _entry(holder, step, key) if isinstance(holder, list) else step
            if position < len(steps) - 1:
                holder = holder[at] if isinstance(holder, list) else holder.setdefault(at, {})
            elif isinstance(text, str) and not text and isinstance(holder, dict):
                require(at in holder, f"--set {key}=: the job has no such key to remove.")
                del holder[at]
            else:
                holder[at] = _parsed(text)
