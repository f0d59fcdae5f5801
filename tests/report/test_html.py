"""The web page: as text, and at work in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

LAWS = """use standard
under ProbNondet
law commutative (x y : F nat): por(x, y) == # <img src=x onerror=alert(1)> </pre>
  por(y, x)
law distributes (x y z : F nat): nor(x, por(y, z)) == por(nor(x, y), nor(x, z))
nonlaw absorbs (x y : F nat): por(x, y) == x
"""


@pytest.fixture
def page(save, cli, tmp_path):
    def make(command, *flags):
        cli(command, save("<b>.qlaw", LAWS).name, "--html", "page.html", *flags)
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    return make


@pytest.fixture
def browse(save, tmp_path):
    """Runs a function's body in the page, and gives what it returns."""

    def run(page, body):
        probe = f"<script>document.title = JSON.stringify((() => {{ {body} }})())</script></body>"
        flags = [
            *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
            *("--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"),
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
        ]
        address = save("probed.html", page.replace("</body>", probe)).as_uri()
        command = [CHROMIUM, *flags, "--window-size=1100,800", "--dump-dom", address]
        dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
        return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))

    return run


def test_the_page_is_self_contained_and_the_users_text_stays_text(page):
    text = page("check")
    assert text.count("<svg") == 4
    assert "<img" not in text and "&lt;img" in text and "<b>.qlaw" not in text
    assert not re.search(r"<[^>]* (src|href)=|url\(|@import", text)


@needs_chromium
def test_filters_and_layout(page, browse):
    seen = browse(
        page("check"),
        """
        const names = () => [...document.querySelectorAll(".ql-name")]
          .filter(name => name.checkVisibility()).map(name => name.textContent);
        const [left, right] = [...document.querySelectorAll("#law-1 svg")].map(svg => svg.getBoundingClientRect());
        const seen = {all: names(), sideBySide: left.top === right.top && left.width > 0 && left.right <= right.left};
        seen.labelsFit = [...document.querySelectorAll("#law-1 svg g text")]
          .every(text => text.getBBox().width < text.parentNode.querySelector("rect").getBBox().width);
        document.querySelector("button.refuted").click();
        seen.refuted = names();
        const box = document.querySelector("input");
        box.value = "ABSORB";
        box.dispatchEvent(new Event("input"));
        seen.searched = names();
        document.body.style.width = "340px";
        box.value = "";
        box.dispatchEvent(new Event("input"));
        seen.narrowWidth = document.body.scrollWidth;
        return seen;
        """,
    )
    assert seen == {
        "all": ["commutative", "distributes", "absorbs"],
        "sideBySide": True,
        "labelsFit": True,
        "refuted": ["distributes", "absorbs"],
        "searched": ["absorbs"],
        "narrowWidth": 340,
    }


@needs_chromium
def test_a_cell_of_the_matrix_opens_its_counterexample(page, browse):
    seen = browse(
        page("matrix", "--under", "Prob", "ProbNondet"),
        """
        const drawn = () => [...document.querySelectorAll("svg")].filter(svg => svg.checkVisibility());
        const before = drawn().length;
        document.querySelector("button.proved").click();
        document.querySelector("td a.refuted").click();
        return [before, drawn().map(svg => svg.closest("details").querySelector(".ql-name").textContent)];
        """,
    )
    assert seen == [0, ["distributes", "distributes"]]
