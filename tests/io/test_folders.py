"""Folders of gene trees as programs leave them, and files that hold none."""

import gzip
import json
import os

import pytest

import dendropy_hybrid as dh
from dendropy_hybrid._io import each_tree, picked, tree_names
from dendropy_hybrid._io.folders import tree_files

TREE, OTHER = "(a,b,(c,o)95);\n", "(a,c,(b,o)80);\n"
ALIGNMENT = "#NEXUS\nbegin data;\ndimensions ntax=2 nchar=2;\nmatrix\na AC\nb AG\n;\nend;\n"


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        packed = gzip.compress(content.encode()) if name.endswith(".gz") else content.encode()
        (folder / name).write_bytes(packed)
    return folder


def iqtree_run(gene, tree=TREE):
    return {
        gene: ">a\nACGT\n>b\nACGA\n",
        f"{gene}.treefile": tree,
        f"{gene}.contree": OTHER,
        f"{gene}.bionj": OTHER,
        f"{gene}.ufboot": OTHER * 5,
        f"{gene}.iqtree": f"IQ-TREE 2\n\nTree in newick format:\n\n{tree}",
        f"{gene}.log": f"IQ-TREE (built today, here)\n{tree}",
        f"{gene}.mldist": "2\na 0 1\nb 1 0\n",
        f"{gene}.ckp.gz": f"--- # checkpoint\n0: -1.5 {tree}",
        f"{gene}.model.gz": "best_model: JC\n",
        f"{gene}.splits.nex": "#nexus\nBEGIN Splits;\nEND;\n",
        f"{gene}.uniqueseq.phy": "2 4\na ACGT\nb ACGA\n",
    }


def taken(folder):
    return [os.path.relpath(path, folder) for path in tree_files(folder).files]


def test_a_folder_of_iqtree_runs(cli, tmp_path):
    genes = iqtree_run("g10.fa") | iqtree_run("g2.fa", OTHER) | iqtree_run("G1.fa")
    folder = fill(tmp_path / "genes", genes | {"all.trees": TREE + OTHER + TREE, ".g3.tre": TREE})
    result = cli("network", folder, "--outgroup", "o", "--json", "-o", folder / "net.nwk")
    assert json.loads(result.stdout)["trees"] == ["G1.fa", "g2.fa", "g10.fa"]
    [line] = [line for line in result.stderr.splitlines() if line.startswith("warning")]
    assert "took 3 tree files (*.treefile), and passed over 33 others" in line
    assert "all.trees only repeats their trees" in line
    assert cli("verify", folder / "net.nwk", folder, "--outgroup", "o").exit_code == 0
    assert cli("solve", folder, "--trees", "g2.fa", 3).exit_code == 0
    assert "an input file" in cli("network", folder, "-o", folder / "g2.fa.treefile").stderr
    rows = cli("batch", folder / "G1.fa.treefile", folder, "-j", 0)
    assert (len(rows.stdout.splitlines()), rows.stderr.count("took 3 tree files")) == (4, 1)
    with pytest.warns(UserWarning, match="took 3"):
        assert len(dh.read_trees(folder)) == 3
    assert "took 3" in dh.hybridization_network(str(folder), pick="2-3").warnings[0]


@pytest.mark.parametrize(
    ("expected", "others"),
    [
        ("x.raxml.support y.raxml.bestTree", "x.raxml.bestTree x.raxml.bootstraps y.raxml.mlTrees"),
        ("RAxML_bipartitions.x", "RAxML_bestTree.x RAxML_bootstrap.x RAxML_result.x.RUN.0"),
        ("x.phy_phyml_tree.txt", "x.phy_phyml_boot_trees.txt x.phy_phyml_stats.txt"),
        ("x.nex.con.tre", "x.nex.run1.t x.nex.run2.t x.nex.trprobs"),
        ("x.contree y.treefile", "x.ufboot y.contree y.cf.tree y.boottrees"),
        ("x.mcc.tre y.tre", "x.trees y_bootstrap.tre y.consensus.tre y.tre~ y.txt"),
        ("1.nwk.gz 2.txt 3 4.out gene.1 gene.2", "notes.md run.log"),
        ("2/t.treefile 10/t.treefile", "2/t.contree 2/deeper/u.tre"),
        ("x.tre", "old/y.tre"),
    ],
)
def test_one_file_for_each_gene(tmp_path, expected, others):
    fill(tmp_path, dict.fromkeys(f"{expected} {others}".split(), TREE))
    assert taken(tmp_path) == expected.split()


def test_other_files_are_told_by_their_content(tmp_path):
    files = {
        "a.nex": ALIGNMENT,
        "b.nex": f"#NEXUS\nbegin trees;\ntree t = {TREE}end;\n",
        "c.txt": f"# FastTree\nrbcL {TREE}",
        "README": "Trees (see the paper, table 1) of all genes.\n",
        "slurm-1.out": f"Job 1\nstarted\n{TREE}",
        "map.txt": "a\tA\n",
        "result.json": json.dumps(dh.hybridize(TREE, TREE).as_dict()),
        "beast.xml": "<?xml version='1.0'?><beast/>",
        "plot.pdf": "%PDF-1.4",
        "empty": "",
    }
    assert taken(fill(tmp_path, files)) == ["b.nex", "c.txt"]


def test_failed_jobs_are_missing_trees(cli, tmp_path):
    files = {"adh.treefile": TREE, "its.treefile": OTHER, "waxy.treefile": "", "x.treefile": " \n"}
    folder = fill(tmp_path, files | {"lfy.bionj": TREE, "lfy.ckp.gz": ""})
    for source in folder, [folder / name for name in files]:
        trees, warnings = picked(each_tree(source))
        assert tree_names(trees) == ["adh", "its"]
        assert warnings[-1].startswith("missing trees left out: 2 (waxy, x)")
    assert "1 gene has files of a run but no final tree" in cli("network", folder).stderr
    with pytest.raises(dh.HybridError, match="is empty"):
        picked(each_tree(folder / "waxy.treefile"))


def test_a_folder_without_trees(tmp_path):
    with pytest.raises(dh.HybridError, match=r"no tree file: only \*\.fa"):
        dh.hybridization_network(fill(tmp_path, {"a.fa": ">a\nA\n", "b.fa": ">a\nA\n"}))


def test_a_gene_named_twice_gets_a_warning(tmp_path):
    fill(tmp_path, iqtree_run("x") | iqtree_run("y"))
    [warning] = picked(each_tree([*tmp_path.glob("*.treefile"), *tmp_path.glob("*.contree")]))[1]
    assert warning.startswith("2 files look like a second result for a gene")


def test_one_error_counts_all_unreadable_trees(tmp_path):
    files = {f"g{i}.tre": "((a,b),c;" if i % 2 else TREE for i in range(30)} | {"z.tre": ">a\nAC\n"}
    with pytest.raises(dh.HybridError) as caught:
        picked(each_tree(fill(tmp_path, files)))
    lines = str(caught.value).splitlines()
    assert lines[0] == "16 trees of 31 cannot be used:"
    assert "g1.tre, tree 1: line 1" in lines[1]
    assert lines[11].startswith("  likewise 6 more trees") and "z.tre" in lines[11]
    with pytest.raises(dh.HybridError, match="FASTA"):  # its trees would have had positions
        picked(each_tree(tmp_path), "1")


def test_too_wide_a_pick_is_refused_before_the_rest_is_read():
    def endless():
        while True:
            yield TREE

    def check_size(trees, leaves):
        if trees * leaves > 40:
            raise dh.HybridError("too many")

    with pytest.raises(dh.HybridError, match="too many"):
        picked(each_tree(endless()), "1-2000000", check_size)
