"""A column of values, such as a time axis or a node attribute, as JSON that names no library's types.

A column is `{"type": ..., "values": [...]}` with null for a gap. This is part of the project file's format.
"""

import datetime
import math
import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from engine.sharing.archive import Damaged

# pandas renames its frequencies from time to time, so a file holds these words instead.
_PERIODS = {
    "year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D", "hour": "h", "minute": "min", "second": "s",
}  # fmt: skip


def _number(value: float) -> float | str:
    return value if math.isfinite(value) else str(value)


def encode_column(column: pd.Index | pd.Series) -> dict[str, Any]:
    values = pd.Series(column.array).infer_objects()
    dtype, present = values.dtype, values.notna().to_numpy()

    def listed(items: Any, convert: Any) -> list[Any]:
        return [convert(item) if seen else None for item, seen in zip(items.tolist(), present, strict=True)]

    if isinstance(dtype, pd.CategoricalDtype):
        levels = encode_column(dtype.categories)
        return {"type": "category", "levels": levels, "ordered": dtype.ordered, "values": listed(values.cat.codes, int)}
    if isinstance(dtype, pd.PeriodDtype):
        parts = re.fullmatch(r"(\d*)([A-Za-z]+)(?:-(\w+))?", pd.PeriodIndex(values).freqstr)
        unit = parts and next((word for word, code in _PERIODS.items() if code == parts[2]), None)
        if parts and unit:
            starts = listed(values.dt.start_time, pd.Timestamp.isoformat)
            return {"type": "period", "unit": unit, "length": int(parts[1] or 1), "ends": parts[3], "values": starts}
    if types.is_datetime64_any_dtype(dtype):
        zone = values.dt.tz
        instants = listed(values if zone is None else values.dt.tz_convert(None), pd.Timestamp.isoformat)
        return {"type": "datetime", "unit": values.dt.unit, "zone": _zone(zone), "values": instants}
    if types.is_bool_dtype(dtype):
        return {"type": "boolean", "values": listed(values, bool)}
    if types.is_integer_dtype(dtype):
        return {"type": "integer", "values": listed(values, int)}
    if types.is_float_dtype(dtype):
        return {"type": "number", "values": listed(values, _number)}
    return {"type": "text", "values": listed(values, str)}


def _zone(zone: datetime.tzinfo | None) -> str | int | None:
    """Return a zone's IANA name, or else its fixed offset in seconds."""
    if zone is None:
        return None
    return getattr(zone, "key", None) or int((zone.utcoffset(None) or datetime.timedelta()).total_seconds())


def _dates(values: list[str | None]) -> pd.DatetimeIndex:
    return pd.to_datetime(pd.Index(values, dtype=object), format="ISO8601")


def decode_column(column: dict[str, Any]) -> pd.Index:
    values = list(column["values"])
    gaps = None in values
    match column["type"]:
        case "text":
            return pd.Index(values, dtype="str")
        case "number":
            return pd.Index(np.array([np.nan if value is None else float(value) for value in values]))
        case "integer":
            return pd.Index(values, dtype="Int64" if gaps else "int64")
        case "boolean":
            return pd.Index(values, dtype="boolean" if gaps else "bool")
        case "category":
            codes = [-1 if code is None else code for code in values]
            return pd.Index(pd.Categorical.from_codes(codes, decode_column(column["levels"]), column["ordered"]))
        case "period":
            ends = f"-{column['ends']}" if column["ends"] else ""
            return _dates(values).to_period(f"{column['length']}{_PERIODS[column['unit']]}{ends}")
        case "datetime":
            dates, zone = _dates(values).as_unit(column["unit"]), column["zone"]
            if isinstance(zone, int):
                zone = datetime.timezone(datetime.timedelta(seconds=zone))
            return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)
    raise Damaged("a column is of no known type")
