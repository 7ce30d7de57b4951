"""Parquet files."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from lampscope.tables import limits
from lampscope.tables.frames import indexed_table
from lampscope.tables.options import Options, Parsed
from lampscope.tables.readers.source import damaged


def read_parquet(data: bytes, options: Options, notes: list[str]) -> Parsed:
    """The table, with structs as "a.b" and lists of one length as "a_1", "a_2" and so on."""
    from pyarrow import parquet

    with damaged("Parquet file"):
        about = parquet.read_metadata(pa.BufferReader(data))
        _check_size(about)
        # Text stays packed until its unpacked size is known: one long text can fill every row.
        leaves = [about.schema.column(j) for j in range(about.num_columns)]
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        table = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts).read()
        table.validate(full=True)
        limits.check_bytes(sum(_text_bytes(chunk) for c in table.columns for chunk in c.chunks))
        # Reading text as packed forgets which categories were ordered.
        for j, stored in enumerate(about.schema.to_arrow_schema()):
            if getattr(stored.type, "ordered", False):
                table = table.set_column(j, stored, table.column(j).cast(stored.type))
        table = _flat(table)
        limits.check_shape(*table.shape)
        frame = table.to_pandas(date_as_object=False, integer_object_nulls=True)
        del table
        pa.default_memory_pool().release_unused()
        return indexed_table(frame, notes)


def _check_size(about: Any) -> None:
    limits.check_shape(about.num_rows, about.num_columns)
    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    limits.check_bytes(sum(group.total_byte_size for group in groups))
    limits.check_shape(sum(group.num_rows for group in groups), about.num_columns)
    for j in range(about.num_columns):
        if about.schema.column(j).max_repetition_level:
            values = sum(group.column(j).num_values for group in groups)
            limits.check_shape(about.num_rows, values // max(1, about.num_rows))


def _is_list(kind: Any) -> bool:
    return isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def _text_bytes(array: Any) -> int:
    if pa.types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    if _is_list(array.type):
        return _text_bytes(array.flatten())
    if not pa.types.is_dictionary(array.type) or pa.types.is_primitive(array.type.value_type):
        return 0
    return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0


def _flat(table: Any) -> Any:
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    names: list[str] = []
    columns: list[Any] = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_dictionary(column.type) and not column.type.ordered:
            kind = column.type.value_type
            column = column.cast(pa.large_string() if pa.types.is_string(kind) else kind)
        length = _vector_length(column)
        limits.check_shape(len(column), len(names) + length)
        limits.check_prefix(name if length else "")
        names += [f"{name}_{k + 1}" for k in range(length)] or [name]
        columns += [pc.list_element(column, k) for k in range(length)] or [column]
    return pa.table(columns, names=names, metadata=table.schema.metadata)


def _vector_length(column: Any) -> int:
    """The length that all of a column's lists of numbers share, or 0."""
    if not _is_list(column.type) or not pa.types.is_primitive(column.type.value_type):
        return 0
    lengths = pc.unique(pc.list_value_length(column)).drop_null()
    return lengths[0].as_py() if len(lengths) == 1 else 0
