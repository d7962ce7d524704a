"""The checkpoint of a run: a zip of arrays, replaced whole."""

import json
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..files import atomic_write

FORMAT_VERSION = 3


class Checkpoint(NamedTuple):
    parameters: dict[str, Any]
    #: Each shard's counters and arrays by name, with its indicators under "values".
    shards: list[dict[str, Any]]
    #: The arrays of a search by name, or none.
    ledger: dict[str, np.ndarray]
    format_version: int = FORMAT_VERSION


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    arrays = {f"ledger.{name}": array for name, array in checkpoint.ledger.items()}
    counters = []
    for k, shard in enumerate(checkpoint.shards):
        flat = {key: value for key, value in shard.items() if key != "values"}
        flat |= {f"values.{name}": values for name, values in shard["values"].items()}
        arrays |= {f"{k}.{key}": v for key, v in flat.items() if isinstance(v, np.ndarray)}
        counters.append({key: v for key, v in flat.items() if not isinstance(v, np.ndarray)})
    header = {"parameters": checkpoint.parameters, "format_version": checkpoint.format_version}
    arrays["header"] = np.array(json.dumps(header | {"shards": counters}))
    with atomic_write(path, locked=True) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        arrays.pop("allow_pickle", None)  # NumPy before 2.2 stored that argument as an array
        header = json.loads(str(arrays.pop("header")))
        found, parameters = header["format_version"], header["parameters"]
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError, TypeError, NotImplementedError):
        raise ValueError(
            f"the checkpoint {path} is truncated or damaged, or is no checkpoint. It was left as "
            "it is: restore a copy, or delete it to start again"
        ) from None
    if found not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"the checkpoint {path} has format version {found}. Upgrade to read it")
    shards = [counters | {"values": {}} for counters in header["shards"]]
    ledger = {}
    for key, array in arrays.items():
        owner, *inside, name = key.split(".")
        if owner == "ledger":
            ledger[name] = array
        else:
            shard = shards[int(owner)]
            (shard["values"] if inside else shard)[name] = array
    return Checkpoint(parameters, shards, ledger, found)
