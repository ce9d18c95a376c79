"""AnnData, the container of single-cell data, as an object or an .h5ad file. anndata itself is optional."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.formats.graphs.objects import sparse_links
from ierw_bench.formats.links import Links, excerpt, mark_distances
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.text.headers import quantity_named

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_h5ad(path: str | os.PathLike[str]) -> bool:
    """A pipe is not looked into, since what is read from it is gone."""
    file = Path(path).expanduser()
    with contextlib.suppress(OSError, ValueError):
        if file.is_file():
            with file.open("rb") as stream:
                return stream.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
    return False


@contextlib.contextmanager
def opened_h5ad(path: str | os.PathLike[str]) -> Iterator[Any]:
    """The file as an AnnData whose table of expression stays on disk."""
    try:
        import anndata
    except ImportError:
        raise InputError("an .h5ad file needs the package anndata; install it with pip") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about old versions of the format.
            data = anndata.read_h5ad(Path(path).expanduser(), backed="r")
    except MemoryError:
        raise
    except Exception as error:  # h5py and anndata raise many kinds.
        raise InputError(
            f"this HDF5 file is damaged, or is no AnnData ({excerpt(str(error))}); write it with write_h5ad"
        ) from None
    try:
        yield data
    finally:
        data.file.close()


def anndata_links(data: Any, options: ReadOptions, notes: list[str]) -> Links:
    """The links in one matrix of `obsp`. The cells go by `obs_names`, and `obs` gives their attributes."""
    from scipy.sparse import coo_array, issparse

    if not len(data.obsp):
        raise InputError("this AnnData has no neighbour graph in obsp; run scanpy.pp.neighbors first")
    named = options.obsp or options.weight_column
    key = named or data.uns.get("neighbors", {}).get("connectivities_key", "connectivities")
    if key not in data.obsp and named:
        raise InputError(unknown_name("matrix of obsp", key, data.obsp))
    if key not in data.obsp:
        raise InputError(f"obsp has no {key!r}; set obsp to one of {', '.join(map(excerpt, data.obsp))}")
    if not data.obs_names.is_unique:
        twice = excerpt(data.obs_names[data.obs_names.duplicated()][0])
        raise InputError(f"two cells are named {twice}; call obs_names_make_unique first")
    matrix = data.obsp[key] if issparse(data.obsp[key]) else coo_array(data.obsp[key])
    are_distances = quantity_named(key) == "distance"
    links = sparse_links(matrix, options.use or ("distances" if are_distances else None))
    if are_distances:
        links.weights = mark_distances(links.weights, key, options.use, notes)
    links.nodes = data.obs_names.tolist()
    links.attributes = {str(name): column_values(column) for name, column in data.obs.items()}
    return links


def column_values(column: Any) -> tuple[Any, ...]:
    """A Series as plain values, with None for a gap. Categories become text, so that none is a quantity."""
    if column.dtype.name == "category":
        texts = [*map(str, column.cat.categories), None]
        return tuple(map(texts.__getitem__, column.cat.codes.tolist()))
    return tuple(column.astype(object).where(column.notna(), None).tolist())
