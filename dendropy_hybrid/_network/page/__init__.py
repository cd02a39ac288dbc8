"""One self-contained page in which to explore a network.

`contents` says what the page of each command holds, and `document` writes it. The script is in
modules, which are joined into the page: `model.js` holds the network and the reader's choices,
`camera.js` zooms, `picture.js` draws the `branches.js`, `arrows.js` and `names.js`,
`panel.js` has the tables, and `main.js` the controls.
"""

from __future__ import annotations

from pathlib import Path

from dendropy_hybrid._support.output import PathLike


def is_page_path(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".html", ".htm")
