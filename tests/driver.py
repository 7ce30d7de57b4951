"""Real servers and a real Chromium, for the browser tests and the dashboard's benchmarks."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from lampscope.study import begin
from lampscope.study.maps import maps
from lampscope.study.selection import selection
from lampscope.workspace import home

_BUSY = "lampscope.page.revision.busy"
_STILL = "lampscope.idle()"
# A running job leaves a slow machine no idle moment, so then a page is given a pulse and a second.
_CAUGHT_UP = """async () => {
    await lampscope.pulse();
    const end = performance.now() + 1000;
    while (!lampscope.idle() && performance.now() < end)
        await new Promise((wake) => setTimeout(wake, 5));
}"""
_PAINTED = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
#: The folders of the servers that have been started, in which a page's workspace can be found.
_HOMES = []
UNPACKED_NGINX = Path(sys.prefix) / "nginx"


def chromium_path(playwright):
    """LAMPSCOPE_CHROMIUM, one on the PATH, or Playwright's own; None if there is none."""
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    found = [os.environ.get("LAMPSCOPE_CHROMIUM"), *map(shutil.which, names)]
    found.append(playwright.chromium.executable_path)
    return next((path for path in found if path and Path(path).exists()), None)


def nginx_path():
    return shutil.which("nginx") or shutil.which("nginx", path=UNPACKED_NGINX / "usr" / "sbin")


def launch(playwright, *flags):
    path = chromium_path(playwright)
    assert path, "No Chromium was found. Run `make test`, which installs one."
    return playwright.chromium.launch(executable_path=path, args=list(flags))


@contextmanager
def serving(folder, *arguments, cwd=None, python=sys.executable):
    """The `lampscope` command on a free loopback port. Gives its process, with `url`."""
    command = [python, "-m", "lampscope_dashboard", "--no-browser", "--port", "0"]
    environment = {**os.environ, "LAMPSCOPE_HOME": str(folder)}
    with subprocess.Popen(
        [*command, *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        env=environment,
        cwd=cwd,
    ) as process:
        try:
            line = process.stdout.readline()
            assert line.startswith("Lampscope is at "), f"The server did not start: {line!r}"
            process.url = line.split()[-1]
            _HOMES.append(Path(folder))
            yield process
        finally:
            process.send_signal(signal.SIGTERM)


class Tab:
    """A page, with a user's gestures. `problems` collects console errors and outside requests."""

    def __init__(self, page, url, jobs=True):
        self.page, self.problems, self.requests = page, [], []
        self._studies = {}
        self.origin = "/".join(url.split("/")[:3])
        page.set_default_timeout(45_000)
        page.on("console", lambda said: said.type == "error" and self.problems.append(said.text))
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("request", self._note)
        page.goto(url)
        self.settle(jobs)

    def _note(self, request):
        if not request.url.startswith((self.origin, "data:", "blob:")):
            self.problems.append(f"A request left the server: {request.url}")
        self.requests.append(request)

    def settle(self, jobs=True):
        """Wait until the page has its answers, and with `jobs` until no job runs."""
        ready = f"{_STILL} && !{_BUSY}" if jobs else f"{_STILL} || {_BUSY}"
        for _ in range(2):
            self.page.wait_for_function(
                f"() => window.lampscope?.page.revision.workspace && ({ready})"
            )
            if not jobs and self.page.evaluate(_BUSY):
                self.page.evaluate(_CAUGHT_UP)
            self.page.evaluate(_PAINTED)

    def js(self, expression, argument=None):
        """Evaluate an expression, which may use `page`, `views` and `argument`."""
        function = f"(argument) => {{ const {{ page, views }} = lampscope; return {expression}; }}"
        return self.page.evaluate(function, argument)

    def click(self, selector, jobs=True, **options):
        self.page.locator(selector).locator("visible=true").first.click(**options)
        self.settle(jobs)

    def press(self, name, jobs=True):
        """Press the button on show that has this name."""
        self.page.get_by_role("button", name=name, exact=True).first.click()
        self.settle(jobs)

    def tab(self, name):
        self.click(f"#{name}-tab", jobs=False)

    def tool(self, name):
        self.click(f"button[data-tool={name}]", jobs=False)

    def set(self, setting, value):
        """Choose in a setting's menu, or type in its field."""
        control = self.page.locator(f"#setting-{setting.replace('.', '-')}")
        if control.evaluate("(node) => node.tagName") == "SELECT":
            control.select_option(value)
        else:
            control.fill(str(value))
            control.blur()
        self.settle()

    def enter(self, field, text):
        self.page.fill(f"#{field}", text)
        self.page.press(f"#{field}", "Enter")
        self.settle()

    def open(self, title):
        """Open a sample afresh."""
        self.press("Open")
        self.page.check("#fresh")
        self.click(f"#open-dialog .two > .section button:has(span:text-is('{title}'))")

    def open_problem(self, name="bird", dims=20):
        self.press("Open")
        self.page.check("#fresh")
        self.page.select_option("#problem", name)
        self.page.fill("#dims", str(dims))
        self.press("Explore")

    def upload(self, *paths):
        self.press("Open")
        self.page.check("#fresh")
        self.choose_file("Choose a file", *paths)

    def choose_file(self, button, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name=button).click()
        chooser.value.set_files(list(paths))
        self.settle()

    def download(self, selector):
        """Click something that downloads, and give the file's path."""
        with self.page.expect_download() as download:
            self.page.locator(selector).locator("visible=true").first.click()
        path = download.value.path()
        return path.rename(path.with_name(f"{path.name}-{download.value.suggested_filename}"))

    def export(self, what, format="csv"):
        self.press("Export")
        self.page.select_option("#format", format)
        return self.download(f"#export-dialog [data-args={what}]")

    def at(self, view, x, y):
        """The pixels of a view at shares of its width and height."""
        box = self.page.locator(f"#{view}").bounding_box()
        return x * box["width"], y * box["height"]

    def move(self, view, point, **options):
        box = self.page.locator(f"#{view}").bounding_box()
        self.page.mouse.move(box["x"] + point[0], box["y"] + point[1], **options)

    def drag(self, view, *points, keys=(), jobs=True):
        """Press at the first of some pixels of a view, move through the rest, and let go."""
        for key in keys:
            self.page.keyboard.down(key)
        self.move(view, points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.move(view, point, steps=3)
        self.page.mouse.up()
        for key in keys:
            self.page.keyboard.up(key)
        self.settle(jobs)

    def box(self, view, x0, y0, x1, y1, **options):
        self.drag(view, self.at(view, x0, y0), self.at(view, x1, y1), **options)

    def places(self, view="map"):
        """Where a view has drawn each row, in its pixels."""
        return np.array(self.js("views[argument].places()", view), dtype=float)

    def array(self, expression):
        return np.array(self.js(f"Array.from({expression})"))

    @property
    def workspace(self):
        return self.js("page.revision.workspace")

    @property
    def study(self):
        """The page's workspace, opened from its file as a script would."""
        key = self.workspace
        if key not in self._studies:
            entries = (each / "recent" / key for each in [*_HOMES, home.folder("recent").parent])
            location = next(each for each in entries if each.exists()).read_bytes().split(b"\0")[0]
            self._studies = {key: begin.from_file(Path(os.fsdecode(location)))}
        return self._studies[key]

    @property
    def state(self):
        return self.study.now()

    @property
    def positions(self):
        return maps.current(self.state).Y

    @property
    def controls(self):
        return maps.current(self.state).controls

    @property
    def selected(self):
        return np.flatnonzero(selection.mask(self.state))

    @property
    def legend(self):
        return " ".join(self.page.locator("#map .legend text").all_text_contents())

    def text(self, selector):
        return self.page.locator(selector).first.inner_text()

    @contextmanager
    def counting(self):
        """Gives a list that ends up with the block's requests, less the pulses that look for news.

        A callback is named by its first Input, and any other request by its path.
        """
        start, made = len(self.requests), []
        yield made
        for request in self.requests[start:]:
            name = urlsplit(request.url).path
            if name.endswith("/_dash-update-component"):
                name = request.post_data_json["inputs"][0]["id"]
            if name != "pulse":
                made.append(name)
