"""Pages in a real browser."""

import contextlib

HOSTILE = "</script><img src=x onerror=alert(1)>é"
PHONE, DESK = (375, 700), (1280, 800)
_COUNT = """([red, green, blue]) => {
  const { data } = scene.getContext("2d").getImageData(0, 0, scene.width, scene.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) {
    count += Math.hypot(data[at] - red, data[at + 1] - green, data[at + 2] - blue) < 12;
  }
  return count;
}"""


@contextlib.contextmanager
def visits(browser):
    """Opens pages, and holds them to no errors, no sideways scrolling and no other server."""
    pages, faults = [], []

    def open_page(link, size, **options):
        own = link.rpartition("/")[0], "data:", "blob:"
        page = browser.new_page(viewport={"width": size[0], "height": size[1]}, **options)
        page.on("pageerror", faults.append)
        page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
        page.on("dialog", lambda d: d.accept() if d.type == "confirm" else faults.append(d))
        page.goto(link)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.locator("img").count() == 0
        page.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def heading(page, text):
    page.get_by_role("heading", name=text).wait_for(timeout=90_000)


def pixels_of(page, colour):
    """How many of the map's pixels have about that colour."""
    return page.evaluate(_COUNT, list(bytes.fromhex(colour.removeprefix("#"))))
