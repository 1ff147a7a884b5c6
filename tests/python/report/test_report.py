"""report.html, read as a file and used in headless Chromium; and the folder that holds it."""

import base64
import html
import json
import os
import re
import shutil
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from eigennet import EigenNetworks, TimeVaryingNetwork, load, plots, simulate
from eigennet._analysis.annotations import Annotations
from eigennet._report import frames as thinning
from eigennet._report import pictures
from eigennet._report.figures import Figures
from eigennet._results.result import result_of

NAMES = ["<script>", "</script>", "<b>x</b>", "&amp;", "%{x}", "$a_$ <!-- 中"]
LOCAL = {"alpha": 0.05, "bandwidth": 20, "slope_ridge": np.inf, "n_jobs": 1}
FACTORED = LOCAL | {"method": "two_step", "n_components": 2}
SERIES = simulate(n_nodes=6, n_rows=150, n_changepoints=1, random_state=0).series
X = pd.DataFrame(SERIES * [1, 10, 1, 0.1, 1, 1], pd.date_range("2020-01-01", periods=150), NAMES)
BANDS = {"edge_bands.csv", "eigenfeature_bands.csv", "selection.csv"}

pytestmark = pytest.mark.filterwarnings("error:Could not draw")


@pytest.fixture(scope="module")
def model():
    return EigenNetworks(changepoints=[75], **FACTORED).fit(X)


@pytest.fixture(scope="module")
def report(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "#123456"}):
        model.report(path)
    return path


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(Figures, "html", lambda *_: "")


def titles(model):
    result = result_of(model)
    sections = pictures.chosen(result, Annotations.of(result), series=True).values()
    return [picture.title for some in sections for picture in some]


def slider_data(model):
    return thinning.slider_data(result_of(model), Annotations.of(result_of(model)).groups)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is absent")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Opens a file, and afterwards checks that the page asked for nothing and had no error."""
    page = browser.new_page(offline=True, viewport={"width": 1200, "height": 900})
    opened, requests, errors = [], [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    # A request that the page's own policy blocks shows up here.
    page.on("console", lambda line: errors.append(line.text) if line.type == "error" else None)

    def visit(path):
        opened.append(path.as_uri())
        page.goto(opened[-1])
        page.wait_for_selector("#matrix .xtick")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    yield visit
    page.close()
    assert errors == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == opened


def shown(page):
    return np.nan_to_num(np.array(page.evaluate("matrix.data[0].z"), dtype=float))


def standardized(model, row):
    matrix = np.zeros((6, 6))
    for edge in model.edge_table(row).itertuples():
        matrix[NAMES.index(edge.target), NAMES.index(edge.source)] = edge.standardized
    return matrix


def hover(page, plot, x, y):
    """The lines of the label that the mouse brings up at a point of a plot."""
    page.locator(plot).scroll_into_view_if_needed()
    place = page.locator(plot).evaluate(
        """(plot, [x, y]) => {
            const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
        }""",
        [float(x), float(y)],
    )
    page.mouse.move(*place)
    page.wait_for_timeout(150)  # Plotly throttles hovering
    return page.locator(f"{plot} .hovertext text").text_content()


def assert_names_are_clear(page):
    def boxes(selector):
        script = "all => all.map(one => one.getBoundingClientRect().toJSON())"
        return pd.DataFrame(page.locator(selector).evaluate_all(script))

    assert boxes("#matrix .ytitle").right[0] <= boxes("#matrix .ytick text").left.min()
    assert boxes("#matrix .xtitle").top[0] >= boxes("#matrix .xtick text").bottom.max()
    names, graph = boxes("#graph .annotation-text"), boxes("#graph")
    assert graph.left[0] <= names.left.min() and names.right.max() <= graph.right[0]


def data_of(path):
    return json.loads(re.search(r'application/json">(.*?)</script>', path.read_text("utf-8"))[1])


def test_the_slider_moves_through_the_fitted_networks(visit, report, model):
    page = visit(report)
    first, circle = shown(page), page.locator("#graph").screenshot()
    np.testing.assert_allclose(first, standardized(model, 0), rtol=1e-6)
    page.locator("#slider").press("End")
    assert "2020-05-29 (row 149)" in page.inner_text("#time")
    assert np.abs(shown(page) - first).max() > 0.1
    assert page.locator("#graph").screenshot() != circle
    np.testing.assert_allclose(shown(page), standardized(model, 149), rtol=1e-6)
    page.click("#marks button")
    assert "(row 75), a changepoint" in page.inner_text("#time")
    page.locator("#slider").press("ArrowLeft")
    np.testing.assert_allclose(shown(page), standardized(model, 74), rtol=1e-6)
    assert_names_are_clear(page)
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("#matrix .main-svg[width='342']").first.wait_for()
    assert_names_are_clear(page)
    page.locator(".wide img").first.evaluate("image => image.decode()")
    assert page.locator(".wide img").first.evaluate("image => image.naturalWidth") < 400
    page.click("#play")
    page.locator("#time", has_text=re.compile(r"row (7[6-9]|[89]\d|1\d\d)")).wait_for()


def test_names_stay_text_in_the_browser(visit, report, model):
    page = visit(report)
    assert page.locator("script").count() == 3
    for labels in ("#matrix .xtick", "#matrix .ytick", "#graph .annotation-text"):
        assert page.locator(labels).all_text_contents() == NAMES
    assert model.summary().sections["Breaks"]["what changed"].iloc[0] in page.inner_text("#when")
    assert model.summary().components["strongest"][0] in page.inner_text("#what")
    edges = model.edge_table(0)
    for place, name in enumerate(NAMES):
        edge = edges[(edges["source"] == name) | (edges["target"] == name)].iloc[0]
        label = hover(page, "#matrix", NAMES.index(edge.source), NAMES.index(edge.target))
        assert label.startswith(f"{edge.source} → {edge.target}weight")
        assert float(re.search(r"weight (\S+),", label)[1]) == pytest.approx(edge.weight, rel=0.01)
        angle = 2 * np.pi * place / len(NAMES)
        assert hover(page, "#graph", np.sin(angle), np.cos(angle)).startswith(name)


def test_the_pictures_keep_names_as_text_and_ignore_the_callers_style(report):
    found = re.findall(r'<img src="data:image/svg\+xml;base64,(.*?)"', report.read_text("utf-8"))
    files = [base64.b64decode(one) for one in found]
    texts = {text for file in files for text in ElementTree.fromstring(file).itertext()}
    assert {*NAMES, "Eigennetwork 1"} <= texts
    assert not any(b"#123456" in file for file in files)


def test_the_page_is_small(report):
    assert report.stat().st_size < 3.2e6  # Plotly alone has more, unless it is packed


def test_only_a_tested_break_has_an_interval(model):
    summary = model.summary()
    given = summary.sections["Breaks"].set_index("when").loc["2020-03-16"]
    assert given["95% interval"] == given["p"] == ""
    assert "no p-value or interval" in str(summary)


def test_given_times_name_the_rows():
    model = TimeVaryingNetwork(changepoints=[75], **LOCAL).fit(SERIES, times=X.index)
    assert slider_data(model)["labels"][0] == "2020-01-01 (row 0)"
    assert model.summary().sections["Breaks"]["when"].tolist() == ["2020-03-16"]


def test_the_sections_and_pictures_come_in_order(report):
    assert re.findall(r'<section id="(\w+)"', report.read_text("utf-8")) == [
        *("overview", "when", "what", "connections", "networks", "methods")
    ]
    model = EigenNetworks(changepoints=[75], **FACTORED | {"n_components": 1}).fit(X)
    assert [title for title in titles(model) if "orrelation" not in title][:4] == [
        *("The series", "Eigennetwork 0: its pattern", "Eigennetwork 0: its weight"),
        "The mean network",
    ]
    assert "The largest changes" not in titles(model)


def test_the_first_screen_has_one_picture_and_the_answer(visit, report, model):
    page = visit(report)
    page.set_viewport_size({"width": 1366, "height": 768})
    assert page.locator("#overview img").count() == 1
    box = page.locator("#overview img").bounding_box()
    assert box["y"] + box["height"] < 768
    assert page.locator("#answer li").all_inner_texts() == model.summary().sections[""][1:]
    wider = "all => all.filter(one => one.scrollWidth > one.clientWidth).length"
    assert page.locator(".table").evaluate_all(wider) == 0
    for finding in model.summary().findings[1:]:
        assert report.read_text("utf-8").count(html.escape(finding)) == 1


def test_every_figure_is_a_file_that_is_legible_in_a_column(model, tmp_path):
    (tmp_path / "figure_99_mine.svg").write_text("<svg/>")
    figures = [path for path in model.export(tmp_path) if path.suffix == ".svg"]
    assert len(figures) == len(titles(model))
    for path in figures:
        text = path.read_text("utf-8")
        assert ElementTree.fromstring(text.encode()).get("width") == "244.8pt"
        assert min(map(float, re.findall(r"font(?:-size)?: ([\d.]+)px", text))) >= 5
    later = TimeVaryingNetwork(lags=0, changepoints=None, **LOCAL).fit(X).export(tmp_path)
    assert set(tmp_path.iterdir()) == {*later, tmp_path / "figure_99_mine.svg"}


@pytest.mark.usefixtures("no_pictures")
def test_a_local_fit_of_some_rows_with_two_lags(visit, tmp_path):
    model = TimeVaryingNetwork(lags=2, rows=[90, 10, 40], changepoints=[75], **LOCAL).fit(X)
    model.report(tmp_path / "report.html")
    assert data_of(tmp_path / "report.html")["rows"] == [10, 40, 90]
    assert [mark["stop"] for mark in data_of(tmp_path / "report.html")["changepoints"]] == [2]
    page, edge = visit(tmp_path / "report.html"), model.edge_table(10).query("lag == 2").iloc[0]
    label = hover(page, "#matrix", NAMES.index(edge.source), NAMES.index(edge.target))
    assert f"{edge.source} → {edge.target} at lag 2" in label


@pytest.mark.usefixtures("no_pictures")
def test_subjects_are_named(visit, tmp_path):
    subjects = {"<i>one</i>": SERIES[:75], "two": SERIES[75:]}
    EigenNetworks(lags=0, changepoints=None, **FACTORED).fit(subjects).report(tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert page.inner_text("#time") == "time 0 of subject <i>one</i> (row 0):"
    page.locator("#slider").press("End")
    assert page.inner_text("#time") == "time 74 of subject two (row 149):"


def test_no_edges_and_a_warning(visit, tmp_path):
    for model in (TimeVaryingNetwork(**LOCAL), EigenNetworks(**FACTORED)):
        with pytest.warns(UserWarning, match="<script>") as caught:
            model.set_params(alpha=100).fit(X.assign(**{"<script>": 1.0}))
        assert set(slider_data(model)["totals"]) == {0}
        assert titles(model)[:2] == ["The series", "The mean network"]
    model.report(tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    assert page.inner_text("#count") == "no non-zero weights."
    assert str(caught[0].message) in page.inner_text("#overview .warning")


@pytest.mark.usefixtures("no_pictures")
def test_a_large_network_keeps_its_strongest_edges_and_says_so(visit, model, tmp_path, monkeypatch):
    monkeypatch.setattr(thinning, "_EVEN_STOPS", 2)
    monkeypatch.setattr(thinning, "_MOST_ENTRIES", 12)
    model.report(tmp_path / "report.html")
    assert data_of(tmp_path / "report.html")["rows"] == [0, 74, 75, 149]
    page, whole = visit(tmp_path / "report.html"), standardized(model, 0)
    strongest = np.where(np.abs(whole) >= np.sort(np.abs(whole), axis=None)[-3], whole, 0)
    np.testing.assert_allclose(shown(page), strongest, rtol=1e-6)
    assert "the strongest 3" in page.inner_text("#count")


@pytest.mark.usefixtures("no_pictures")
def test_the_slider_counts_the_edges_that_stand_out(visit, tmp_path):
    kept = EigenNetworks(1, changepoints=None, false_edge_rate=0.5, n_jobs=1).fit(X)
    kept.false_edge_rate_ = None  # as if every edge had been kept
    kept.report(tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    some, every = (len(kept.edge_table(0, min_probability=least)) for least in (0.9, 0))
    assert np.count_nonzero(shown(page)) == some < every
    assert page.inner_text("#count") == f"{some} of {every} edges stand out."


@pytest.mark.usefixtures("no_pictures")
def test_a_matrix_of_many_nodes_names_each_edge(visit, tmp_path):
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 120))).add_prefix("<b>")
    wide["<b>7"] += 3 * wide["<b>100"].shift(fill_value=0)
    model = TimeVaryingNetwork(rows=[50], changepoints=None, **LOCAL | {"alpha": 0.6}).fit(wide)
    model.report(tmp_path / "report.html")
    place = data_of(tmp_path / "report.html")["order"].index
    label = hover(visit(tmp_path / "report.html"), "#matrix", place(100), place(7))
    assert label.startswith("<b>100 → <b>7weight")


def test_the_slider_has_the_order_and_scale_of_the_heat_maps():
    random = np.random.default_rng(0)
    cluster = random.permutation(np.arange(45) % 3)
    series = random.normal(size=(200, 3))[:, cluster] + random.normal(size=(200, 45))
    settings = LOCAL | {"alpha": 0.2, "bandwidth": np.inf}
    model = TimeVaryingNetwork(lags=0, rows=[0], changepoints=None, **settings).fit(series)
    data, ax = slider_data(model), plots.heatmap(model, 0, ax=Figure().add_subplot())
    assert np.count_nonzero(np.diff(cluster[data["order"]])) == 2
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert [data["nodes"][node] for node in data["order"]] == names
    assert data["limit"] == ax.images[0].get_clim()[1]


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.filterwarnings("default:Could not draw")
def test_a_picture_that_fails_is_named_and_the_others_are_drawn(model, tmp_path, monkeypatch):
    monkeypatch.setattr("eigennet._report.pictures.pattern", failing(ValueError("no ink")))
    with pytest.warns(UserWarning, match="Eigennetwork .*no ink"):
        model.report(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "no ink" in text
    assert 'alt="Connectedness"' in text


def test_a_failed_report_leaves_the_earlier_file(model, tmp_path, monkeypatch):
    (tmp_path / "report.html").write_text("earlier")
    monkeypatch.setattr("eigennet._report.pictures.chosen", failing(MemoryError()))
    with pytest.raises(MemoryError):
        model.report(tmp_path / "report.html")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_failure_to_draw_loses_no_result(model, tmp_path, monkeypatch, error):
    report = tmp_path / "report.html"
    report.write_text("earlier")
    monkeypatch.setattr("eigennet._report.pictures.chosen", failing(error("no ink")))
    if error is KeyboardInterrupt:
        with pytest.raises(KeyboardInterrupt):
            model.export(tmp_path)
        assert "not finished" in report.read_text()
    else:
        with pytest.warns(UserWarning, match="report.html.*no ink"):
            assert model.export(tmp_path) == sorted(tmp_path.iterdir())
        assert not report.exists()
    np.testing.assert_array_equal(load(tmp_path / "model.npz").features_, model.features_)
    assert len(pd.read_csv(tmp_path / "eigenfeatures.csv")) == len(X)


@pytest.mark.usefixtures("undrawn_report")
def test_an_export_removes_what_only_the_earlier_one_wrote(model, tmp_path):
    resampled = EigenNetworks(changepoints=None, n_bootstrap=3, **FACTORED).fit(X)
    assert {path.name for path in resampled.export(tmp_path)} > BANDS | {"report.html"}
    for later in (model, TimeVaryingNetwork(changepoints=None, **LOCAL).fit(X), model):
        assert later.export(tmp_path) == sorted(tmp_path.iterdir())


@pytest.mark.usefixtures("undrawn_report")
def test_an_export_keeps_the_users_file_of_a_like_name(model, tmp_path):
    (tmp_path / "edges.csv").write_text("mine")
    for _ in range(2):
        with pytest.warns(UserWarning, match="edges.csv is not a result"):
            model.export(tmp_path)
        assert (tmp_path / "edges.csv").read_text() == "mine"
