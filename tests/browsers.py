"""Chromium and Firefox, driven alike by Selenium, which shows files in them offline.

Playwright cannot stand in here, since it needs its own build of Firefox.
"""

import os
import shutil
from functools import partial

from selenium import webdriver
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE = 60  # Seconds.
HEIGHT = 1000
# The names that a browser's program may have, and its driver's.
PROGRAMS = {
    "chromium": (("chromium", "chromium-browser"), "chromedriver"),
    "firefox": (("firefox-esr", "firefox"), "geckodriver"),
}
QUIET_CHROMIUM = (
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)
QUIET_FIREFOX = {
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "toolkit.telemetry.enabled": False,
    "toolkit.telemetry.unified": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "app.update.enabled": False,
    "app.normandy.enabled": False,
    "browser.region.network.url": "",
    "dom.push.connection.enabled": False,
    "extensions.systemAddon.update.enabled": False,
}
# This runs before a page's own script. The page's policy makes a fault of any attempt to fetch.
WATCH = """() => {
  window.faults = [];
  for (const kind of ["error", "unhandledrejection", "securitypolicyviolation"]) {
    addEventListener(kind, event => faults.push(`${kind}: ${event.message ?? event.reason}`), true);
  }
}"""


def paths_of(name):
    """Return the paths of a browser and of its driver, with None for one that is missing."""
    programs, driver = PROGRAMS[name]
    return next(filter(None, map(shutil.which, programs)), None), shutil.which(driver)


def _chromium(downloads):
    options = webdriver.ChromeOptions()
    for argument in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", *QUIET_CHROMIUM):
        options.add_argument(argument)
    saving = {
        "download.default_directory": str(downloads),
        "profile.default_content_setting_values.automatic_downloads": 1,
    }
    options.add_experimental_option("prefs", saving)
    return webdriver.Chrome, webdriver.ChromeService, options


def _firefox(downloads):
    options = webdriver.FirefoxOptions()
    options.add_argument("-headless")
    saving = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
        "browser.download.alwaysOpenPanel": False,
    }
    for preference, value in (QUIET_FIREFOX | saving).items():
        options.set_preference(preference, value)
    return webdriver.Firefox, webdriver.FirefoxService, options


class Browser:
    """One window. Its methods name elements by CSS selectors."""

    def __init__(self, name, downloads):
        kind, service, options = {"chromium": _chromium, "firefox": _firefox}[name](downloads)
        program, driver = paths_of(name)
        options.binary_location = os.path.realpath(program)
        options.enable_bidi = True  # Without it, a window cannot be as narrow as a phone.
        self.downloads = downloads
        # Given the driver's path, Selenium looks for none on the internet.
        self.driver = kind(options=options, service=service(driver))
        self.driver.script.pin(WATCH)

    def open(self, path, width):
        self.driver.get("about:blank")
        size = {"width": width, "height": HEIGHT}
        window = self.driver.current_window_handle
        self.driver.browsing_context.set_viewport(context=window, viewport=size)
        self.driver.get(path.as_uri())

    def evaluate(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def wait(self, condition):
        """Wait until a function, or an expression in JavaScript, gives something true."""
        holds = partial(self.evaluate, condition) if isinstance(condition, str) else condition
        return WebDriverWait(self.driver, PATIENCE, 0.05).until(lambda _: holds())

    def shown(self, selector):
        """Return the elements that are not hidden."""
        found = "[...document.querySelectorAll(arguments[0])]"
        return self.evaluate(f"{found}.filter(each => each.checkVisibility())", selector)

    def texts(self, selector):
        return self.evaluate("arguments[0].map(each => each.innerText)", self.shown(selector))

    def text(self, selector):
        return self.texts(selector)[0]

    def find(self, selector, text=""):
        """Return the first element that holds this text, after scrolling to it."""
        found = zip(self.shown(selector), self.texts(selector), strict=True)
        element = next(element for element, own in found if text in (own or ""))
        self.evaluate("arguments[0].scrollIntoView({block: 'center', inline: 'center'})", element)
        return element

    def click(self, selector, text=""):
        self.find(selector, text).click()

    def fill(self, selector, value):
        """Give a field or a slider a value, as a reader's input does."""
        change = "Object.assign(arguments[0], {value: arguments[1]})"
        self.evaluate(f"{change}.dispatchEvent(new Event('input'))", self.find(selector), value)

    def select(self, selector, index):
        Select(self.find(selector)).select_by_index(index)

    def press(self, *keys):
        """Send keys to whatever has the focus."""
        self.actions().send_keys(*keys).perform()

    def point(self, selector, right=0, down=0):
        """Move the pointer to so many pixels from the middle of an element."""
        self.actions().move_to_element_with_offset(self.find(selector), right, down).perform()

    def wheel(self, selector, pixels, right=0, down=0):
        origin = ScrollOrigin.from_element(self.find(selector), right, down)
        self.actions().scroll_from_origin(origin, 0, pixels).perform()

    def actions(self):
        return webdriver.ActionChains(self.driver, duration=0)

    def download(self, selector, name):
        """Click a button, and return the file that it saves."""
        path = self.downloads / name
        path.unlink(missing_ok=True)
        self.click(selector)
        self.wait(lambda: path.exists() and path.stat().st_size)
        return path
