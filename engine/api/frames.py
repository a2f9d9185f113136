"""The one place where DataFrames come in and go out."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from engine.arrays import Rows, Vector
from engine.content.blocks import ResultTable
from engine.errors import DataError
from engine.specification.lists import name_of
from engine.table.limits import check_size
from engine.table.table import Column, Kind, Source, Table, made_up_name
from engine.text import counted, quoted

_NUMBERS = ("floating", "integer", "mixed-integer-float", "decimal", "empty")


def table_of(frame: pd.DataFrame) -> Table:
    """A copy: later changes to the frame do not reach the table."""
    check_size(*frame.shape)
    names = list(map(name_of, frame.columns))
    if not names:
        raise DataError("The frame has no columns.")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise DataError(f"Two columns of the frame are called {quoted(twice)}. Rename one.")
    columns = tuple(_column(name, frame.iloc[:, at]) for at, name in enumerate(names))
    notes = tuple(
        f"{quoted(column.name)} has {counted(len(column.unreadable), 'entry', 'entries')} that "
        "cannot be used as a number, and so count as missing."
        for column in columns
        if column.unreadable
    )
    return Table(columns, np.arange(1, len(frame) + 1), Source("DataFrame"), notes)


def index_column(index: pd.Index, taken: Iterable[str]) -> Column:
    """The index as a column that names the rows in messages and reports."""
    name = made_up_name(" ".join(str(n) for n in index.names if n is not None) or "Index", {*taken})
    labels = index.map(name_of) if isinstance(index, pd.MultiIndex) else index
    return _column(name, labels.to_series())


def rows_labelled(index: pd.Index, labels: Iterable[Hashable]) -> list[int]:
    """Row numbers. A label that repeats stands for all its rows."""
    wanted = list(labels)
    for label in wanted:
        if label not in index:
            raise DataError(f"There is no row {quoted(label)} to exclude.")
    return (np.flatnonzero(index.isin(wanted)) + 1).tolist()


def labels_of(index: pd.Index, rows: Rows) -> list[Any]:
    return list(index[rows - 1].tolist())


def frame_of(columns: Mapping[str, Column], index: pd.Index | None = None) -> pd.DataFrame:
    frame = pd.DataFrame({name: _values(column) for name, column in columns.items()})
    return frame if index is None else frame.set_axis(index)


def stacked_index(index: pd.Index, names: Sequence[str]) -> pd.Index:
    """Each label with each replicate's column, which is how `frame.loc` names a cell."""
    repeated = index.repeat(len(names))
    levels = [repeated.get_level_values(level) for level in range(index.nlevels)]
    return pd.MultiIndex.from_arrays([*levels, pd.Index([*names] * len(index), name="replicate")])


def frame_of_table(table: ResultTable) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(field.values for field in table.fields)))
    return frame.set_axis([field.name for field in table.fields], axis="columns")


def frame_of_records(records: Sequence[Mapping[str, Any]], index: pd.Index) -> pd.DataFrame:
    """Under the labels of their rows. A record within a record gives columns like sample_low."""
    if not records:
        return pd.DataFrame(columns=["estimate", "low", "high"], index=index[:0], dtype=float)
    frame = pd.json_normalize(list(map(dict, records)), sep="_")
    return frame.set_axis(index[frame["row"].to_numpy() - 1]).drop(columns="row")


def row_numbers(count: int) -> pd.Index:
    return pd.RangeIndex(1, count + 1, name="row")


def _column(name: str, series: pd.Series) -> Column:
    content = types.infer_dtype(series, skipna=True)
    if content in _NUMBERS:
        return _numbers(name, series)
    if content in ("datetime64", "datetime", "date", "period"):
        return Column(name, Kind.DATE, _days(name, series))
    if content in ("timedelta64", "timedelta", "time"):
        spans = pd.to_timedelta(series.map(str, "ignore") if content == "time" else series)
        return Column(name, Kind.TIME, _floats(spans / pd.Timedelta(hours=1)))
    if content in ("mixed", "mixed-integer"):
        # Numbers with a few entries such as "<0.5" among them.
        is_number = series.map(lambda value: types.is_float(value) or types.is_integer(value))
        if 2 * (is_number & series.notna()).sum() > series.notna().sum():
            return _numbers(name, series)
    codes, texts = pd.factorize(series.astype(object).map(name_of, "ignore"))
    return Column(name, Kind.TEXT, np.where(codes < 0, np.nan, codes), tuple(texts))


def _numbers(name: str, series: pd.Series) -> Column:
    values = _floats(pd.to_numeric(series, errors="coerce"))
    unusable = np.flatnonzero(~np.isfinite(values) & series.notna().to_numpy())
    values[unusable] = np.nan
    unreadable = {at: str(series.iloc[at]) for at in unusable.tolist()}
    return Column(name, Kind.NUMBER, values, unreadable=unreadable)


def _days(name: str, series: pd.Series) -> Vector:
    """With a time zone, the days are those of UTC, which never jumps."""
    is_period = isinstance(series.dtype, pd.PeriodDtype)
    try:
        moments = pd.to_datetime(series.dt.start_time if is_period else series, utc=True)
    except (ValueError, OverflowError) as error:
        raise DataError(f"The dates in {quoted(name)} cannot be used: {error}") from None
    epoch = pd.Timestamp("1970-01-01", tz="UTC").as_unit("s")
    return _floats((moments - epoch).dt.total_seconds()) / 86_400


def _floats(series: pd.Series) -> Vector:
    return np.array(series.to_numpy(dtype=float, na_value=np.nan))


def _values(column: Column) -> Any:
    match column.kind:
        case Kind.TEXT:
            names = np.array([*column.categories, None], dtype=object)
            return names[np.nan_to_num(column.values, nan=-1).astype(np.intp)]
        case Kind.DATE:
            return pd.to_datetime(np.round(column.values * 86_400_000), unit="ms", errors="coerce")
        case Kind.TIME:
            return pd.to_timedelta(column.values, unit="h", errors="coerce")
    return column.values
