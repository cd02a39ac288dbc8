"""Published trees with known answers, through the command line."""

import csv
import io
import json
from pathlib import Path

import pytest

import dendropy_hybrid as dh


def table(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


@pytest.mark.parametrize(
    "folder", ["beiko", "pace2026", "poaceae", "prokaryotes", "published", "influenza", "formats"]
)
def test_known_answers(cli, shared_data, tmp_path, folder):
    rows = table((shared_data / "expected.tsv").read_text())
    rows = [row for row in rows if Path(row["files"]).parts[0] == folder]
    assert rows
    for row in rows:
        pair = [shared_data / name for name in row["files"].split()]
        pair += ["--trees", *row["trees"].split()] if row["trees"] else []
        found = json.loads(cli("solve", *pair, "--json").stdout)
        expected = int(row["shared_taxa"]), int(row["h"]), True
        assert (found["shared_taxa"], found["reticulations"], found["optimal"]) == expected, row
        assert cli("verify", "-", *pair, stdin=found["enewick"]).exit_code == 0, row
        if row["rspr"]:
            found = json.loads(cli("distance", *pair, "--json").stdout)
            assert (found["distance"], found["optimal"]) == (int(row["rspr"]), True), row


@pytest.mark.parametrize("name", ["waterlily_ML_genetrees.tree", "yeast_Rokas.nex"])
def test_gene_trees_in_a_batch(cli, shared_data, name):
    path = shared_data / "published" / name
    result = cli("batch", path, path, "--reference-tree", 1, "--jobs", 0)
    trees = dh.read_trees(path)
    assert result.exit_code == 0
    for row, tree in zip(table(result.stdout), trees, strict=True):
        assert (row["status"], row["optimal"]) == ("ok", "true")
        assert int(row["reticulations"]) == dh.hybridize(trees[0], tree).reticulations
