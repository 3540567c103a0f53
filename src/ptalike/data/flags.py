"""TOA flags that become arrays of text only when they are asked for."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from ptalike.constants import StrArray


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
