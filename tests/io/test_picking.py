import io

import dendropy
import pytest

from dendropy_hybrid import HybridError
from dendropy_hybrid._io import each_tree, pick_positions, picked, tree_names

TREE = "((a,b),c);"
MIXED = f"rbcL {TREE}\nNA\n{TREE}\nmat_K {TREE}\n((a,b),c;\n{TREE}\n"


def names(source, pick=None):
    return tree_names(picked(each_tree(source), pick)[0])


@pytest.mark.parametrize(
    ("pick", "expected"),
    [
        ("1,3-4", ["rbcL", "3", "mat_K"]),
        ("6, mat K,1,rbcL", ["6", "mat_K", "rbcL"]),
        ([4, "rbcL"], ["mat_K", "rbcL"]),
        (range(3, 5), ["3", "mat_K"]),
        (6, ["6"]),
    ],
)
def test_trees_come_once_in_the_order_picked(pick, expected):
    assert names(io.StringIO(MIXED), pick) == expected


def test_a_gap_costs_a_warning():
    trees, [warning] = picked(each_tree(io.StringIO(MIXED)), "1-3")
    assert len(trees) == 2
    assert warning.startswith("missing trees left out: 1")


@pytest.mark.parametrize(
    ("pick", "message"),
    [
        (None, "tree 5: line 5"),
        ("4-6", "tree 5: line 5"),
        ("2", "stands in place of a tree"),
        ("0", "from 1 to 6"),
        ("6-99999999999", "from 1 to 6"),
        ("4-3", "backward"),
        ("ndhF", "the names are rbcL, 2, 3, mat_K"),
        (",", "empty"),
        ([1.0], "name or its position"),
        (True, "name or its position"),
    ],
)
def test_faulty_picks(pick, message):
    with pytest.raises(HybridError, match=message):
        names(io.StringIO(MIXED), pick)


def test_files_of_one_tree_name_it(tmp_path):
    texts = {"its.nwk": TREE, "ets.tre": f"con {TREE}", "x.tre": f"con {TREE}", "y": f"own {TREE}"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    files = [tmp_path / name for name in texts]
    assert names(files) == ["its", "ets", "x", "own"]
    assert names(files, "x,its") == ["x", "its"]
    assert names([*files, TREE]) == ["1", "con (2)", "con (3)", "own", "5"]
    assert names([*files, TREE], "con (3)") == ["con (3)"]
    with pytest.raises(HybridError, match="several trees are named 'con'"):
        names(files, "con")


def test_any_mix_of_trees():
    trees = dendropy.TreeList.get(data=TREE * 2, schema="newick")
    assert names(trees) == names(TREE * 2) == names(iter([trees[0], TREE])) == ["1", "2"]
    with pytest.raises(HybridError, match="at least one tree"):
        names([])


def test_positions_among_names():
    assert pick_positions(["2", "5", "rbcL"], "rbcL,1") == [2, 0]
    assert pick_positions(["2", "5", "rbcL"], "1-2,rbcL") == [0, 1, 2]
    assert pick_positions(["2", "5", "rbcL"], [2]) == [1]
