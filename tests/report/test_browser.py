"""The page in headless Chromium, used as a reader would."""

import os
from urllib.parse import unquote

import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

from spliceweave.annotation.loci import loci_of
from spliceweave.core.sequences import Sequences
from spliceweave.report.gene_picture import draw_gene
from tests.evaluation.planted import annotation_of, placements_of, transcript
from tests.programs import need
from tests.report.pages import page_of

MARKUP = "</script><img/src=x/onerror=\"document.title='run'\"><b>'&amp;{{1}}"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1280,800"
)


@pytest.fixture(scope="module")
def browser():
    chromium, driver = need("chromium"), need("chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        yield started


class Reader:
    def __init__(self, browser, folder, page):
        (path := folder / "report.html").write_text(page, encoding="utf-8")
        self.browser = browser
        browser.get(path.as_uri())
        self.wait_for_picture("gene")

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        return [element.get_property("textContent") for element in self.all(selector)]

    def search(self, words):
        (box,) = self.all("#search")
        box.clear()
        box.send_keys(words)
        return self.texts("#gene-table td button")

    def wait_for_picture(self, words):
        script = "return document.getElementById('picture').textContent"
        WebDriverWait(self.browser, 60, 0.05).until(lambda b: words in b.execute_script(script))


def test_names_that_are_html_stay_text(browser, tmp_path):
    homes = [
        transcript(0, 100, 200, 300, 400, 500, name=MARKUP, contig=MARKUP),
        transcript(0, 100, 400, 500, name="skipping", contig=MARKUP),
        transcript(0, 100, name="other"),
        transcript(0, 100, name=f"lost{MARKUP}"),
    ]
    reader = Reader(browser, tmp_path, page_of(homes, MARKUP, mapq=0, status=[0, 0, 0, 3]))
    assert reader.search("other") == ["gene2"]
    reader.all("#findings a[data-search]")[0].click()
    reader.wait_for_picture(MARKUP)
    assert reader.texts("#gene-table td button") == ["gene1"]
    assert reader.texts("#members li") == [f"gene1.t1: {MARKUP}", "gene1.t2: skipping"]
    assert reader.texts("#events td") == ["skipped exon", "201–300", "100 bp", "1", "1", "50%"]
    assert reader.texts("h1") == [MARKUP] and f"lost{MARKUP}" in reader.texts("#unplaced td")
    assert not reader.all("img") and browser.title == f"{MARKUP} · spliceweave"
    saved = unquote(reader.all("#download")[0].get_attribute("href").partition(",")[2])
    placements = placements_of(homes[:2], [MARKUP, "skipping"], [MARKUP])
    annotation = annotation_of(placements, Sequences.from_pairs([(MARKUP, "A" * 500)]))
    assert saved == draw_gene(next(loci_of(placements, annotation, [MARKUP, "skipping"], [MARKUP])))
    assert browser.get_log("browser") == []


def test_thirty_thousand_genes_make_a_small_page_that_finds_each(browser, tmp_path):
    homes = [
        transcript(*(1000 * n + at for at in (0, 100, 200, 300)), name=f"t{n + 1}")
        for n in range(30_000)
    ]
    for ends in [(0, 100, 200, 300, 400, 500), (0, 300, 400, 500)] * 12:
        homes.append(transcript(*(12_344_000 + at for at in ends), name=f"t{len(homes) + 1}"))
    page = page_of(homes)
    reader = Reader(browser, tmp_path, page)
    assert len(page) < 8_000_000 and len(reader.all("*")) < 2000
    assert reader.texts("#count") == ["1–10 of 30,000"]
    reader.all("[data-sort=number]")[0].click()
    reader.all("#next")[0].click()
    reader.all("#gene-table td button")[2].click()
    reader.wait_for_picture("gene13chr1")
    assert reader.search("GENE30000") == ["gene30000"]
    reader.wait_for_picture("gene30000")
    assert reader.search("chr1:2,300-3,001") == ["gene3", "gene4"]
    assert reader.search("nothing") == [] and not reader.all("#gene")[0].is_displayed()
    reader.search("t")
    Select(reader.all("#kind")[0]).select_by_value("retained intron")
    assert reader.texts("#gene-table td button") == ["gene12345"]
    assert browser.get_log("browser") == []
