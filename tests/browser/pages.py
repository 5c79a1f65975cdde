"""A browser tab that notes what goes wrong in it, and ways to read its figures."""

import time

# Far more than a loaded machine needs. Only a failing test waits this long.
PATIENCE_S = 300

# Markup, TeX and a hover template at once: as text it shows whole, and makes no element.
LABEL = "<b>a</b> $x$ <img src=x id=injected></script>"

_NUMBERS = """(plot, name) => (plot._fullData ?? [])
    .filter(trace => trace.name === name)
    .flatMap(trace => Array.from(trace.y ?? [], y => y ?? NaN))"""


class Tab:
    def __init__(self, browser, width=1280, **options):
        context = browser.new_context(viewport={"width": width, "height": 800}, **options)
        context.set_default_timeout(1000 * PATIENCE_S)
        self.page, self.errors, self.requests = context.new_page(), [], []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._on_console)
        self.page.on("request", lambda request: self.requests.append(request.url))

    def _on_console(self, message):
        if message.type == "error":
            self.errors.append(message.text)

    def close(self):
        self.page.context.close()


def until(condition, what):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return value


def plotted(figure, name):
    """The y values that the page now draws for the traces of this name."""
    return figure.evaluate(_NUMBERS, name)
