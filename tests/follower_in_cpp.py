"""A follower that Python saved gives the same answers in C++, and a bad file is refused.

python tests/follower_in_cpp.py PROGRAM    # the built cpp/examples/monitor.cpp
"""

import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import eigennet


def run(path, rows):
    text = rows.to_csv(header=False, index=False, na_rep="nan")
    return subprocess.run([sys.argv[1], path], input=text, capture_output=True, encoding="utf-8")


def main(path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 3)), None, ["a", "b", "débit"])
    table["a"] = table["a"].cumsum()
    table.iloc[[50, 90, 420], 1], table.iloc[430, 0] = -999, np.nan
    table.iloc[450:455, 2] += 20
    model = eigennet.EigenNetworks(difference=["a"]).fit(table[:400])
    model.follow().save(path)
    update, done = model.follow().update(table[400:]), run(path, table[400:])
    numbers = np.array(re.findall(r"score (\S+),.* (\S+)", done.stdout), float)
    np.testing.assert_allclose(numbers, np.c_[update.scores, update.predicted["a"]], rtol=1e-5)
    assert "alarm at row 51, since row 50: débit" in done.stdout, done.stdout

    whole = path.read_bytes()
    model.save(path)
    bad = [path.read_bytes(), b"", whole[:20], whole[: -len(whole) // 2]]
    eigennet.EigenNetworks(season=7).fit(table[:200].drop(columns="a")).follow().save(path)
    bad += [path.read_bytes(), whole[:9000] + bytes([whole[9000] ^ 1]) + whole[9001:]]
    for content in bad:
        path.write_bytes(content)
        done = run(path, table[400:])
        assert done.returncode == 1 and "cannot be followed" in done.stderr, done


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "follower.npz"))
