"""The page in Chromium."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import ierw_bench as ib
from ierw_bench.formats.text.formulas import as_text
from ierw_bench.methods.found import Found
from ierw_bench.methods.pipeline import PipelineResult
from ierw_bench.methods.stability import summarise
from ierw_bench.report import write_graph_report
from ierw_bench.report.network import scene

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
MARKUP = "</script><img src=x onerror=alert(1)>"
AWKWARD = [MARKUP, "=1+1", "\"quoted\" & 'so'", "a\u2028b\x01;@c", "שלום", "Zoë", "long" * 2000, "__proto__"]
_QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]
# Makes a choice, and reads what the panel then says.
_READ_PANEL = """(choice) => {
  explorer.choose(choice);
  const texts = (selector, within) => all(selector, within).map((each) => each.textContent);
  const lists = all("#panel ul").map((list) => all("li", list).map((entry) => texts("bdi, small", entry)));
  const facts = all("#panel dt").map((name) => [name.textContent, name.nextSibling.textContent]);
  return { lists, facts: Object.fromEntries(facts) };
}"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in _QUIET)]
        browser = driver.chromium.launch(executable_path=chromium, args=flags, timeout=120_000)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a page, and checks afterwards that it has loaded nothing, logged nothing and raised nothing."""
    pages, events = [], []

    def opened(path, width=1280, **settings):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}, **settings))
        page.set_default_timeout(120_000)
        own = ("data:", "blob:", path.as_uri())
        page.on("request", lambda sent: sent.url.startswith(own) or events.append(sent))
        for kind in "console", "pageerror", "dialog":
            page.on(kind, lambda event: events.append(event))
        page.goto(path.as_uri())
        if settings.get("java_script_enabled", True):
            page.wait_for_selector("#panel li")
        return page

    yield opened
    for page in pages:
        page.close()
    assert events == []


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Four cliques of 8 in a ring, in two levels, with awkward text wherever a user's can go.

    The reruns keep three cliques, and scatter the last.
    """
    graph, fine = ib.as_graph(nx.ring_of_cliques(4, 8)), np.arange(32) // 8
    graph = replace(
        graph,
        nodes=(*AWKWARD, *(f"gene{node}" for node in range(8, 32))),
        attributes={"<b>": tuple(np.where(fine == 0, MARKUP, "plain"))},
        features=np.eye(4)[fine],
        feature_names=(MARKUP, "b", "c", "d"),
    )
    notices = (MARKUP, "of several scales, level 1 is shown")
    found = PipelineResult(graph, "auto", fine, {}, None, notices, None, MARKUP, (fine // 2, fine), 1)
    stable = summarise(graph, "auto", [(np.r_[fine[:24], 3:11],)])
    path = tmp_path_factory.mktemp("small") / "page.html"
    found = replace(found, feature_trust=0.25)
    write_graph_report(path, graph, found, source="<i>.csv", reading_notices=[MARKUP], stability=stable)
    return path


def place(page, circle):
    x, y, _ = page.evaluate(f"explorer.view.camera.place(explorer.view.scene.circles[{circle}])")
    box = page.locator("#drawing").bounding_box()
    return box["x"] + x, box["y"] + y


def find(page, name):
    page.fill("#search", name)
    page.press("#search", "Enter")
    return page.text_content("#panel h3"), page.text_content("#panel li bdi")


def panels(page, choices):
    """`choices` is a script's list."""
    return page.evaluate(f"{choices}.map({_READ_PANEL})")


def rows(page):
    return [row.split("\t") for row in page.locator("tbody tr:visible").all_inner_texts()]


def downloaded(page, action):
    with page.expect_download() as download:
        action()
    return download.value.path()


def saved_svg(page):
    page.click("#save")
    return ElementTree.parse(downloaded(page, lambda: page.click("#export-save"))).getroot()


def shapes(svg, tag):
    return svg.findall(f"{{*}}{tag}")


def test_each_number_of_a_node_is_that_of_the_output_file(papers, visit):
    table, links = papers.table.filter(regex="^(?!level_)"), papers.links
    assert (table["consensus"] != table["community"]).sum() > 10
    assert ((table["stability"] - table["result_stability"]).abs() > 0.1).sum() > 10
    links = pd.concat([links, links.rename(columns={"source": "target", "target": "source"})])
    shown = panels(visit(papers.page), "explorer.network.nodes.map((node) => ({ node }))")
    for row, panel in zip(table.to_dict("records"), shown, strict=True):
        expected = {name: str(value) for name, value in row.items() if name not in ("community", "title")}
        expected |= {name: f"{row[name]:.2f}" for name in ("confidence", "stability", "result_stability")}
        assert panel["facts"] == expected
        (community,), (subject,), neighbours = panel["lists"]
        assert (community[0], subject[0]) == (f"Community {row['community']}", papers.subjects[row["node"]])
        assert sorted(neighbours) == [
            [table["title"][other], f"weight {weight:g} · community {table['community'][other]}"]
            for _, other, weight in sorted(links[links["source"] == row["node"]].itertuples(index=False))
        ]


def test_each_number_of_a_community_follows_from_the_output_file(papers, visit):
    page, network = visit(papers.page), nx.from_pandas_edgelist(papers.links, edge_attr=True)
    communities = "explorer.network.communities(explorer.settings.level)"
    table_rows = {int(row[0]): row for row in rows(page)}
    for label, members in papers.table.groupby("community"):
        (panel,) = panels(page, f"[{{ grouping: {communities}, label: {label} }}]")
        expected = {
            "Nodes": str(len(members)),
            "Conductance": f"{nx.conductance(network, members['node'], weight='weight'):.2f}",
            "Mean confidence": f"{members['confidence'].mean():.2f}",
            "Mean result_stability": f"{members['result_stability'].mean():.2f}",
        }
        assert panel["facts"] == expected
        assert [table_rows[label][column] for column in (1, 3, 4, 5)] == list(expected.values())
        subjects, listed = panel["lists"]
        assert sorted(name for name, _ in listed) == sorted(members["title"])
        inside = papers.subjects.index.isin(members["node"])
        for subject, text in subjects:
            shares = (
                int(100 * (papers.subjects[part] == subject).mean() + 0.5) for part in (inside, ~inside)
            )
            assert text == "{}% here, {}% elsewhere".format(*shares)
        assert "{} ({})".format(*subjects[0]) in table_rows[label][7]
    scores = ib.score(papers.subjects, papers.table["community"])
    agreement = f"ECS {scores.ecs:.3f}, ARI {scores.ari:.3f}, AMI {scores.ami:.3f}"
    assert agreement in page.inner_text(".lead:visible")


def test_the_keyboard_alone_finds_lists_and_saves(papers, visit):
    page = visit(papers.page, permissions=["clipboard-read", "clipboard-write"])

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.evaluate("document.activeElement.id || document.activeElement.textContent")

    for control in page.locator("#tools > *, #search").all():
        box = control.bounding_box()
        assert box["y"] + box["height"] < 800 and box["x"] + box["width"] < 1280
    press(*"/lodz")
    assert page.locator("#panel li small").all_inner_texts() == ["city: Łódź"] * 4
    assert press("ArrowDown", "ArrowUp") == "search"
    title = page.locator("#panel li bdi").all_inner_texts()[1]
    assert press("ArrowDown", "ArrowDown", "Enter") == title
    assert page.inner_text("#panel summary") == "6 more attributes"
    assert press("ArrowDown", "End").startswith(page.locator("#panel li bdi").last.inner_text())
    label = papers.table.set_index("title")["community"][title]
    assert press("Home", "Enter") == f"Community {label}"

    members = papers.table[papers.table["community"] == label]
    assert press("Tab", "Tab", "Enter") == "Copy names"
    page.wait_for_selector("#status:has-text('Copied')")
    assert sorted(page.evaluate("navigator.clipboard.readText()").split("\n")) == sorted(members["title"])
    saved = pd.read_csv(downloaded(page, lambda: press("Tab", "Enter"))).sort_values("node")
    assert saved.pop("known_group").tolist() == papers.subjects[members["node"]].tolist()
    pd.testing.assert_frame_equal(saved.set_index(members.index), members, check_like=True, atol=0.00501)

    assert press("Escape") == "search" and page.inner_text("#panel h3") == "Communities"
    assert any(press("Tab") == "save" for _ in range(6))
    figure = downloaded(page, lambda: press("Enter", "Tab", "8", "5", "Enter"))
    assert ElementTree.parse(figure).getroot().get("width") == "85mm"
    assert press() == "save"


def test_a_figure_has_the_size_asked_for_a_legend_and_the_neighbours_named(papers, visit):
    page = visit(papers.page)
    page.select_option("#colouring", "known")
    svg = saved_svg(page)
    assert (svg.get("width"), svg.get("height")) == ("180mm", "130mm")
    assert {"Known groups (nodes)", "theory (40)", "nets (40)"} <= set(svg.itertext())
    assert len(shapes(svg, "line")) == len(papers.links)

    find(page, "Paper 003")
    names = {"Paper 003", *page.locator("#panel > ul:last-child bdi").all_inner_texts()}
    for _ in "in the network", "alone":
        assert names == {text for text in saved_svg(page).itertext() if text.startswith("Paper")}
        page.click("#spread")

    for unit, width, height, pixels in ("in", 4, 3, (1200, 900)), ("px", 1501, 999, (1501, 999)):
        page.click("#save")
        page.select_option("[name=format]", "png")
        page.select_option("[name=unit]", unit)
        page.fill("[name=width]", "99999")
        assert "cannot make a PNG that large" in page.inner_text("#export-note")
        page.fill("[name=width]", str(width))
        page.fill("[name=height]", str(height))
        with Image.open(downloaded(page, lambda: page.click("#export-save"))) as picture:
            assert picture.size == pixels
            assert unit == "px" or picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_each_node_is_painted_in_its_colour_and_named_on_hover(small, visit):
    page = visit(small)
    page.evaluate("new Promise(requestAnimationFrame)")
    where = "...explorer.view.camera.place(explorer.view.scene.circles[8]).slice(0, 2)"
    pixel = page.evaluate(f"[...one('#drawing').getContext('2d').getImageData({where}, 1, 1).data]")
    assert bytes(pixel[:3]).hex() in page.locator('section:visible tr[data-label="1"] i').get_attribute(
        "style"
    )
    for circle, name, label in (0, MARKUP, 0), (20, "gene20", 2):
        page.mouse.move(*place(page, circle))
        assert page.inner_text("#tip").startswith(f"{name}\nCommunity {label}")
    page.mouse.click(*place(page, 20))
    assert page.inner_text("#panel h3") == "gene20"


def test_the_search_finds_any_name_and_text_stays_text(small, visit):
    page = visit(small)
    for name in AWKWARD:
        shown, community = find(page, name)
        assert (shown[:100], community) == (name[:100], "Community 0")
    assert find(page, "ZOE")[0] == "Zoë"
    assert {MARKUP[:10], "=1+1"} <= {text[:10] for text in saved_svg(page).itertext()}
    page.click("#panel li button")
    assert f"<b>: {MARKUP} (100% here, 0% elsewhere)" in page.inner_text("#panel")
    assert page.inner_text("#panel .marks") == MARKUP
    saved = pd.read_csv(downloaded(page, lambda: page.click("text=Save CSV")))
    assert set(saved["node"]) == set(map(as_text, AWKWARD))
    assert page.locator("img").count() == 2 and page.locator("script").count() == 2
    for query, heading in ("gene3", "2 nodes found"), ("<B>: plain", "24 nodes found"), (".*", "No node has"):
        page.fill("#search", query)
        assert page.inner_text("#panel").startswith(heading)


def test_the_level_switches_the_drawing_the_table_the_warnings_and_the_choice(small, visit):
    page = visit(small)
    assert "trust in the features was 0.25" in page.inner_text("header")
    assert [row[2] for row in rows(page)] == ["stable"] * 3 + ["unstable"]
    assert find(page, "gene31") == ("gene31", "Community 3")
    page.click("#panel li button")
    assert page.inner_text("#panel .warning").startswith("Unstable.")
    page.click("text=← Back")
    assert "level 1 is shown" in page.inner_text("header")
    page.locator("#levels input").first.check()
    assert "level 1 is shown" not in page.inner_text("header") and MARKUP in page.inner_text("header")
    assert [row[1] for row in rows(page)] == ["16"] * 2
    assert page.inner_text("#panel li bdi") == "Community 1"
    assert page.locator("#panel dt").all_inner_texts() == ["level_0_stability", "<b>"]
    assert page.evaluate("new Set(explorer.view.scene.circles.map((each) => each.slices[0][0])).size") == 2
    assert page.inner_text(".lead:visible").startswith("There are 2 communities of 16 nodes")


def test_the_mouse_and_the_buttons_zoom_and_pan(small, visit):
    page = visit(small)
    start, other = np.array(place(page, 9)), np.array(place(page, 20))
    page.mouse.move(*start)
    page.mouse.wheel(0, -300)
    page.wait_for_function("() => explorer.view.camera.zoom > 2")
    assert place(page, 9) == pytest.approx(start, abs=3)
    page.mouse.down()
    page.mouse.move(*(start + 20))
    page.mouse.up()
    assert place(page, 9) == pytest.approx(start + 20, abs=3)
    page.click("#fit")
    page.click("#zoom-in")
    assert np.subtract(place(page, 20), place(page, 9)) == pytest.approx(1.6 * (other - start))
    page.click("#zoom-out")
    assert place(page, 9) == pytest.approx(start)


def test_a_phone_can_tap_and_pinch(small, visit):
    page = visit(small, width=380, has_touch=True)
    page.locator("#drawing").scroll_into_view_if_needed()
    x, y = place(page, 12)
    page.touchscreen.tap(x, y)
    assert page.inner_text("#panel h3") == "gene12"
    page.evaluate("explorer.choose({})")
    session = page.context.new_cdp_session(page)
    for kind, spread in ("touchStart", 20), ("touchMove", 40), ("touchMove", 60), ("touchEnd", 0):
        fingers = [{"x": 190 + side * spread, "y": y} for side in (-1, 1) if spread]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_function("() => explorer.view.camera.zoom > 2.5")
    find(page, AWKWARD[6])
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_without_scripts_there_is_a_picture_and_every_table(small, visit):
    page = visit(small, java_script_enabled=False)
    assert page.is_visible("#still img") and not page.is_visible("#search")
    assert len(rows(page)) == 2 + 4


def test_arrows_sides_and_shared_nodes_are_shown(tmp_path, visit, monkeypatch):
    monkeypatch.setattr(scene, "_MOST_LINKS", 2)  # A chosen node's links are drawn all the same.
    arcs = np.array([(0, 3), (1, 3), (1, 4), (2, 4), (3, 0), (5, 4)])
    graph = ib.Graph(
        tuple("abcXYd"), np.unique(np.sort(arcs), axis=0), arcs=arcs, sides=np.array([0, 0, 0, 1, 1, 0])
    )
    nodes, groups = np.array([0, 1, 3, 1, 2, 4]), np.array([0, 0, 0, 1, 1, 1])
    cover = Found.from_memberships(6, nodes, groups, np.array([1, 0.25, 1, 0.75, 1, 1]))
    found = PipelineResult(graph, "mine", cover.labels, {}, cover=cover.cover)
    write_graph_report(
        tmp_path / "g.html", graph, replace(found, membership_strengths=cover.membership_strengths)
    )
    page = visit(tmp_path / "g.html")
    assert "1 node is in several, and 1 in none" in page.inner_text(".lead")
    overview, b, x, d = panels(page, "[{}, { node: 1 }, { node: 3 }, { node: 5 }]")
    sizes = [["Community 0", "3 nodes"], ["Community 1", "3 nodes"], ["No community", "1 node"]]
    assert overview["lists"] == [[["In several communities", "1 node"]], sizes]
    assert b["lists"][0] == [["Community 1", "strength 0.75"], ["Community 0", "strength 0.25"]]
    assert x["lists"][1:] == [[["a", "community 0"]], [["b", "communities 1, 0"], ["a", "community 0"]]]
    assert (x["facts"], d["facts"], d["lists"][0][0][0]) == ({"side": "1"}, {"side": "0"}, "No community")

    find(page, "X")
    saved = pd.read_csv(downloaded(page, lambda: page.click("text=Save CSV")))
    assert sorted(saved["node"] + saved["link_direction"]) == ["ain", "aout", "bin"]
    page.click("#spread")
    svg = saved_svg(page)
    assert {"side 0", "side 1", "in several communities", "direction of a link"} <= set(svg.itertext())
    corners = [np.array(each.get("points").split(), float).reshape(-1, 2) for each in shapes(svg, "polygon")]
    arrowheads = np.array([each[0] for each in corners if len(each) == 3][:-1])  # The last is the legend's.
    middle = next(each for each in corners if len(each) == 9)[:8].mean(axis=0)  # The square.
    assert sorted(np.linalg.norm(arrowheads - middle, axis=1) < 25) == [False, True, True]


def test_a_large_graph_is_small_and_a_node_keeps_its_links_and_scores(tmp_path, visit):
    n = 20_000
    graph = ib.as_graph([(node, node + 1) for node in range(n - 1) if node < 9999 or node % 2 == 0])
    labels = np.r_[np.zeros(2500, int), 1 + np.arange(7500) // 100, 76 + np.arange(10_000) // 2]
    found = PipelineResult(graph, "auto", labels, {}, confidence=np.arange(n) % 100 / 100)
    write_graph_report(tmp_path / "g.html", graph, found)
    assert (tmp_path / "g.html").stat().st_size < 500_000
    page = visit(tmp_path / "g.html")
    assert "largest 1,000 of 5,076 are drawn" in page.inner_text("#caption")
    page.mouse.click(*place(page, 0))
    page.click("text=List the other 500")
    assert page.locator("#panel li").count() == 2500
    assert find(page, "19999") == ("19999", "Community 5075")
    assert find(page, "4399") == ("4399", "Community 19") and page.inner_text("#panel dd") == "0.99"
    assert page.locator("#panel > ul:last-child bdi").all_inner_texts() == ["4398", "4400"]
    assert {"4398", "4399", "4400", "Community 20 (100)"} <= set(saved_svg(page).itertext())
    assert len(rows(page)) == 20
    page.click(".more")
    assert page.locator("tbody tr:visible").count() == 250
