"""How long the page of a large network takes to write, to open and to zoom, in Chromium.

python benchmarks/page.py --taxa 2000 --moves 310
"""

from __future__ import annotations

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import dendropy_hybrid as dh

PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
# From the whole network to readable names, with one turn of the wheel for each frame.
ZOOM = """async () => {
  const times = [];
  for (let turn = 0; turn < 100; turn++) {
    const begin = performance.now();
    const wheel = new WheelEvent("wheel", { deltaY: -20, clientX: 400, clientY: 400 });
    document.getElementById("picture").dispatchEvent(wheel);
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - begin);
  }
  return times;
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--taxa", type=int, default=2000)
    parser.add_argument("--moves", type=int, default=310)
    parser.add_argument("--chromium", default=shutil.which("chromium"))
    arguments = parser.parse_args()
    result = dh.hybridize(*dh.simulate(arguments.taxa, moves=arguments.moves, seed=1))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path, begin = Path(folder, "page.html"), time.perf_counter()
        result.write_html(path)
        print(f"{arguments.taxa} taxa, {result.reticulations} reticulations")
        print(f"written in {time.perf_counter() - begin:.1f} s, {path.stat().st_size / 1e3:.0f} kB")
        browser = playwright.chromium.launch(executable_path=arguments.chromium)
        page = browser.new_page(viewport={"width": 1400, "height": 860})
        begin = time.perf_counter()
        page.goto(path.as_uri())
        page.evaluate(PAINTED)
        print(f"opened in {time.perf_counter() - begin:.2f} s")
        frames = sorted(page.evaluate(ZOOM))
        print(f"a frame: median {statistics.median(frames):.0f} ms, 95% within {frames[94]:.0f} ms")


if __name__ == "__main__":
    main()
