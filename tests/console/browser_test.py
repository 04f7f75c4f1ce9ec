"""The page in headless Chromium, worked by its buttons, and judged by the simulator's truth."""
import csv
import os
import pathlib
import shutil
import tempfile
import unittest

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service

from served import Served, until

X = '.card[data-axis="x"]'


def start_chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                 "disable-background-networking", "disable-component-update", "no-proxy-server",
                 "disable-dev-shm-usage", "window-size=1400,1000",
                 "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                 *(["no-sandbox"] if os.geteuid() == 0 else [])):
        options.add_argument("--" + flag)
    options.add_experimental_option("prefs", {"download.default_directory": downloads})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class BrowserTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.downloads = cls.enterClassContext(tempfile.TemporaryDirectory())
        cls.browser = cls.enterClassContext(start_chromium(cls.downloads))

    def open(self, *arguments):
        self.served = Served(self, *arguments)
        self.addCleanup(self.browser.get, "about:blank")
        self.browser.get_log("browser")
        self.browser.get(self.served.url)
        self.await_text(X + " .state", "disabled")

    def assert_no_console_error(self):
        self.assertEqual(self.browser.get_log("browser"), [])

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def field(self, label):
        return self.find(f'[aria-label="{label}"]')

    def button(self, text, within="body"):
        return self.find(within).find_element("xpath", f'.//button[starts-with(., "{text}")]')

    def text(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.innerText).join()",
            selector)

    def await_text(self, selector, text):
        until(lambda: text in self.text(selector), f"{text} in {selector}")

    def choose(self, label, value):
        self.find(f'[aria-label="{label}"] [value="{value}"]').click()

    def type(self, label, text):
        self.field(label).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)

    def enable(self):
        self.button("Enable", X).click()
        self.await_text(X + " .state", "ready")

    def hold_jog(self, distance):
        """Leaves the button down. A stall of this computer rightly ends a jog, so it retries."""
        jog = self.button("Jog +", X)
        end = self.served.value("sim.x.position") + distance

        def has_come_far_enough():
            if jog.get_attribute("aria-pressed") != "true":
                ActionChains(self.browser, 0).release().click_and_hold(jog).perform()
            return self.served.value("sim.x.position") > end
        until(has_come_far_enough, "the jog")

    def test_enable_jog_catch_a_trace_jam_read_the_fault_and_reset(self):
        self.open()
        self.enable()
        self.hold_jog(15)  # Longer than one hold lasts.
        self.browser.execute_script("performance.clearResourceTimings()")
        ActionChains(self.browser, 0).release().perform()
        until(lambda: self.browser.execute_script(
            "return performance.getEntriesByName(location + 'api/stop').length"), "the stop")
        rest = self.served.await_rest("x")
        self.assertLess(rest, 300)
        until(lambda: abs(float(self.text(X + " .position")) - rest) < 0.01, "the position")

        self.choose("Window", "0.5")
        self.choose("Mode", "once")
        self.await_text(".scope-state", "waiting for the trigger")
        self.served.run("wait 0.05 s")
        self.type("Target of x", "10")
        self.await_text(".scope-state", "caught")
        self.await_text(".readout", "10,000 samples in view")
        self.check_export(rest)
        self.check_zoom_cursors_and_xy()

        self.served.await_rest("x")
        self.button("Simulator").click()
        self.field("sim.x.jammed").click()
        until(lambda: self.served.value("sim.x.jammed"))
        self.type("Target of x", "60")
        self.await_text(X + " .fault", "following_error: ")
        self.assertIn("0.5 mm", self.text(X + " .fault"))
        self.assertFalse(self.served.value("sim.x.powered"))
        self.field("sim.x.jammed").click()
        until(lambda: not self.served.value("sim.x.jammed"))
        self.button("Reset", X).click()
        self.await_text(X + " .state", "disabled")
        self.assertEqual(self.text(X + " .fault"), "")
        self.enable()
        self.assert_no_console_error()

    def check_export(self, start):
        self.button("CSV").click()
        saved = pathlib.Path(self.downloads, "scope.csv")
        until(lambda: saved.exists() and saved.stat().st_size > 0, "the download")
        rows = list(csv.DictReader(saved.read_text().splitlines()))
        self.assertEqual(len(rows), 10000)
        self.assertAlmostEqual(float(rows[-1]["time"]) - float(rows[0]["time"]), 9999 * 50e-6)
        self.assertAlmostEqual(float(rows[0]["x.position"]), start, delta=0.02)
        self.assertLess(min(float(row["x.velocity"]) for row in rows), -300)

    def painted_pixels(self, selector):
        """Those in the colour of the first signal."""
        return self.browser.execute_script("""
            const canvas = document.querySelector(arguments[0] + " canvas");
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            return data.filter((red, at) => at % 4 === 0 && data[at + 2] - red > 150).length;
            """, selector)

    def check_zoom_cursors_and_xy(self):
        self.assertGreater(self.painted_pixels(".lanes"), 500)
        self.button("Cursors").click()
        self.await_text(".readout", "B − A: 166.")
        self.field("Cursor B").send_keys(Keys.ARROW_RIGHT * 20)
        self.await_text(".readout", "B − A: 167.")
        self.button("Cursors").click()
        ActionChains(self.browser, 0).drag_and_drop_by_offset(self.find(".lanes"), 50, 0).perform()
        until(lambda: 300 < int(self.text(".readout th").split()[0].replace(",", "")) < 1000)
        self.button("Zoom out").click()
        self.button("XY").click()
        until(lambda: self.browser.find_elements("css selector", ".xy canvas"))
        until(lambda: self.painted_pixels(".xy") > 500, "the XY view")

    def test_a_jog_stops_when_the_pointer_the_focus_the_connection_or_the_tab_goes(self):
        self.open()
        self.button("Pause").click()  # Drawing is what this test would spend its time on.
        self.enable()
        self.type("Jog speed of x", "5")
        first_tab = self.browser.current_window_handle

        def cut_connection(offline=True):
            self.browser.set_network_conditions(offline=offline, latency=0, throughput=-1)

        for goes in (ActionChains(self.browser, 0).move_to_element(self.find("h1")).perform,
                     lambda: self.browser.execute_script("dispatchEvent(new Event('blur'))"),
                     cut_connection):
            self.hold_jog(0.5)
            goes()
            self.assertLess(self.served.await_rest("x"), 300)
            ActionChains(self.browser, 0).release().perform()
        self.await_text("#banner", "No contact")
        cut_connection(False)
        until(lambda: not self.find("#banner").is_displayed())

        self.browser.switch_to.new_window("tab")
        self.browser.get(self.served.url)
        self.await_text(X + " .state", "ready")
        self.hold_jog(0.5)
        self.browser.close()
        self.browser.switch_to.window(first_tab)
        self.assertLess(self.served.await_rest("x"), 390)

    def test_the_stop_is_in_view_and_works_on_a_narrow_screen(self):
        self.open()
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": 360, "height": 640, "deviceScaleFactor": 1, "mobile": False})
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})
        line = self.find("#line")
        for stop in (self.find("#stop-all").click, lambda: line.send_keys(Keys.ESCAPE)):
            self.served.run("enable x")
            line.send_keys("jo", Keys.TAB)
            until(lambda: line.get_attribute("value") == "jog ", "the completion")
            line.send_keys("x=2", Keys.ENTER)
            self.served.await_motion("x")
            self.assertEqual(self.browser.execute_script("""
                const { x, y } = document.getElementById("stop-all").getBoundingClientRect();
                const page = document.documentElement;
                return [document.elementFromPoint(x + 9, y + 9).id, scrollY > 500,
                        page.scrollWidth - page.clientWidth];"""), ["stop-all", True, 0])
            stop()
            self.assertLess(self.served.await_rest("x"), 390)
        self.assert_no_console_error()

    def test_settings_are_set_told_from_the_file_and_saved(self):
        self.open("--state", self.enterContext(tempfile.TemporaryDirectory()))
        self.button("Settings").click()
        row = '[data-name="x.limits.velocity"]'
        self.await_text(row, "mm/s")
        self.type("x.limits.velocity", "-1")
        self.await_text(row + " .error", "out of range")
        self.type("x.limits.velocity", "0.1 m/s")
        self.await_text(".differs", "file: 400")
        self.assertEqual(self.served.value("x.limits.velocity"), 100)
        self.button("Save").click()
        self.await_text(".view:not([hidden])", "Saved at")
        self.button("file: 400", row).click()
        until(lambda: self.text(".differs") == "")
        self.assertEqual(self.served.value("x.limits.velocity"), 400)
        self.assert_no_console_error()

    def test_a_servo_is_tuned_from_its_card(self):
        self.open()
        self.assertNotIn("Tune", self.text('.card[data-axis="z"]'))
        self.assertEqual(self.served.get("tuning", axis="x"), {"result": None})
        self.button("Tune", X).click()
        self.button("Measure").click()
        self.await_text(X + " .state", "tuning")
        self.await_text(".toml", "[axis.x.regulator]")
        self.assertEqual(self.text(".toml"), self.served.get("tuning", axis="x")["result"]["toml"])
        for plot in range(1, 6):
            self.assertGreater(self.painted_pixels(f".charts .plot:nth-child({plot})"), 100)
        self.assert_no_console_error()

    def test_the_diagram_has_the_paths_and_markup_stays_text(self):
        markup = "<img src=x onerror=alert(1)>"
        self.open("--set", f"machine.name='{markup}'", "--set",
                  "path.past={plugin='compare', from='x.position', above=100, command='stop', "
                  "axis='z'}")
        self.assertEqual(self.text("h1"), markup)
        self.find("#line").send_keys("<b>bold</b>", Keys.ENTER)
        self.await_text("#log .error", "<b>bold</b>")
        self.assertEqual(self.browser.find_elements("css selector", "h1 *, #log div *"), [])
        self.button("Diagram").click()
        for text in ("t_format", "encoder on enc0", "step_dir", "compare", "stop z", "past: 0"):
            until(lambda: text in self.find(".diagram").text, text)
        self.assert_no_console_error()


if __name__ == "__main__":
    unittest.main()
