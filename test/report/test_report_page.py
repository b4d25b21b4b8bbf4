"""The report in a real browser, driven over Chromium's DevTools pipe."""

import contextlib
import dataclasses
import itertools
import json
import os
import select
import shutil
import subprocess

import pytest

from cavf_guidance.report.simulated import fly_logged
from cavf_guidance.sim.scenario_file import load_scenario

pytest.importorskip("plotly")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(not CHROMIUM, reason="no chromium on PATH")
NAME = "</script><script>window.ran=1</script><b>%{x} $a$ &amp; <!--"
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Browser:
    def __init__(self, process):
        self.process, self.events, self.session, self._unread, self._id = process, [], {}, b"", 0

    def call(self, method, **params):
        self._id += 1
        request = {"id": self._id, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while (reply := self.read()).get("id") != self._id:
            pass
        return reply["result"]

    def read(self):
        while b"\0" not in self._unread:
            assert select.select([self.process.stdout], [], [], 120)[0], "the browser hangs"
            assert (more := self.process.stdout.read(65536)), "the browser ended"
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        self.events.append(json.loads(text))
        return self.events[-1]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def value(self, script):
        reply = self.call("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def click(self, element, share=0.5):
        box = self.value(f"document.getElementById('{element}').getBoundingClientRect().toJSON()")
        place = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **place)
        self.value(DRAWN)

    def trace(self, plot, name):
        return self.value(f"document.querySelector('{plot}').data.findLast(trace => trace.name == '{name}')")

    def time(self):
        return float(self.value("document.getElementById('time').value"))


@pytest.fixture(scope="module")
def logs(encounter):
    scenario = dataclasses.replace(load_scenario(encounter), name=NAME, description=NAME)
    guarded, paper = (
        fly_logged(dataclasses.replace(scenario, guidance={**scenario.guidance, "law": law}))[1]
        for law in ("guarded", "paper")
    )
    # Overrides at known times, whatever the law does.
    rows = tuple(row._replace(overridden=20 <= i < 25) for i, row in enumerate(guarded.rows))
    return [dataclasses.replace(guarded, rows=rows), paper]


@pytest.fixture(scope="module")
def page(logs, tmp_path_factory):
    from cavf_guidance.report.page import save_report

    path = tmp_path_factory.mktemp("page") / "flight.html"
    save_report(logs, path, [NAME])
    return path


@pytest.fixture(scope="module")
def opened(page):
    with browsing(page) as browser:
        yield browser


@contextlib.contextmanager
def browsing(page):
    flags = ["--headless", "--remote-debugging-pipe", "--window-size=1300,900", *QUIET.split()]
    flags += [f"--user-data-dir={page.parent}/profile", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", CHROMIUM, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            browser = Browser(process)
            target = browser.call("Target.createTarget", url="about:blank")
            browser.session = browser.call("Target.attachToTarget", flatten=True, **target)
            for domain in ("Page", "Runtime", "Log", "Network"):
                browser.call(f"{domain}.enable")
            browser.call("Page.navigate", url=page.as_uri())
            while not browser.seen("Page.loadEventFired"):
                browser.read()
            browser.value(DRAWN)
            yield browser
        finally:
            process.terminate()


@pytest.fixture
def browser(opened, page):
    """Whatever a test does, the page must log nothing and fetch nothing."""
    yield opened
    for method in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"):
        assert opened.seen(method) == []
    requests = {event["request"]["url"] for event in opened.seen("Network.requestWillBeSent")}
    assert {url for url in requests if not url.startswith("data:")} == {page.as_uri()}


def test_the_verdict_comes_first_and_a_name_is_escaped(page):
    html = page.read_text(encoding="utf-8")
    assert html.index("Arrived without contact") < html.index('type="range"')
    assert "window.ran=1</script>" not in html and "&lt;/script&gt;" in html


@needs_browser
def test_names_stay_text(browser):
    shown = browser.value("['h1', '#description', 'li'].map(tag => document.querySelector(tag).textContent)")
    assert shown == [NAME] * 3 and browser.value("window.ran") is None


@needs_browser
@pytest.mark.parametrize("share", [0.25, 0.7])
def test_the_slider_moves_the_aircraft_the_traffic_and_the_cursor(browser, logs, share):
    browser.click("time", share)
    time = browser.time()
    assert time == pytest.approx(share * max(log.duration for log in logs), abs=0.5)
    for number, log in enumerate(logs, 1):
        row, panel = [row for row in log.rows if row.time <= time][-1], f".flight:nth-child({number})"
        path, traffic = (
            browser.trace(f"{panel} .map", "path"),
            browser.value(f"""
            document.querySelector('{panel} .map').data.find(t => t.name == 'moving obstacle' && t.marker)"""),
        )
        assert (path["x"][-1], path["y"][-1]) == pytest.approx((row.x, row.y), abs=0.01)
        assert (traffic["x"][0], traffic["y"][0]) == pytest.approx((380, -200 + 7 * row.time), abs=0.01)
        assert browser.value(f"document.querySelector('{panel} .charts').layout.shapes[0].x0") == pytest.approx(time)


@needs_browser
def test_overrides_are_marked_and_can_be_jumped_to(browser):
    assert sorted(set(browser.trace(".charts", "guard override")["x"]) - {None}) == [4, 5]
    assert len(browser.trace(".map", "guard override")["x"]) > 5
    browser.click("override")
    assert browser.time() == 4 and browser.value("document.querySelector('.now').className") == "now overridden"


@needs_browser
def test_follow_centres_the_map_on_the_aircraft(browser):
    browser.click("time", 0.1)
    browser.click("follow")
    middle = sum(browser.value("document.querySelector('.map').layout.xaxis.range")) / 2
    assert middle == pytest.approx(browser.trace(".map", "path")["x"][-1], abs=0.1)
    browser.click("follow")


@needs_browser
def test_play_runs_to_the_end_and_stops(browser, logs):
    browser.click("time", 0.97)
    browser.click("play")
    while browser.value("document.getElementById('play').textContent") == "Pause":
        browser.value(DRAWN)
    browser.value(DRAWN)
    assert browser.time() == pytest.approx(max(log.duration for log in logs))


@needs_browser
def test_the_map_grows_and_the_unseen_shrinks_as_a_lidar_passes_a_wall(past_a_wall, tmp_path):
    from cavf_guidance.report.page import save_report

    save_report([fly_logged(load_scenario(past_a_wall))[1]], tmp_path / "flight.html")
    with browsing(tmp_path / "flight.html") as browser:
        shown = []
        for share in (0.02, 0.98):
            browser.click("time", share)
            shown.append([browser.trace(".map", name) for name in ("map", "unseen")])
        assert browser.trace(".map", "wall")["x"] == [0, 30, None]
        assert browser.seen("Runtime.exceptionThrown") == []
    (early, early_shade), (late, late_shade) = shown
    assert max(early["x"][:-1]) < 10 < 20 < max(late["x"][:-1]) and late["y"][:-1] == pytest.approx(
        [3] * (len(late["y"]) - 1), abs=0.1
    )
    assert early_shade["x"] != late_shade["x"]


@needs_browser
def test_no_toolbar_covers_a_legend(browser):
    boxes = "[...document.querySelectorAll('%s')].map(each => each.getBoundingClientRect().toJSON())"
    tools, legends = (browser.value(boxes % selector) for selector in (".modebar-btn", ".infolayer .bg"))
    assert len(tools) == 20 and len(legends) >= 8
    for a, b in itertools.product(tools, legends):
        assert min(a["right"], b["right"]) <= max(a["left"], b["left"]) or min(a["bottom"], b["bottom"]) <= max(
            a["top"], b["top"]
        )
    assert browser.trace(".charts", "height") is None


@needs_browser
def test_height_is_charted_and_written_on_the_map(traffic_ahead, tmp_path):
    from cavf_guidance.report.page import save_report

    log = fly_logged(load_scenario(traffic_ahead))[1]
    save_report([log], tmp_path / "flight.html")
    with browsing(tmp_path / "flight.html") as browser:
        assert min(browser.trace(".charts", "height")["y"]) == pytest.approx(log.series["z"].min(), abs=0.01)
        assert browser.trace(".map", "heights")["text"][0].strip() == f"{125 - log.closest.row.z:.0f} m above"
        assert browser.seen("Runtime.exceptionThrown") == []


@needs_browser
def test_the_side_view_follows_the_slider(over_a_wall, tmp_path):
    from cavf_guidance.report.page import save_report

    save_report([fly_logged(load_scenario(over_a_wall))[1]], tmp_path / "flight.html")
    with browsing(tmp_path / "flight.html") as browser:
        browser.click("time", 0.99)
        aircraft = browser.trace(".side", "aircraft")
        assert (aircraft["x"][0], aircraft["y"][0]) == pytest.approx((14, 5), abs=1)
        assert max(browser.trace(".side", "map")["y"][:-1]) == pytest.approx(3, abs=0.4)
        assert set(browser.trace(".map", "solid")["x"]) == {7.5, 8.5, None}
        assert browser.seen("Runtime.exceptionThrown") == []
