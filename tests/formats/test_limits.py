"""Input past a limit is refused by a process that has too little memory to try it."""

import gzip
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest

# Reads each file with 300 MB of room, once a small file has loaded the libraries and kernels.
CAPPED_READER = """
import json, resource, sys
import psutil, scipy.sparse
import ierw_bench as ib

ib.read_graph(sys.argv[1])
cap = psutil.Process().memory_info().vms + 300 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
outcomes = []
for path in sys.argv[1:]:
    try:
        outcomes.append(repr(ib.read_graph(path)))
    except ib.InputError as error:
        outcomes.append(str(error))
print(json.dumps(outcomes))
"""
ENTITIES = '<!ENTITY e0 "laugh">' + "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
def test_under_a_memory_cap(tmp_path):
    cases = {
        "sparse_ids.txt": (b"1 90000000\n90000000 900000000000\n", "3 nodes"),
        "bomb.gz": (gzip.compress(b"1 2\n" * 2**20) * 2500, "more than 200 times"),
        "laughs.graphml": (
            f'<!DOCTYPE graphml [{ENTITIES}]><graphml><graph><node id="&e10;"/></graph></graphml>'.encode(),
            "entities are refused",
        ),
        "billion.net": (b"*Vertices 1000000000\n*Edges\n1 2\n", "declares 1,000,000,000 nodes"),
        "billion.mtx": (
            b"%%MatrixMarket matrix coordinate pattern general\n1000000000 1000000000 1\n1 2\n",
            "declares 1,000,000,000 nodes",
        ),
        "millions.net": (b"*Vertices 50000000\n*Edges\n1 2\n", "GB of memory"),
        "commas.csv": (b"a,b" + b"," * 2**24, "GB of memory"),
        "deep.gml": (b"graph [" + b" a [" * 10**5, "nest more than"),
        "deep.gexf": (b"<gexf>" + b"<a>" * 10**5, "nest more than"),
    }
    expected = {name: cause for name, (_, cause) in cases.items()}
    for name, (content, _) in cases.items():
        (tmp_path / name).write_bytes(content)
    np.savez(tmp_path / "billion.npz", format="coo", shape=[10**9] * 2, data=[1], row=[0], col=[1])
    with zipfile.ZipFile(tmp_path / "bomb.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.npy", bytes(2**25))
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(2**29)
    expected |= {"billion.npz": "declares", "bomb.npz": "more than 200 times", "huge.txt": "GB of memory"}

    command = [sys.executable, "-c", CAPPED_READER, *expected]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False)
    assert result.returncode == 0, result.stderr
    for cause, outcome in zip(expected.values(), json.loads(result.stdout), strict=True):
        assert cause in outcome
