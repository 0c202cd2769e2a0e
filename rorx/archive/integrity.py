"""Whether an archive is as it was written, and when two sets of values count as the same."""

import hashlib
import json
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rorx._version import __version__
from rorx.archive import layout
from rorx.archive.reader import opened
from rorx.runtime.progress import progress

ROUNDING = 1e-6  # another processor or library adds in another order
ACCURACY = 1e-3  # another version may approximate the same equations otherwise


def altered(path: Path) -> list[str]:
    """What no longer matches its checksum, in words."""
    with opened(path) as root:
        text = root[layout.CHECKSUMS].manifest
        if hashlib.sha256(text.encode()).hexdigest() != root.rorx_checksum:
            return ["the list of checksums"]
        manifest, found = json.loads(text), []
        if layout.header_checksum(root, layout.SEALS) != manifest["header"]:
            found.append("an attribute, or the set of variables")
        groups = {group.path: group for group in layout.input_groups(root)}
        for name in dict.fromkeys([*manifest["inputs"], *groups]):
            own = {layout.group_checksum(groups[name]), groups[name].sha256} if name in groups else None
            if own != {manifest["inputs"].get(name)}:
                found.append("the study" if name == "/study" else f"the input {name}")
        stored = {name: root.variables[name] for name in manifest["variables"] if name in root.variables}
        with progress("Checking checksums", sum(prod(v.shape) for v in stored.values())) as advance:
            for name, variable in stored.items():
                crcs, entry = [], manifest["variables"][name]
                for region in layout.regions(variable.shape, entry["block"]):
                    block = variable[region or ...]
                    crcs.append(layout.crc(block))
                    advance(block.size)
                if layout.folded(crcs) != entry["sha256"]:
                    found.append(f"the values of {name}")
    return found


def tolerance(*results: xr.Dataset) -> float:
    """For values of these results against each other, or against those that this version computes."""
    return (
        ROUNDING
        if all(ds.attrs.get("rorx_version", __version__) == __version__ for ds in results)
        else ACCURACY
    )


def deviations(stored: Any, fresh: Any) -> np.ndarray:
    """Each difference as a share of the value, or of the typical value where that is larger.

    An NPV near 0 is a difference of large sums, so its own size is no measure of its error. NaN against a
    number, and unequal labels or flags, give infinity.
    """
    a, b = np.asarray(stored), np.asarray(fresh)
    if a.dtype.kind not in "iuf" or b.dtype.kind not in "iuf":
        return np.where(a == b, 0, np.inf)
    unequal = (a != b) & ~(np.isnan(a) & np.isnan(b))
    if not unequal.any():
        return np.zeros(unequal.shape)
    sizes = np.abs(b[np.isfinite(b)])
    typical = np.median(sizes[:: sizes.size // 10_000 + 1]) if sizes.size else 0
    with np.errstate(all="ignore"):
        share = np.abs(a - b.astype(float)) / np.maximum(np.maximum(np.abs(a), np.abs(b)), typical)
    return np.where(unequal, np.where(np.isnan(share), np.inf, share), 0)
