"""The contents of .mat, NumPy, Parquet and Excel files. Nothing is ever unpickled, and nothing is
unpacked beyond the limit on a file's size.
"""

import csv
import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from pass_sim.errors import PassSimError, suggest
from pass_sim.files.users_header import columns_of, is_header

MAX_USERS_MB = 100
_LIMIT = MAX_USERS_MB * 10**6
_COMPRESSED, _OPAQUE = 15, 17  # in a .mat file: a type of element, and a class of array


class Variable(NamedTuple):
    shape: tuple[int, ...]
    kind: str
    load: Callable[[], Any]  # an array, or a list of named columns


def check_size(size: int) -> None:
    if size > _LIMIT:
        raise PassSimError(f"it unpacks to more than the limit of {MAX_USERS_MB} MB")


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except PassSimError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise PassSimError(f"this is not a whole {kind} file ({error})") from None


def parquet(data: bytes) -> list[tuple[str, Any]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _reading("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        names = file.schema_arrow.names
        used = [names[column.place] for column in columns_of(names).values()]
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups))
        check_size(8 * len(used) * file.metadata.num_rows)
        batches, size = [], 0
        for batch in file.iter_batches(8192, columns=used):
            check_size(size := size + batch.nbytes)
            batches.append(batch)
        table = pa.Table.from_batches(batches, pa.schema(map(file.schema_arrow.field, used)))
        return [(name, table[name].to_numpy() if name in used else None) for name in names]


def npy(data: bytes) -> Any:
    with _reading("NumPy"):
        shape, dtype = _npy_header(io.BytesIO(data))
        if dtype.hasobject:
            raise PassSimError("it holds pickled objects; save an array of numbers")
        check_size(math.prod(shape) * max(dtype.itemsize, 8))
        return _fields(np.load(io.BytesIO(data), allow_pickle=False))


def npz(data: bytes) -> dict[str, Variable]:
    def load(member: zipfile.ZipInfo) -> Any:
        check_size(member.file_size)
        with _reading("NumPy"):
            return npy(archive.read(member))

    with _reading("NumPy"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        headers = {member: _npy_header(archive.open(member)) for member in archive.infolist()}
    return {
        member.filename.removesuffix(".npy"): Variable(shape, dtype.name, partial(load, member))
        for member, (shape, dtype) in headers.items()
    }


def mat(data: bytes) -> dict[str, Variable]:
    from scipy.io import loadmat, whosmat

    if data[512:516] == b"\x89HDF" or data.startswith(b"\x89HDF"):
        return _mat_73(data)

    def load(name: str, shape: tuple[int, ...], part: bytes) -> Any:
        with _reading(".mat"):
            check_size(max(8 * math.prod(shape), len(_unpacked(part, _LIMIT + 1))))
            return _fields(loadmat(io.BytesIO(part), variable_names=[name])[name])

    if data.startswith(b"# Created by Octave"):
        raise PassSimError("this is Octave's text format; save it with -v7")
    found = {}
    with _reading(".mat"):
        for part in _variables_apart(data):
            if opaque := _opaque(part):  # SciPy cannot list these
                found[opaque[0]] = Variable((1, 1), opaque[1], lambda: None)
                continue
            for name, shape, kind in whosmat(io.BytesIO(part)):
                if not name.startswith("__"):
                    found[name] = Variable(shape, kind, partial(load, name, shape, part))
    return found


def sheet(data: bytes, name: str | None) -> str:
    """A workbook's sheet as CSV."""
    import openpyxl

    if not data.startswith(b"PK"):
        raise PassSimError("this is not an .xlsx workbook; save it as one, or the sheet as CSV")
    with _reading(".xlsx"):
        check_size(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        texts = {}
        for page in book.worksheets:
            if name in (None, page.title):
                page.reset_dimensions()
                writer = csv.writer(text := io.StringIO(), lineterminator="\n")
                for row in page.values:
                    writer.writerow(row)
                    check_size(text.tell())
                texts[page.title] = text.getvalue()
    if name is not None and not texts:
        raise PassSimError(f"it has no sheet '{name}'. {suggest(name, book.sheetnames)}")
    filled = [title for title, text in texts.items() if text.strip(',"\n')]
    filled = [title for title in filled if _has_header(texts[title])] or filled
    if len(filled) > 1:
        raise PassSimError(
            f"it has the sheets {', '.join(filled)}; name one, as in file.xlsx:{filled[0]}"
        )
    return texts[filled[0]] if filled else ""


def _has_header(text: str) -> bool:
    return any(map(is_header, islice(csv.reader(io.StringIO(text)), 100)))


def _npy_header(file: Any) -> tuple[tuple[int, ...], np.dtype]:
    form = np.lib.format
    read = (
        form.read_array_header_1_0
        if form.read_magic(file) == (1, 0)
        else form.read_array_header_2_0
    )
    shape, _, dtype = read(file)
    return shape, dtype


def _fields(array: Any) -> Any:
    """A struct, or an array of records, as named columns."""
    if not getattr(array, "dtype", np.dtype(float)).names:
        return array
    return [
        (name, np.concatenate([np.ravel(part) for part in values.ravel()]))
        if (values := array[name]).dtype == object
        else (name, values.ravel())
        for name in array.dtype.names
    ]


def _byte_order(data: bytes) -> str | None:
    """Of a .mat file from version 5 on."""
    return {b"IM": "<", b"MI": ">"}.get(data[126:128])


def _variables_apart(data: bytes) -> Iterator[bytes]:
    """Each variable as a .mat file of its own. A file of version 4 stays whole."""
    if not (order := _byte_order(data)):
        yield data
        return
    start = 128
    while start < len(data):
        stop = start + 8 + struct.unpack_from(f"{order}I", data, start + 4)[0]
        yield data[:128] + data[start:stop]
        start = stop


def _unpacked(part: bytes, most: int) -> bytes:
    """The first bytes of its one variable. The header does not tell the size that it unpacks to."""
    order = _byte_order(part)
    if order and struct.unpack_from(f"{order}I", part, 128)[0] == _COMPRESSED:
        return zlib.decompressobj().decompress(part[136:], most)
    return part[128 : 128 + most]


def _opaque(part: bytes) -> tuple[str, str] | None:
    """The name and class of a MATLAB object, such as a string, a table or a datetime."""
    order, head = _byte_order(part), _unpacked(part, 1024)
    if (
        not order
        or len(head) < 24
        or struct.unpack_from(f"{order}I", head, 16)[0] & 0xFF != _OPAQUE
    ):
        return None
    texts, start = [], 24
    for _ in range(3):  # its name, its type system and its class
        kind, size = struct.unpack_from(f"{order}II", head, start)
        first, size = (start + 4, kind >> 16) if kind >> 16 else (start + 8, size)
        texts.append(head[first : first + size].decode(errors="replace"))
        start = -(-(first + size) // 8) * 8
    return texts[0], texts[2]


def _mat_73(data: bytes) -> dict[str, Variable]:
    """Version 7.3 is HDF5, with the axes reversed."""
    import h5py

    def members(group: Any) -> dict[str, Any]:
        own = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
        return {name: group[name] for name in own if not name.startswith("#")}

    def kind(node: Any) -> str:
        return np.bytes_(node.attrs.get("MATLAB_class", b"array")).decode()

    def load(node: Any) -> Any:
        with _reading(".mat"):
            if isinstance(node, h5py.Group):
                parts = members(node)
                check_size(sum(8 * getattr(part, "size", 0) for part in parts.values()))
                return [(name, np.ravel(load(part))) for name, part in parts.items()]
            if node.external or node.is_virtual:
                raise PassSimError("it points to other files; save the numbers in it")
            check_size(max(node.nbytes, 8 * node.size))
            if h5py.check_ref_dtype(node.dtype) and "MATLAB_class" not in node.attrs:
                return np.concatenate([np.ravel(load(file[part])) for part in node[()].ravel()])
            plain = kind(node) not in ("char", "cell", "table", "string")
            empty = "MATLAB_empty" in node.attrs
            return node[()].T if plain and not empty else np.empty(0, float if plain else object)

    with _reading(".mat"):
        file = h5py.File(io.BytesIO(data))
        return {
            name: Variable(getattr(node, "shape", (1, 1))[::-1], kind(node), partial(load, node))
            for name, node in members(file).items()
        }
