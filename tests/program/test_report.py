"""report.html, in a real browser."""
import base64
import os
import re
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from support import ROOT, SMALL, ProgramTest, summary, table

BLOCK = ("Dimension=3", "Geometry/Corners=0, 0, 0 : 2, 1, 1", "Geometry/Subdivisions=2, 1, 1", "Discretization/Refinement level=1",
         "Geometry/Materials=hot: x < 1; cold: 1", "Problem/Power=hot: 3", "Problem/Temperature unit=C",
         "Boundary/Transfer coefficient=all: 2", "Boundary/Ambient temperature=0", "Quantities/Mean temperature=hot",
         "Output/Times=0.25, 0.5", "Output/Probes=0.5, 0.5, 0.5", "Discretization/Time steps=4")
# The mean place across the picture of the pixels that are clearly red, and clearly blue.
COLOURS_ACROSS = """
    const canvas = arguments[0], width = Math.round(0.85 * canvas.width), red = [], blue = [];
    const pixels = canvas.getContext("2d").getImageData(0, 0, width, canvas.height).data;
    for (let n = 0; n < pixels.length; n += 4) {
      if (pixels[n] > 1.5 * pixels[n + 2]) red.push(n / 4 % width / width);
      if (pixels[n + 2] > 2 * pixels[n]) blue.push(n / 4 % width / width);
    }
    return [red, blue].map((places) => places.length > 1000 ? places.reduce((a, b) => a + b) / places.length : null);"""


class Report(ProgramTest):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-sync",
                     "disable-component-update", "disable-dev-shm-usage", "window-size=1100,1400",
                     *(["no-sandbox"] if os.geteuid() == 0 else [])):
            options.add_argument("--" + flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        cls.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def open(self, *settings, **options):
        """Opens a run's report, away from its folder."""
        self.solve(*settings, **options)
        self.browser.get(shutil.copy(self.out / "report.html", self.folder / "alone.html").as_uri())
        self.assertEqual([entry for entry in self.browser.get_log("browser") if entry["level"] == "SEVERE"], [])

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector):
        return "\n".join(element.text for element in self.all(selector))

    def colours_across(self):
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        return self.browser.execute_script(COLOURS_ACROSS, self.all("#temperature canvas")[0])

    def test_it_opens_with_the_interval_and_shows_the_model_and_the_curves(self):
        self.open(*BLOCK)
        lower, upper = map(float, re.fullmatch(r"(\S+) to (\S+) °C", self.text(".card.proved .figure")).groups())
        found = summary(self.out)["quantities"]["mean hot"]
        self.assertTrue(lower <= found["lower"] < found["upper"] <= upper)
        self.assertLess(upper - lower, 1.2 * (found["upper"] - found["lower"]))
        self.assertIn("highest temperature", self.text(".card:not(.proved)"))
        self.assertRegex(self.text("#model tr"), r"(?m)^hot 1 .* 3$")
        self.assertRegex(self.text("#model tr"), r"(?m)^ymin 2 convection 2 to 0 -")
        self.assertEqual(self.text("#curves h3").splitlines(),
                         ["Mean temperature of hot", "Temperature at the probes", "Heat balance"])
        self.assertEqual(len(self.all(".band")[0].get_attribute("points").split()), 6)
        self.assertEqual(len(self.all("#errors canvas")), 1)
        self.assertEqual(self.browser.execute_script("return performance.getEntriesByType('resource').length"), 0)
        self.assertTrue(base64.b64decode(self.browser.print_page()).startswith(b"%PDF"))

    def test_a_solid_shows_its_hot_end_and_turns(self):
        self.open(*BLOCK, ranks=2)
        self.browser.find_element(By.XPATH, "//button[text()='Along y']").click()
        red, blue = self.colours_across()
        self.assertLess(red + 0.2, blue)
        ActionChains(self.browser).drag_and_drop_by_offset(self.all("#temperature canvas")[0], 377, 0).perform()
        red, blue = self.colours_across()
        self.assertGreater(red, blue + 0.2)

    def test_its_input_repeats_the_run(self):
        self.open(prm=ROOT / "tests/reference/triangles.prm")
        (self.folder / "copied.prm").write_text(self.text("#input pre"))
        self.solve(prm=self.folder / "copied.prm", out=self.folder / "again")
        self.assertEqual(table(self.folder / "again"), table(self.out))

    def test_names_stay_text(self):
        for name in ("</script><img src=x onerror=alert(1)>", "<!--<script>", "{{data}} &amp é"):
            self.open("Problem/Source=1", f'Geometry/Materials="{name}": 1', f'Geometry/Boundaries="{name}!": nx > 0',
                      "Boundary/Temperature=all: 0", f'Quantities/Mean temperature="{name}"', "Output/Times=0.5")
            for selector in ("#answers", "#model", "#curves h3", ".legend", "#input"):
                self.assertIn(name, self.text(selector))
            self.assertEqual((len(self.all("img")), len(self.all("script"))), (0, 2))

    def test_what_is_not_proved_is_never_shown_as_guaranteed(self):
        for settings, code, words in ((("Boundary/Temperature=xmin: 1; all: 0",), 3, "No bound is claimed"),
                                      (("Problem/Source=sqrt(0.8 - t)",), 2, "did not reach its end"),
                                      (("Dimension=1", "Problem/Source=x^(-1/3)"), 0, "Assumed, not proved")):
            with self.subTest(words=words):
                self.open(*settings, "Quantities/Mean temperature=all", "Output/Times=0.5", code=code)
                self.assertIn(words, self.text("body"))
                self.assertEqual(self.all(".card.proved"), [])
                self.assertNotIn("Guaranteed", self.text("body"))
                self.assertNotIn("is guaranteed", self.text("figcaption"))

    def test_warnings_lines_and_steady_runs(self):
        self.open("Dimension=1", "Problem/Steady=true", "Boundary/Temperature=xmin: 1", "Problem/Source=2", "Output/Probes=1")
        self.assertIn("xmax", self.text("#warnings"))
        self.assertIn("(1) 2", self.text("#curves tr"))

    def test_a_thin_plane_is_visible_with_its_flow_per_depth_and_its_steady_start(self):
        self.open("Geometry/Corners=0, 0 : 1, 0.0005", "Geometry/Subdivisions=20, 1", "Boundary/Temperature=xmin: 0; xmax: 1",
                  "Problem/Initial value=steady", "Quantities/Heat flow=xmax")
        red, blue = self.colours_across()
        self.assertGreater(red, blue + 0.4)
        self.assertRegex(self.text(".card.proved .figure"), " W/m$")
        self.assertIn(" W/m.", self.text("#guarantee"))
        self.assertIn("steady", self.text("#model td"))

    def test_a_finished_run_that_is_resumed_keeps_its_picture(self):
        settings = ("Problem/Source=1", "Quantities/Mean temperature=all: 1e-4", "Output/Checkpoint interval=0")
        self.solve(*settings)
        self.open(*settings, "--resume")
        self.assertEqual((len(self.all("#temperature canvas")), len(self.all(".card.proved"))), (1, 1))

    def test_it_stays_small_on_a_large_mesh_and_a_long_curve(self):
        self.open(*SMALL, "Discretization/Refinement level=9", "Discretization/Space degree=1", "Discretization/Time steps=1",
                  "Output/Fields=none", "Output/Probes=0.5, 0.5", "Output/Probe interval=1e-5")
        self.assertLess((self.out / "report.html").stat().st_size, 4e6)
        self.assertAlmostEqual(self.colours_across()[0], 0.5, delta=0.05)

    def test_it_can_be_left_out(self):
        self.solve(*SMALL, "Output/Report=false")
        self.assertFalse((self.out / "report.html").exists())
