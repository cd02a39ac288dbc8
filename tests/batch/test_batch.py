"""Batches: their rows, the table, resuming, the matrix and the summary."""

import csv
import gc
import io
import itertools
import json
from collections import Counter

import dendropy
import pytest
import reference
from Bio import Phylo

import dendropy_hybrid as dh

SPECIES = dh.simulate(9, moves=0, seed=1)[0]
GENES = [dh.simulate(9, moves=moves, seed=1)[1] for moves in range(8)]


def table(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "species.nwk").write_text(SPECIES)
    (tmp_path / "genes.nwk").write_text("\n".join(GENES) + "\n")


@pytest.fixture
def batch(cli):
    return lambda *arguments, **keywords: cli("batch", "--jobs", 0, *arguments, **keywords)


def test_a_row_equals_the_single_run(batch, cli):
    result = batch("species.nwk", "genes.nwk")
    rows = table(result.stdout)
    assert result.exit_code == 0
    assert [row["tree"] for row in rows] == list("12345678")
    for position, (row, gene) in enumerate(zip(rows, GENES, strict=True), 2):
        single = cli("solve", "species.nwk", "genes.nwk", "--trees", 1, position, "--json")
        single = json.loads(single.stdout)
        assert (row["status"], row["enewick"]) == ("ok", single["enewick"])
        for key in ("shared_taxa", "reticulations", "lower_bound", "optimal"):
            assert json.loads(row[key]) == single[key]
        assert set(row["moved"].split(",")) - {""} == set().union(*single["forest"][1:])
        assert int(row["reticulations"]) == reference.hybridization_number(SPECIES, gene)


def test_a_bad_tree_or_file_costs_one_row(batch, tmp_path):
    odd = [GENES[1], "((t1,t2),t3;", "((x,y),z);", "((t1,t1),t2);", "((t1,(t2)#H1),(#H1,t3));"]
    (tmp_path / "odd.nwk").write_text("\n".join([*odd, GENES[2]]))
    (tmp_path / "empty.nwk").touch()
    result = batch("species.nwk", "odd.nwk", "empty.nwk", "species.nwk")
    rows = table(result.stdout)
    assert result.exit_code == 1
    statuses = ["ok", "error", "skipped", "error", "error", "ok", "error", "ok"]
    assert [row["status"] for row in rows] == statuses
    causes = {1: "line 2", 2: "no shared taxa", 3: "--duplicates", 4: "network", 6: "empty"}
    assert all(cause in rows[i]["message"] for i, cause in causes.items())
    assert "8 pairs: 3 proved, 0 not proved, 1 skipped, 4 with an error" in result.stderr


def test_a_skipped_row_is_no_failure(batch):
    result = batch("species.nwk", "-", stdin="((x,y),z);")
    assert (result.exit_code, table(result.stdout)[0]["shared_taxa"]) == (0, "0")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("species.nwk", "at least one file of GENES"),
        ("species.nwk genes.nwk missing.nwk", "missing.nwk"),
        ("species.nwk genes.nwk missing(1).nwk", "missing(1).nwk"),
        ("species.nwk empty.nwk", "empty"),
        ("genes.nwk species.nwk", "--reference-tree"),
        ("twice.nwk genes.nwk", "--duplicates"),
        ("species.nwk genes.nwk --outgroup nobody", "nobody"),
        ("species.nwk genes.nwk --method guess", "guess"),
        ("species.nwk genes.nwk --matrix m.tsv", "--all-pairs"),
        ("--all-pairs species.nwk", "at least two"),
        ("--all-pairs genes.nwk --matrix out.tsv", "two different outputs"),
        ("species.nwk genes.nwk -o genes.nwk", "input file"),
        ("species.nwk genes.nwk -o ./species.nwk", "input file"),
        ("species.nwk genes.nwk -o - --resume", "-o FILE"),
        ("species.nwk genes.nwk --resume", "header"),
        ("- -", "only once"),
    ],
)
def test_a_fault_of_the_whole_run_changes_no_file(batch, tmp_path, arguments, cause):
    (tmp_path / "empty.nwk").touch()
    (tmp_path / "twice.nwk").write_text("((t1,t1),t2);")
    (tmp_path / "out.tsv").write_text("precious")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = batch("-o", "out.tsv", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_reference_can_be_picked(batch):
    rows = table(batch("genes.nwk", "genes.nwk", "--reference-tree", 5).stdout)
    expected = [reference.hybridization_number(GENES[4], gene) for gene in GENES]
    assert [int(row["reticulations"]) for row in rows] == expected


def test_a_row_cut_short_is_marked(batch):
    result = batch("species.nwk", "-", "--time-limit", 0, stdin=GENES[7])
    [row] = table(result.stdout)
    assert (result.exit_code, row["status"], row["optimal"]) == (0, "ok", "false")
    assert "not proved" in row["message"]
    h = reference.hybridization_number(SPECIES, GENES[7])
    assert int(row["lower_bound"]) <= h <= int(row["reticulations"])


@pytest.mark.parametrize("mode", ["species.nwk", "--all-pairs"])
def test_resuming_after_a_cut_anywhere_gives_the_unbroken_run(batch, tmp_path, mode):
    (tmp_path / "mixed.nwk").write_text(
        f"""{GENES[3]}\n((t1,t2),t3;\n((x,y),z);\n((t1,'é "q", x'),(t5,t2));\n{GENES[5]}""", "utf-8"
    )
    arguments = mode, "mixed.nwk", "-o", "out.tsv"
    unbroken, out = batch(*arguments), tmp_path / "out.tsv"
    whole = out.read_bytes()
    ends = list(itertools.accumulate(map(len, whole.splitlines(keepends=True))))
    for cut in {*range(0, len(whole), len(whole) // 25), *ends, *(end - 1 for end in ends)}:
        out.write_bytes(whole[:cut])
        resumed = batch(*arguments, "--resume")
        assert out.read_bytes() == whole
        assert (resumed.exit_code, resumed.stderr) == (1, unbroken.stderr)
    out.unlink()
    batch(*arguments, "--resume")
    assert out.read_bytes() == whole


@pytest.mark.parametrize(
    ("species", "genes", "options"),
    [
        (GENES[1], GENES, []),
        (SPECIES, GENES[::-1], []),
        (SPECIES, GENES[:-1], []),
        (SPECIES, [*GENES[:-1], GENES[-1].replace("t1", "t1:0.5")], []),
        (SPECIES, GENES, ["--time-limit", 5]),
        (SPECIES, GENES, ["--method", "cyclekiller"]),
        (SPECIES, GENES, ["--common-taxa"]),
        (SPECIES, GENES, ["--min-length", 0]),
        (SPECIES, GENES, ["--all-pairs"]),
    ],
)
def test_resume_refuses_other_input_or_options(batch, tmp_path, species, genes, options):
    arguments = "species.nwk", "genes.nwk", "-o", "out.tsv"
    batch(*arguments)
    before = (tmp_path / "out.tsv").read_bytes()
    (tmp_path / "species.nwk").write_text(species)
    (tmp_path / "genes.nwk").write_text("\n".join(genes))
    result = batch(*arguments, "--resume", *options)
    assert result.exit_code == 2
    assert "cannot resume out.tsv" in result.stderr
    assert (tmp_path / "out.tsv").read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"\tok\t9", b"\tok\tnine"), (b"\tok", b""), (b"ok", b"OK"), (b"\tok", b'\t"ok')],
)
def test_resume_refuses_a_damaged_table(batch, tmp_path, old, new):
    arguments, out = ("species.nwk", "genes.nwk", "-o", "out.tsv"), tmp_path / "out.tsv"
    batch(*arguments)
    out.write_bytes(damaged := out.read_bytes().replace(old, new, 1))
    assert batch(*arguments, "--resume").exit_code == 2
    assert out.read_bytes() == damaged


def test_resume_solves_no_row_again(tmp_path):
    out = tmp_path / "out.tsv"
    dh.batch(SPECIES, GENES[:3], jobs=0).write(out)
    out.write_text(out.read_text().replace("true\t\t", "true\tnoted by hand\t"))
    assert dh.batch(SPECIES, GENES, jobs=0).write(out, resume=True).rows == 8
    assert [bool(row["message"]) for row in table(out.read_text())] == [True] * 3 + [False] * 5


def test_two_batches_do_not_write_one_table(tmp_path):
    def intrude(row):
        with pytest.raises(dh.HybridError, match="another batch"):
            dh.batch(SPECIES, GENES[:1], jobs=0).write("out.tsv")

    dh.batch(SPECIES, GENES, jobs=0).write("out.tsv", progress=intrude)
    assert len(table((tmp_path / "out.tsv").read_text())) == 8


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    risky = ["=1+1", "+x", "-x", "@SUM(A1)", "SEPT2", "1-Mar", "007", "1e5", "1.10", "TRUE", "'x"]
    plain = ["OG0000123", "12", "rbcL", "Marchantia1", 'say "no"', "gène"]
    trees = [dendropy.Tree.get(data=GENES[2], schema="newick", label=x) for x in risky + plain]
    dh.batch(SPECIES, trees, jobs=0).write("out.tsv")
    cells = [row["tree"] for row in table((tmp_path / "out.tsv").read_text("utf-8"))]
    assert cells == ["'" + name for name in risky] + plain
    rows = []
    dh.batch(SPECIES, trees, jobs=0).write("out.tsv", resume=True, progress=rows.append)
    assert rows == list(dh.batch(SPECIES, trees, jobs=0))


def test_all_pairs_and_their_matrix(batch, tmp_path):
    trees = [*GENES[2:7], "((x,y),z);"]
    result = batch("--all-pairs", "-", "--matrix", "m.tsv", stdin="\n".join(trees))
    pairs = [(row["tree"], row["second_tree"]) for row in table(result.stdout)]
    assert pairs == list(itertools.combinations("123456", 2))
    matrix = table((tmp_path / "m.tsv").read_text())
    assert [row["tree"] for row in matrix] == list("123456")
    for i, j in itertools.product(range(6), repeat=2):
        apart = (i == 5) != (j == 5)
        expected = "NA" if apart else str(reference.hybridization_number(trees[i], trees[j]))
        assert matrix[i][str(j + 1)] == expected


def test_a_matrix_with_upper_bounds_says_so():
    with pytest.warns(UserWarning, match="only an upper bound"):
        dh.all_pairs(GENES[::7], jobs=0, time_limit=0).write("out.tsv", matrix="m.tsv")


def test_the_summary():
    outlier = "(((a,x),(b,c)),((d,e),f));", "(((b,c),a),(((d,x),e),f));"
    rows = dh.batch(outlier[0], [*outlier, outlier[1], "(y,z);", "(a,"], jobs=0)
    assert len(list(rows)) == 5
    assert rows.summary == dh.Summary(
        rows=5, skipped=1, errors=1, spread=Counter({0: 1, 1: 2}), moved=Counter(x=2)
    )
    assert "mean 0.67" in str(rows.summary)
    assert "x  2   67%" in str(rows.summary)


def test_a_wide_spread_is_binned():
    summary = dh.Summary(rows=101, spread=Counter(range(101)))
    bars = [line.split() for line in str(summary).splitlines() if "#" in line]
    assert len(bars) <= 20
    assert sum(int(count) for _, count, _ in bars) == 101


def test_genes_in_every_form(tmp_path):
    expected = [reference.hybridization_number(SPECIES, gene) for gene in GENES]
    trees = dh.read_trees("genes.nwk")
    mixed = [trees[0], Phylo.read(io.StringIO(GENES[1]), "newick"), "".join(GENES[2:])]
    opened = io.StringIO("\n".join(GENES))
    for genes in ("genes.nwk", tmp_path / "genes.nwk", trees, iter(GENES), mixed, opened):
        assert [row.reticulations for row in dh.batch("species.nwk", genes, jobs=0)] == expected
    for gene in (trees[1], mixed[1], GENES[1]):
        assert [row.reticulations for row in dh.batch(SPECIES, gene, jobs=0)] == [expected[1]]
    assert [row.status for row in dh.batch(SPECIES, [None, GENES[0]], jobs=0)] == ["error", "ok"]


def test_no_genes_give_a_header(tmp_path):
    assert dh.batch(SPECIES, []).write("out.tsv").rows == 0
    assert (tmp_path / "out.tsv").read_text().startswith("tree\tstatus\t")


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: dh.batch(SPECIES, 5),
        lambda: dh.batch(SPECIES, GENES, jobs="two"),
        lambda: dh.batch(SPECIES, GENES, jobs=-2),
        lambda: dh.batch(SPECIES, GENES, colour="red"),
        lambda: dh.batch(SPECIES, GENES).write(io.StringIO()),
        lambda: dh.batch("species.nwk", GENES).write("species.nwk"),
        lambda: dh.batch(SPECIES, (name for name in ["genes.nwk"]), jobs=0).write("genes.nwk"),
        lambda: (rows := dh.batch(SPECIES, GENES, jobs=0), next(rows), rows.write("out.tsv")),
    ],
)
def test_misuse(misuse):
    with pytest.raises(dh.HybridError):
        misuse()


def test_memory_does_not_grow_with_the_number_of_trees(tmp_path):
    def note(row):
        if rows.summary.rows in (100, 600):
            gc.collect()
            objects.append(len(gc.get_objects()))

    (tmp_path / "many.nwk").write_text(GENES[1] * 600)
    objects, rows = [], dh.batch(SPECIES, "many.nwk", jobs=0)
    rows.write("out.tsv", progress=note)
    assert abs(objects[1] - objects[0]) < 100
