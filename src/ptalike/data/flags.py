"""TOA flags that become arrays of text only when they are asked for."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from ptalike.constants import StrArray

# The flags that hold the standards to which a TOA's residual refers, such as DE440 and
# TT(BIPM2019), where its files name them.
STANDARD_FLAGS = EPHEMERIS_FLAG, CLOCK_FLAG = "par_ephem", "par_clock"
# In a combined array, the name of the array that each TOA came from.
ARRAY_FLAG = "array"


class LazyFlags(Mapping[str, StrArray]):
    """A release has dozens of flags that no analysis uses, and as text they outweigh its numbers.

    `load` gives one flag's values. It must survive pickling, as a `functools.partial` does.
    """

    def __init__(self, names: Iterable[str], load: Callable[[str], StrArray]) -> None:
        self._names = tuple(names)
        self._load = load

    def __getitem__(self, name: str) -> StrArray:
        if name not in self._names:
            raise KeyError(name)
        return self._load(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
