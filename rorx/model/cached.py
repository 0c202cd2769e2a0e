"""`functools.cached_property` without the lock that it has before Python 3.12.

All instances of a class share that lock, so threads would take turns at computing their own blocks of designs.
"""

import functools
from typing import TYPE_CHECKING, Any


class _Unlocked(functools.cached_property):
    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self.attrname, self.func(instance))


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:
    cached_property = _Unlocked
