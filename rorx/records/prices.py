"""Read a series of market prices."""

from rorx.records.record import PriceRecord

__all__ = ["PriceRecord"]
