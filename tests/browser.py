"""Launch `fxlab lab` and drive it with Chromium."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]
EXPLORER = ".jp-OutputArea .widget-vbox:has(> img)"
CONTROL = ".noUi-handle, select"


@contextmanager
def lab(folder, command=(sys.executable, "-m", "fxlab"), ratio=1):
    """Yield a page open at the address that the server prints, with `ratio` pixels to a CSS one."""
    private = {
        f"JUPYTER{name}_DIR": str(folder / name)
        for name in ("_CONFIG", "_RUNTIME", "_DATA", "LAB_WORKSPACES", "LAB_SETTINGS")
    }
    options = [
        "--no-browser",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
    ]
    settings = folder / "LAB_SETTINGS" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True, exist_ok=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    log = folder / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, "lab", "lessons", "--solutions", *options],
            cwd=folder,
            env=os.environ | private,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + 90
        while not (
            address := re.search(
                r"http://127\.0\.0\.1:\d+/\S*token=\w+\s", log.read_text("utf-8", "replace")
            )
        ):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text(
                "utf-8", "replace"
            )
            time.sleep(0.2)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
            page = browser.new_page(
                viewport={"width": 1440, "height": 1000},
                device_scale_factor=ratio,
                permissions=["clipboard-read", "clipboard-write"],
            )
            page.set_default_timeout(180_000)
            page.goto(address[0].strip())
            # A restored workspace opens first, and the lesson that the address names after it.
            page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.context?.path.startsWith('00_')"
            )
            page.wait_for_selector(".jp-Notebook:visible .jp-Cell")
            yield page
            browser.close()
    finally:
        server.terminate()
        server.wait(60)


def open_lesson(page, name):
    """Show one lesson alone."""
    page.evaluate(
        """async name => {
            await jupyterapp.restored;
            const panel = await jupyterapp.commands.execute('docmanager:open', {path: name});
            await panel.context.ready;
            await panel.sessionContext.ready;
            for (const old of [...jupyterapp.shell.widgets('main')])
                if (old !== panel) old.dispose();
        }""",
        name,
    )
    page.wait_for_function(
        "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )


def run_all(page):
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    page.wait_for_selector(EXPLORER)


def place(explorer, x, y):
    """Return the point on the page at fractions of the picture, from its top left corner."""
    picture = explorer.locator("img")
    picture.scroll_into_view_if_needed()
    box = picture.bounding_box()
    return box["x"] + x * box["width"], box["y"] + y * box["height"]


def until_redrawn(explorer, act, events=("pointerup", "dblclick", "keydown", "change")):
    """Do something; return the ms from its event to the painted frame, or None if none comes."""
    picture = explorer.locator("img")
    picture.evaluate(
        """(img, events) => { window.redrawn = new Promise(done => {
            let pressed;
            const once = {once: true, capture: true};
            const painted = () => done(performance.now() - pressed);
            for (const kind of events)
                document.addEventListener(kind, event => pressed ??= event.timeStamp, once);
            img.addEventListener('load', () => requestAnimationFrame(painted), once);
            setTimeout(() => done(null), 20000);
        }) }""",
        list(events),
    )
    act()
    return picture.evaluate("() => window.redrawn")


def zoom(explorer, start, end):
    """Drag a box between two places; return the ms until the new frame."""
    mouse = explorer.page.mouse
    mouse.move(*place(explorer, *start))
    mouse.down()
    mouse.move(*place(explorer, *end), steps=3)
    explorer.page.wait_for_timeout(100)  # as a hand rests before it lets go
    return until_redrawn(explorer, mouse.up)


def unzoom(explorer):
    return until_redrawn(explorer, lambda: explorer.page.mouse.dblclick(*place(explorer, 0.3, 0.5)))


def readout(explorer, x, y):
    """Point at a place on a panel; return the readout and the ms that it took."""
    mouse, point = explorer.page.mouse, place(explorer, x, y)
    mouse.move(0, 0)
    text = explorer.locator(".fxlab-readout")
    text.evaluate(
        """text => { window.answered = new Promise(done => {
            let moved;
            document.addEventListener('pointermove', e => moved = e.timeStamp, {once: true});
            new MutationObserver(() => done([text.textContent, performance.now() - moved]))
                .observe(text, {childList: true});
            setTimeout(() => done([null, null]), 20000);
        }) }"""
    )
    mouse.move(*point)
    return text.evaluate("() => window.answered")


def nudge(explorer, key):
    """Step an explorer's first control left or right; return the ms until the new frame."""
    handle = explorer.locator(CONTROL).first
    handle.focus()
    if (index := handle.evaluate("control => control.selectedIndex")) is None:
        return until_redrawn(explorer, lambda: handle.press(key))
    index += 1 if key == "ArrowRight" else -1  # a menu
    return until_redrawn(explorer, lambda: handle.select_option(index=index))


def can_move(explorer, key):
    """Tell whether the first control can go that way. No menu of ours starts at its last entry."""
    handle = explorer.locator(CONTROL).first
    if handle.get_attribute("aria-valuenow") is None:
        return key == "ArrowRight" or handle.evaluate("menu => menu.selectedIndex > 0")
    end = "aria-valuemin" if key == "ArrowLeft" else "aria-valuemax"
    return handle.get_attribute("aria-valuenow") != handle.get_attribute(end)
