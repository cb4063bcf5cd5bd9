"""A report is handed on, and its author's folders are not."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

_AT_START = r"""(?<![^\s'"`(\[=,;])"""
_FOLDER = r"""[^\s'"`/\\]+"""
# Without it, the job's folder "low" would be cut from the logic tree's path "low/high".
_BEFORE_A_FILE = r"(?=[^:;,\n]*\.[A-Za-z]\w{0,7}\b)"
# From a root, a drive, a share or a home, or from two folders up: all but the last name.
_FOLDERS = re.compile(
    rf"{_AT_START}(?:/{_FOLDER}/|[A-Za-z]:[/\\]|\\\\|~/|(?:\.\.[/\\]){{2,}})(?:{_FOLDER}[/\\]+)*(?=\w)"
)


def without_paths(info: dict[str, Any]) -> dict[str, Any]:
    """The record of a run, with files named from the job's folder, or by their name alone if outside it."""
    files = info.get("inputs", ())
    # Known folders first, since a pattern cannot tell where one with a space in its name ends.
    own, *others = [re.split(r"[^/\\]*$", file["path"])[0] for file in files] or [""]
    folders = {
        own,
        *(each for each in others if _FOLDERS.match(each + "x") and not (own and each.startswith(own))),
    }
    longest_first = sorted(folders - {"", "/"}, key=len, reverse=True)
    known = re.compile(f"{_AT_START}(?:{'|'.join(map(re.escape, longest_first))}){_BEFORE_A_FILE}")

    def cleaned(value: Any) -> Any:
        if isinstance(value, str):
            return _FOLDERS.sub("", known.sub("", value)) if "/" in value or "\\" in value else value
        if isinstance(value, dict):
            return {key: cleaned(item) for key, item in value.items()}
        return [cleaned(item) for item in value] if isinstance(value, list | tuple) else value

    return cleaned(info | {"inputs": _inputs(files)})


def _inputs(files: Sequence[dict[str, str]]) -> list[dict[str, str]]:
    """Each file once. Version 0.1.0 listed some twice, once by their full path, as the digest shows."""
    listed: dict[tuple[str, str], dict[str, str]] = {}
    for file in files:
        path, job_folder = Path(file["path"]), Path(files[0]["path"]).parent
        name = path.name
        if path.is_absolute() == job_folder.is_absolute():
            with suppress(ValueError):  # on another drive
                relative = Path(os.path.relpath(path, job_folder))
                name = name if ".." in relative.parts else relative.as_posix()
        listed.setdefault((path.name, file["sha256"]), file | {"path": name})
    return list(listed.values())
