"""The log of one reading: what was assumed, what is doubtful, and why a file is refused."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rorx.errors import InputError


@dataclass
class ReadingLog:
    source: str
    prefix: str = ""  # what the options begin with in a study, such as "price_"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    missing: dict[str, int] = field(default_factory=dict)

    def error(self, message: str, line: int | None = None) -> InputError:
        place = f"{self.source}, line {line}" if line else self.source
        return InputError(f"{place}: {message}")

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        if (message := f"{self.source}: {message}") not in self.warnings:
            self.warnings.append(message)

    def fork(self) -> "ReadingLog":
        """A log for one attempt, such as one sheet, that counts only if it is absorbed."""
        return ReadingLog(self.source, self.prefix)

    def absorb(self, other: "ReadingLog") -> None:
        self.notes += [note for note in other.notes if note not in self.notes]
        self.warnings += [warning for warning in other.warnings if warning not in self.warnings]
        for cause, number in other.missing.items():
            self.count(cause, number)

    def count(self, cause: str, number: int) -> None:
        """Add to the number of values that are missing for one cause."""
        if number:
            self.missing[cause] = self.missing.get(cause, 0) + int(number)


def quote(cell: object) -> str:
    """A user's text for a message: short, and with control characters escaped."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(cells: Iterable[object], most: int = 16) -> str:
    names = [quote(cell) for cell in cells]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
