"""Two ways to read a report: in a browser, and by unpacking its charts."""

import base64
import gzip
import json
import re

OFFLINE_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def panels(page):
    """The charts of each panel, by title."""
    packed = re.findall(r'<script type="text/plain">([\w+/=]+)</script>', page)
    unpacked = (json.loads(gzip.decompress(base64.b64decode(each))) for each in packed)
    return [{chart["title"]: chart for chart in charts} for charts in unpacked]


def body(page):
    return page[page.index("<main>") : page.index("</main>")]


class Reader:
    def __init__(self, page):
        self.page, self.complaints, self._address = page, [], None
        page.on("console", lambda message: self.complaints.append(message.text))
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("request", self._note_request)

    def _note_request(self, request):
        if request.url != self._address and not request.url.startswith(("data:", "blob:")):
            self.complaints.append(f"requested {request.url}")

    def open(self, path):
        self._address = path.as_uri()
        self.page.goto(self._address)
        return self._settled()

    def choose_output(self, place):
        self.page.select_option("#output", index=place)
        return self._settled()

    def figure(self, title):
        return self.page.locator("figure", has=self.page.get_by_role("heading", name=title))

    def traces(self, title):
        return self.figure(title).locator(".plot").evaluate("plot => plot.data")

    def text(self, selector="main"):
        return self.page.locator(selector).all_text_contents()

    def _settled(self):
        """Wait for the charts, each of which must have put marks on the page."""
        self.page.wait_for_selector('.gallery:not([aria-busy="false"])', state="detached")
        figures = self.page.locator("figure").all()
        assert figures
        for figure in figures:
            assert figure.locator(".trace path, .hm image").count(), figure.text_content()
        return self
