"""Trees as people write them: generated, and reduced to what a test compares.

A generated tree is a name, or a list of trees. Nothing here uses the package's algorithms.
"""

import io
import math

from dendropy_hybrid._api.rerooting import root_at_best
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._io import as_raw, scan_trees
from dendropy_hybrid._prepare import Options, prepare_pair

AWKWARD = [*"ab1_ '\"()[],:;#&=/|\\{}<>$%*-.\té中\u2018\u2019\u201c😀", "''", "#H1", "[&R]", "tree"]


def load(content):
    file = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    return [as_raw(tree, "it") for tree in scan_trees(file)]


def prepared(first, second, **options):
    pair = prepare_pair(as_raw(first, "first"), as_raw(second, "second"), Options(**options))
    if options.get("root") == "best":
        root_at_best(pair, Budget())
    return pair


def random_tree(names, rng, widest=2):
    roots = list(names)
    while len(roots) > 1:
        rng.shuffle(roots)
        width = rng.randint(2, widest)
        roots[:width] = [roots[:width]]
    return roots[0]


def newick(tree, name=str, edge=lambda is_leaf: "", top=True):
    """``edge`` gives what follows each vertex but the root."""
    if isinstance(tree, str):
        text = name(tree)
    else:
        text = f"({','.join(newick(child, name, edge, False) for child in tree)})"
    return text + (";" if top else edge(isinstance(tree, str)))


def nested(raw):
    """A `RawTree` as lists."""
    children = {}
    labels = dict(zip(raw.leaves.tolist(), raw.labels, strict=True))
    for v, up in enumerate(raw.parent.tolist()):
        children.setdefault(up, []).append(labels[v] if v in labels else children[v])
    return children[-1][0]


def beneath(raw):
    """The set of names beneath each vertex."""
    sets = [set() for _ in raw.parent]
    for v, label in zip(raw.leaves, raw.labels, strict=True):
        while v >= 0:
            sets[v].add(label)
            v = raw.parent[v]
    return [frozenset(names) for names in sets]


def clades(raw):
    """The inner clusters but the root's, for one-letter names as sorted strings."""
    sets = beneath(raw)
    return {"".join(sorted(names)) for names in sets if 1 < len(names) < len(sets[-1])}


def values(column):
    return [] if column is None else [None if math.isnan(x) else x for x in column.tolist()]


def everything(raw):
    return nested(raw), raw.inner_labels, values(raw.lengths), values(raw.supports)


def mutated(content, rng):
    for _ in range(rng.randint(1, 3)):
        i = rng.randrange(len(content) + 1)
        j = min(i + rng.choice([0, 1, 1, 2, 10, 10_000]), len(content))
        mark = rng.choice([*AWKWARD, "\n", "\0", "\r", ";\n", "end;", "begin ", "1e999", "²"])
        filling = rng.choice(
            [b"", mark.encode(), mark.encode(), content[i:j] * 2, rng.randbytes(1)]
        )
        content = content[:i] + filling + content[j:]
    return content
