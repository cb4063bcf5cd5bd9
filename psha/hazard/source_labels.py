"""What counts as one source where hazard is split by source."""

from collections import Counter
from collections.abc import Iterable

from psha.seismicity.compound import OneRupture
from psha.seismicity.counted import CountedSource
from psha.seismicity.sources import Source


class SourceLabels:
    """Sources of one name and kind are one, whatever branches they are on.

    A name that several kinds bear, as a zone and its fault may, is followed by the kind.
    """

    def __init__(self, sources: Iterable[Source]) -> None:
        keys = dict.fromkeys(map(_name_and_kind, sources))
        kinds = Counter(name for name, _ in keys)
        self._numbers = {key: number for number, key in enumerate(keys)}
        self.names = tuple(f"{name} ({kind})" if kinds[name] > 1 else name for name, kind in keys)

    def number(self, source: Source) -> int:
        """Its place in `names`."""
        return self._numbers[_name_and_kind(source)]


def _name_and_kind(source: Source) -> tuple[str, str]:
    shown = source.parts[0] if isinstance(source, CountedSource) else source
    kind = "NonParametric" if isinstance(shown, OneRupture) else type(shown).__name__.removesuffix("Source")
    return source.name, kind.lower()
