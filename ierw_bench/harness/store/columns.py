"""The columns of the stored tables. `docs/results.md` explains each."""

import json
from typing import Any

import pyarrow as pa

FORMAT_VERSION = 3
# The columns of `RUNS` that came after format 1, with their format. A table that lacks one gets it empty.
_ADDED = {
    2: "limit_seconds limit_gigabytes nmi modularity scores score_sources program stderr",
    3: "accuracy f1 onmi omega cover_f1 conductance modularity_kind overlapping peak_memory tuning",
}
ADDED_IN = {name: version for version, names in _ADDED.items() for name in names.split()}
# A user's score, option or parameter may have had one of these names first. It keeps its column, and ours
# gets the name that is given here.
YIELDING = {name: f"builtin_{name}" for name, version in ADDED_IN.items() if version > 2}

# Most text repeats from row to row, so it is held once in memory. On disk it is plain text.
TEXT = pa.dictionary(pa.int32(), pa.string())
_WHOLE, _REAL, _FLAG = pa.int64(), pa.float64(), pa.bool_()

RUNS = pa.schema(
    {
        "graph": TEXT,
        "realisation": _WHOLE,
        "method": TEXT,
        "method_name": TEXT,
        "embedder": TEXT,
        "detector": TEXT,
        "first_only": _FLAG,
        "refined": _FLAG,
        "status": TEXT,
        "cause": TEXT,
        "error": TEXT,
        "ecs": _REAL,
        "ari": _REAL,
        "ami": _REAL,
        "nmi": _REAL,
        "accuracy": _REAL,
        "f1": _REAL,
        "onmi": _REAL,
        "omega": _REAL,
        "cover_f1": _REAL,
        "modularity": _REAL,
        "modularity_kind": TEXT,
        "conductance": _REAL,
        "communities": _WHOLE,
        "dim": _WHOLE,
        "gap_significant": _FLAG,
        "iterations": _WHOLE,
        "converged": _FLAG,
        "winner": TEXT,
        "notices": TEXT,
        "stderr": TEXT,
        "seconds": _REAL,
        "dimension_seconds": _REAL,
        "embedding_seconds": _REAL,
        "detection_seconds": _REAL,
        "refinement_seconds": _REAL,
        "cpu_seconds": _REAL,
        "clock": TEXT,
        "peak_memory": _WHOLE,
        "limit_seconds": _REAL,
        "limit_gigabytes": _REAL,
        "nodes": _WHOLE,
        "links": _WHOLE,
        "components": _WHOLE,
        "true_communities": _WHOLE,
        "overlapping": _FLAG,
        "scored_nodes": _WHOLE,
        "realised_mu": _REAL,
        "realised_mean_degree": _REAL,
        "generator": TEXT,
        "parameters": TEXT,
        "options": TEXT,
        "tuning": TEXT,
        "scores": TEXT,
        "score_sources": TEXT,
        "graph_id": TEXT,
        "graph_key": TEXT,
        "suite_seed": _WHOLE,
        "graph_seed": _WHOLE,
        "seed": _WHOLE,
        "angles": _FLAG,
        "partition_kept": _FLAG,
        "plugins": TEXT,
        "program": TEXT,
        "suite": TEXT,
        "version": TEXT,
        "commit": TEXT,
        "cpu": TEXT,
        "dependencies": TEXT,
        "fingerprint": TEXT,
        "format_version": _WHOLE,
    }
)

# Tables with any number of rows for each run. They also carry their run's `DESCRIPTIVE` columns.
DETAILS = {
    "iterations": pa.schema(
        {
            "iteration": _WHOLE,
            "mean_weight": _REAL,
            "inter_angle": _REAL,
            "intra_angle": _REAL,
            "seconds": _REAL,
        }
    ),
    "partitions": pa.schema(
        {
            "labels": pa.list_(pa.int32()),
            "cover_members": pa.list_(pa.list_(pa.int32())),
            "cover_strengths": pa.list_(pa.list_(_REAL)),
        }
    ),
}
ADDED_DETAILS = ("cover_members", "cover_strengths")
KEY = ("graph_key", "method")
DESCRIPTIVE = ("graph", "realisation", "method", "embedder", "graph_key")

_TAKEN = {*RUNS.names, *(name for schema in DETAILS.values() for name in schema.names), "point"}
_TAKEN = _TAKEN - YIELDING.keys() | set(YIELDING.values())
# The table has these whatever the suite, or gains them when it is analysed.
NOT_FOR_SCORES = {*_TAKEN, "mu", "failed", "place", "scope", "sample", "run", "content", "row", "paired"}


def parameter_column(name: str) -> str:
    return f"graph_{name}" if name in _TAKEN else name


def flat_columns(runs: pa.Table) -> dict[str, pa.Array]:
    """A column for each graph parameter and each method option, unpacked from their JSON."""
    columns = {"mu": pa.nulls(len(runs), _REAL)}
    for name, values in _unpacked(runs["parameters"]).items():
        column = parameter_column(name)
        columns[f"{column}_" if column in _TAKEN else column] = values
    for name, values in _unpacked(runs["options"]).items():
        columns[f"option_{name}" if name in _TAKEN or name in columns else name] = values
    return columns


def score_columns(runs: pa.Table) -> dict[str, pa.Array]:
    """A column for each of the users' scores, even one that has no value in any row."""
    sources = runs["score_sources"].cast(pa.string()).drop_null().unique().to_pylist()
    if not (names := sorted({name for text in sources for name in json.loads(text)})):
        return {}
    records = [json.loads(text or "{}") for text in runs["scores"].cast(pa.string()).to_pylist()]
    return {name: pa.array([record.get(name) for record in records], _REAL) for name in names}


def _unpacked(column: pa.ChunkedArray) -> dict[str, pa.Array]:
    encoded = column.combine_chunks()
    codes = encoded.indices.dictionary_encode()  # Leaves out the values that no row has.
    records = [json.loads(text) for text in encoded.dictionary.take(codes.dictionary).to_pylist()]
    names = sorted({name for record in records for name, value in record.items() if value is not None})
    return {name: _typed([record.get(name) for record in records]).take(codes.indices) for name in names}


def _typed(values: list[Any]) -> pa.Array:
    given = [value for value in values if value is not None]
    kinds = set(map(type, given))
    # Beyond 2**53 a float would round an integer, so those are kept as text.
    if kinds == {bool} or (kinds <= {int, float} and all(abs(value) < 2**53 for value in given)):
        return pa.array(values)
    texts = [value if value is None or isinstance(value, str) else json.dumps(value) for value in values]
    return pa.array(texts, TEXT)
