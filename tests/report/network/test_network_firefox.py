"""The page's main steps in Firefox. Playwright drives only its own build, so this speaks Marionette."""

import json
import os
import shutil
import socket
import subprocess
import time
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image

ENTER, ESCAPE, DOWN = "\ue007", "\ue00c", "\ue015"  # WebDriver's codes for these keys.


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


class Firefox:
    """A message of the protocol is its length, a colon, and JSON."""

    def __init__(self, stream):
        self.stream = stream
        self.receive()
        self.send("NewSession")

    def receive(self):
        length = b""
        while (letter := self.stream.read(1)) not in b":":
            length += letter
        return json.loads(self.stream.read(int(length)))

    def send(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self.receive()
        assert error is None, error
        return result.get("value")

    def evaluate(self, expression):
        return self.send("ExecuteScript", script=f"return {expression}", args=[])

    def texts(self, selector):
        return self.evaluate(f"[...document.querySelectorAll({selector!r})].map((each) => each.textContent)")

    def click(self, selector):
        (found,) = self.send("FindElement", using="css selector", value=selector).values()
        self.send("ElementClick", id=found)

    def press(self, keys):
        strokes = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.send("PerformActions", actions=[{"type": "key", "id": "keys", "actions": strokes}])


@pytest.fixture
def firefox(tmp_path):
    """It saves its downloads in `tmp_path`."""
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no firefox on PATH")
    (profile := tmp_path / "profile").mkdir()
    settings = {
        "marionette.port": 0,  # Any that is free. It writes the number to a file.
        "browser.download.folderList": 2,
        "browser.download.dir": str(tmp_path),
        "browser.download.alwaysOpenPanel": False,
        "browser.download.viewableInternally.enabledTypes": "",
    }
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in settings.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    environment = os.environ | {
        "HOME": str(profile),
        "MOZ_HEADLESS_WIDTH": "1280",
        "MOZ_HEADLESS_HEIGHT": "900",
    }
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            port_file = profile / "MarionetteActivePort"
            port = int(eventually(lambda: port_file.exists() and port_file.read_text()))
            with socket.create_connection(("127.0.0.1", port), 120) as link, link.makefile("rwb") as stream:
                yield Firefox(stream)
        finally:
            process.terminate()


def test_firefox_searches_lists_and_saves(firefox, papers, tmp_path):
    def saved(name):
        path = tmp_path / name
        eventually(lambda: path.exists() and path.stat().st_size and not list(tmp_path.glob("*.part")))
        return path

    firefox.send("Navigate", url=papers.page.as_uri())
    eventually(lambda: firefox.texts("#panel li"))
    firefox.press("/lodz")
    assert sorted(firefox.texts("#panel li bdi")) == ["Paper 007", "Paper 047", "Paper 087", "Paper 127"]
    firefox.press(DOWN + ENTER)
    row = papers.table.set_index("title").loc[firefox.texts("#panel h3")[0]]
    shown = dict(zip(firefox.texts("#panel dt"), firefox.texts("#panel dd"), strict=True))
    for name in "confidence", "stability", "result_stability":
        assert shown[name] == f"{row[name]:.2f}"
    degree = (papers.links[["source", "target"]] == row["node"]).to_numpy().sum()
    assert len(firefox.texts("#panel > ul:last-child li")) == degree

    firefox.press(DOWN + ENTER)
    firefox.click(".actions button:last-child")
    members = papers.table.loc[papers.table["community"] == row["community"], "title"]
    assert sorted(pd.read_csv(saved(f"community-{row['community']}.csv"))["title"]) == sorted(members)

    firefox.press(ESCAPE)
    assert firefox.texts("#panel h3") == ["Communities"]
    firefox.click("#save")
    firefox.click("#export-save")
    assert "Communities (nodes)" in ElementTree.parse(saved("network.svg")).getroot().itertext()
    firefox.click("#save")
    firefox.click("option[value=png]")
    firefox.click("#export-save")
    with Image.open(saved("network.png")) as picture:
        assert picture.size == (2126, 1535)  # 180 × 130 mm at 300 dots an inch.
        assert (0, 0x72, 0xB2) in {colour for _, colour in picture.convert("RGB").getcolors(10**7)}
