"""What the plots draw, checked against the models' own tables."""

import copy
import io
from itertools import pairwise
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

from eigennet import EigenNetworks, TimeVaryingNetwork, plots, simulate
from eigennet.plots._groups import read_groups

matplotlib.use("Agg")

NAMES = ["$x_$ in $", "_hidden", "<b>&amp;", r"a\$b", "e", "f", "g", "h"]
GROUPS = dict(zip(NAMES, ["_one", "$two_$"] * 4, strict=True))
DAYS = pd.date_range("2020-01-01", periods=300)
FIXED = {"alpha": 0.15, "bandwidth": 30, "slope_ridge": np.inf, "changepoints": [150]}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def table():
    """The columns' units differ, so a weight in the data's units is far from a standardised one."""
    series = simulate(n_nodes=8, n_rows=300, n_changepoints=2, random_state=1).series
    return pd.DataFrame(series * 3.0 ** np.arange(8), DAYS, NAMES)


@pytest.fixture(scope="module")
def eigen(table):
    model = EigenNetworks(3, n_bootstrap=8, n_jobs=1).fit(table)
    assert len(model.changepoints_)
    return model


def local(X, times=None, **settings):
    return TimeVaryingNetwork(**FIXED | settings, n_jobs=1).fit(X, times=times)


def curves(ax):
    return [line for line in ax.lines if not line.get_label().startswith("_child")]


def marked(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def changepoints(ax):
    return [line.get_xdata()[0] for line in marked(ax, "changepoint")]


def texts(artists):
    return [text.get_text() for text in artists]


def printed(ax, placed=False):
    """The text that a reader of the saved picture sees."""
    file = io.BytesIO()
    if not placed:
        ax.figure.set_layout_engine(None)  # saves a second drawing
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file, format="svg")
    return [text.text for text in ElementTree.fromstring(file.getvalue()).findall(".//{*}text")]


def weights(model, source, target, lag=1):
    edges = model.edge_table().query("source == @source and target == @target and lag == @lag")
    return edges.set_index("row")["standardized"].reindex(model.rows_, fill_value=0).to_numpy()


@pytest.mark.parametrize("kind", ["eigen", "local"])
def test_edges_are_the_strongest_on_the_standardised_scale(kind, eigen, table):
    model = eigen if kind == "eigen" else local(table)
    between = model.edge_table().query("source != target")
    energy = between.groupby(["source", "target"])["standardized"].apply(lambda w: (w**2).sum())
    ax = plots.edges(model, top=3)
    for line, pair in zip(curves(ax), energy.nlargest(3).index, strict=True):
        assert_allclose(line.get_ydata(), weights(model, *pair), atol=1e-12)
        assert_allclose(line.get_xdata(), dates.date2num(DAYS))
    assert_allclose(changepoints(ax), dates.date2num(DAYS[model.changepoints_]))


def test_counts_are_standardised_as_in_the_tables():
    series = simulate(n_nodes=5, n_rows=300, family="poisson", random_state=0).series
    model = local(series, family="poisson", alpha=0.02)
    _, _, source, target, *_ = model.edge_table([0]).iloc[0]
    expected = weights(model, source, target)
    assert_allclose(curves(plots.edges(model, [(source, target)]))[0].get_ydata(), expected)
    image = plots.heatmap(model, 0).images[0].get_array()
    assert image[model.nodes_.index(target), model.nodes_.index(source)] == expected[0]


def assert_band(collection, lower, upper):
    corners = pd.DataFrame(collection.get_paths()[0].vertices).groupby(0)[1]
    assert_allclose([corners.min(), corners.max()], [lower, upper], atol=1e-12)


def test_bands_are_the_bootstraps(eigen):
    edge = eigen.component_table().query("source != target").iloc[0]
    band = eigen.edge_band(edge.source, edge.target, level=0.6)
    ax = plots.edges(eigen, [(edge.source, edge.target)], level=0.6)
    assert_band(
        ax.collections[0], *(band[["lower", "upper"]] * edge.standardized / edge.weight).T.values
    )
    ax, (lower, upper) = plots.features(eigen, level=0.6), eigen.feature_bands(level=0.6)
    assert_array_equal([line.get_ydata() for line in curves(ax)], eigen.features_.T)
    assert_band(ax.collections[2], lower[:, 2], upper[:, 2])
    assert "60% band" in texts(ax.get_legend().get_texts())


@pytest.mark.parametrize("own_index", [False, True])
def test_unsorted_times_are_drawn_in_order(table, own_index):
    shuffle = np.random.default_rng(0).permutation(300)
    X = table.iloc[shuffle].set_axis(shuffle if own_index else range(300))
    row = int(np.argsort(shuffle)[150])
    model = local(X, DAYS[shuffle], changepoints=[row])
    ax = plots.edges(model)
    for line, expected in zip(curves(ax), curves(plots.edges(local(table))), strict=True):
        assert_allclose(line.get_xydata(), expected.get_xydata(), atol=1e-6)
    assert changepoints(ax) == [dates.date2num(DAYS[150])]
    assert plots.change(model).get_title().endswith("2020-05-30")


@pytest.mark.parametrize(
    ("index", "name"),
    [
        ([f"${row}_$" for row in range(300)], "$200_$"),
        (DAYS[:30].repeat(10), "2020-01-21"),
        (pd.MultiIndex.from_product([list("abc"), range(100)]), "c, 0"),
        (np.arange(300)[::-1] + 0.5, "99.5"),
    ],
)
def test_other_labels_name_evenly_spaced_rows(table, index, name):
    ax = plots.edges(local(table.set_axis(index)), top=1)
    assert_array_equal(curves(ax)[0].get_xdata(), np.arange(300))
    ax.set_xticks([200])
    assert name in printed(ax)


def test_only_a_tested_changepoint_has_an_interval(eigen, table):
    ax = plots.features(eigen)
    spans = [patch.get_window_extent().transformed(ax.transData.inverted()) for patch in ax.patches]
    wide = [DAYS[[low, high]] for low, high in eigen.changepoint_intervals_ if low < high]
    assert wide
    assert_allclose([span.intervalx for span in spans], dates.date2num(wide))
    ax = plots.edges(local(table), top=1)
    assert not ax.patches
    assert texts(ax.get_legend().get_texts())[1:] == ["given changepoint"]


def test_a_missing_label_and_an_unstandardised_fit_are_named_as_they_are(table):
    model = local(table.set_axis(pd.Index([*range(299), None], dtype="Int64")), standardize=False)
    assert plots.heatmap(model, -1).get_title() == "Network at time <NA>"
    assert plots.edges(model).get_ylabel() == "Weight"


def test_interleaved_subjects_get_a_stretch_each(table):
    X = table.iloc[np.arange(300).reshape(2, -1).T.ravel()]
    model = EigenNetworks(2, **FIXED | {"changepoints": None}, n_jobs=1)
    ax = plots.features(model.fit(X, subjects=["Ann", "Bo"] * 150))
    feature = model.features_[:, 0]
    assert_array_equal(curves(ax)[0].get_ydata(), np.r_[feature[::2], np.nan, feature[1::2]])
    assert texts(ax.get_xticklabels()) == ["Ann", "Bo"]
    assert not ax.patches  # grey shading means an interval
    assert [line.get_xdata()[0] for line in marked(ax, "subject")] == [149.5]
    assert plots.heatmap(model, 1).get_title() == "Network at 2020-05-30 of subject Bo"


def test_chosen_rows_are_not_joined_across_a_changepoint(table):
    model = local(table, rows=[250, 20, 100])
    line = curves(plots.edges(model, [("e", "e")]))[0]
    late, early, middle = weights(model, "e", "e")
    assert_allclose(line.get_ydata(), [early, middle, np.nan, late])
    assert_array_equal(np.isnan(line.get_xdata()), [False, False, True, False])
    assert plots.change(model, top=1).get_title().endswith("at 2020-05-30")
    with pytest.raises(ValueError, match="no network was fitted at row 21"):
        plots.graph(model, 21)


def assert_legible(ax):
    """All is inside the figure, no ticks overlap, and the plot has its share of the width."""
    figure = ax.figure
    inside = figure.bbox.padded(1).count_contains(ax.get_tightbbox().corners())
    assert inside == 4
    assert ax.bbox.width > 0.45 * figure.bbox.width
    for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
        boxes = [label.get_window_extent().padded(-1) for label in axis.get_ticklabels()]
        assert not any(one.overlaps(other) for one, other in pairwise(boxes))


@pytest.mark.parametrize("draw", [plots.heatmap, plots.graph, plots.circle])
def test_names_stay_text_in_a_single_column_even_with_latex_on(eigen, draw):
    with matplotlib.rc_context({"text.usetex": True}):
        _, ax = pyplot.subplots(figsize=(3.4, 3.4), dpi=72, layout="constrained")
        draw(eigen, component=0, groups=GROUPS, ax=ax)
        assert {*NAMES, *GROUPS.values()} <= set(printed(ax, placed=True))
    assert_legible(ax)


@pytest.mark.parametrize(
    ("draw", "size", "layout"),
    [
        (plots.edges, (3.4, 2.8), "constrained"),
        (plots.change, (3.4, 2.6), "constrained"),
        (plots.graph, (5.4, 4), "constrained"),
        (plots.edges, (6.4, 4.8), None),
        (plots.heatmap, (3.4, 3.4), None),
    ],
)
def test_a_plot_fits_the_callers_figure(eigen, draw, size, layout):
    figure, ax = pyplot.subplots(figsize=size, layout=layout)
    draw(eigen, ax=ax)
    figure.draw_without_rendering()
    assert_legible(ax)


def test_making_room_keeps_shared_time_in_line_and_other_panels_in_place(eigen):
    _, ((top, beside), (bottom, _)) = pyplot.subplots(2, 2, sharex="col", figsize=(14, 5))
    before = beside.get_position().bounds
    plots.features(eigen, ax=top)
    assert top.get_legend().get_window_extent().x1 < beside.bbox.x0
    assert_allclose(top.bbox.intervalx, bottom.bbox.intervalx)
    assert beside.get_position().bounds == before and top.get_in_layout()


def test_the_callers_font_size_and_colours_are_used(eigen):
    style = {"font.size": 6, "axes.prop_cycle": matplotlib.cycler(color=["blue", "red"])}
    with matplotlib.rc_context(style):
        ax = plots.circle(eigen, groups=GROUPS)
    assert {text.get_size() for text in [ax.title, *ax.get_legend().get_texts()]} == {6}
    colors = [tuple(nodes.get_facecolor()[0]) for nodes in marked(ax, "nodes")]
    assert colors == [(0, 0, 1, 1), (1, 0, 0, 1)]


def test_names_stay_text_in_legends(eigen):
    assert "_hidden → $x_$ in $" in printed(plots.edges(eigen, [("_hidden", NAMES[0])]))


def test_long_names_stay_distinct_and_inside_a_small_circle(table):
    long = [f"How {'very ' * 5}{n} {'much ' * 5}did you feel?" for n in range(7)] + ["x" * 50]
    figure, ax = pyplot.subplots(figsize=(4, 4))
    plots.circle(local(table.set_axis(long, axis=1)), 0, ax=ax)
    assert len(set(texts(ax.texts))) == 8
    figure.draw_without_rendering()
    for text in ax.texts:
        assert ax.bbox.padded(5).count_contains(text.get_window_extent().corners()) == 4


def test_heatmap_puts_each_lag_under_its_names(table):
    model = local(table.set_axis(list("abcdefgh"), axis=1), lags=2, alpha=0.05)
    ax = plots.heatmap(model, 40, groups=[2, 1] * 4)
    image, order = ax.images[0], texts(ax.get_yticklabels())
    assert order == list("bdfhaceg") and texts(ax.get_xticklabels()) == order * 2
    expected = np.zeros((8, 16))
    for edge in model.edge_table([40]).itertuples():
        column = 8 * (edge.lag - 1) + order.index(edge.source)
        expected[order.index(edge.target), column] = edge.standardized
    assert expected[:, 8:].any()
    assert_allclose(image.get_array(), expected)
    assert image.norm(0) == 0.5
    assert image.get_clim() == plots.heatmap(model, 250).images[0].get_clim()
    line = curves(plots.edges(model, [("a", "b", 2)]))[0]
    assert_allclose(line.get_ydata(), weights(model, "a", "b", 2))


def test_the_default_network_is_the_mean(eigen, table):
    spread = table.std().to_numpy()
    for model in (eigen, local(table)):
        mean = np.mean(model.networks_, axis=0) * spread / spread[:, None]
        assert_allclose(plots.heatmap(model).images[0].get_array(), mean, atol=1e-12)


@pytest.mark.parametrize("draw", [plots.graph, plots.circle])
def test_arrows_go_from_source_to_target_and_show_their_sign(eigen, draw):
    ax = draw(eigen, 10)
    points = marked(ax, "nodes")[0].get_offsets()
    (lines,), (heads,) = marked(ax, "edges"), marked(ax, "arrows")

    def nearest(point):
        return NAMES[np.hypot(*(points - point).T).argmin()]

    parts = lines.get_segments(), heads.get_paths(), lines.get_colors(), lines.get_linestyles()
    drawn = {
        (nearest(line[0]), nearest(head.vertices[0]), red > blue, dashes is None)
        for line, head, (red, _, blue, _), (_, dashes) in zip(*parts, strict=True)
    }
    edges = eigen.edge_table([10]).query("source != target")
    ax = draw(eigen, component=0)
    strongest = eigen.component_table().query("component == 0 and source != target")
    key = ax.get_legend().get_texts()[2].get_text()
    assert key == f"|weight| ≥ {strongest.standardized.abs().max():.2g}"
    assert ax.get_legend().get_lines()[2].get_lw() == max(marked(ax, "edges")[0].get_linewidths())
    assert edges.weight.min() < 0 < edges.weight.max()
    assert drawn == {(e.source, e.target, e.weight > 0, e.weight > 0) for e in edges.itertuples()}


def test_an_undirected_pair_is_drawn_once(table):
    model = local(table, lags=0, alpha=0.05)
    pairs = {frozenset(pair) for pair in model.edge_table([9])[["source", "target"]].to_numpy()}
    ax = plots.circle(model, 9)
    assert len(marked(ax, "edges")[0].get_segments()) == len(pairs) > 0
    assert not marked(ax, "arrows")
    names = [
        frozenset(line.get_label().split(" \N{EN DASH} ")) for line in curves(plots.edges(model))
    ]
    assert len(set(names)) == len(names) == 8


def test_a_layout_carries_over(eigen):
    turns = np.random.default_rng(0).permutation(8) * np.pi / 4
    ring = dict(zip(NAMES, np.column_stack([np.cos(turns), np.sin(turns)]), strict=True))
    drawn = marked(plots.graph(eigen, 5, layout=ring), "nodes")[0].get_offsets()
    assert_allclose(drawn, list(ring.values()), atol=1e-12)
    first = plots.layout(eigen, 5)
    assert first == plots.layout(eigen, 5)
    mirrored = {node: (-x, y) for node, (x, y) in first.items()}
    for start in (first, mirrored):
        moved = plots.layout(eigen, 6, start=start)
        assert max(np.hypot(*np.subtract(moved[node], start[node])) for node in NAMES) < 0.3


def test_a_large_network_shows_its_clusters():
    random = np.random.default_rng(0)
    blocks = random.permutation(150) % 3
    X = random.normal(size=(300, 3))[:, blocks] + random.normal(size=(300, 150))
    model = local(X, lags=0, rows=[0], bandwidth=np.inf, changepoints=None, alpha=0.3)
    for draw in (plots.graph, plots.circle):
        points = marked(draw(model, 0), "nodes")[0].get_offsets().data
        centers = np.array([points[blocks == block].mean(axis=0) for block in range(3)])
        nearest = np.linalg.norm(points[:, None] - centers, axis=2).argmin(axis=1)
        assert np.mean(nearest == blocks) > 0.9
    ax = plots.heatmap(model, 0, groups=blocks, ax=pyplot.figure(figsize=(3, 3)).add_subplot())
    assert texts(ax.get_yticklabels()) == ["0", "1", "2"]
    assert len(ax.collections[0].get_offsets()) == len(model.edge_table())


def test_groups_are_matched_by_name(eigen):
    labels = pd.Series(["b", "a", None, "a", "b", "b", "b", "b"], NAMES)
    for groups in (labels[::-1], labels.to_dict(), list(labels), labels.reset_index(drop=True)):
        assert list(read_groups(groups, NAMES).codes) == [1, 0, 2, 0, 1, 1, 1, 1]
    ax = plots.heatmap(eigen, groups=labels[::-1])
    assert texts(ax.get_legend().get_texts()) == ["a", "b", "no group"]
    assert texts(ax.get_yticklabels())[::7] == ["_hidden", "<b>&amp;"]


def test_change_shows_the_largest_jumps(eigen):
    jumps = eigen.change_table().query(f"row == {eigen.changepoints_[-1]}").head(4)
    ax = plots.change(eigen, -1, top=4)
    before, after = np.array(ax.collections[0].get_segments())[..., 0].T
    assert_allclose(after - before, jumps["standardized"])
    names = list(jumps["source"] + " → " + jumps["target"])
    assert [text for text in printed(ax) if "→" in text] == names


def test_trajectory(eigen):
    ax = plots.trajectory(eigen, (2, 0))
    assert_array_equal(ax.collections[0].get_offsets(), eigen.features_[:, [2, 0]])
    assert ax.get_xlabel().startswith("Eigenfeature 2")
    path = np.array(plots.trajectory(eigen, (0, 1, 2)).lines[0].get_data_3d()).T
    assert_array_equal(path, np.insert(eigen.features_, eigen.changepoints_, np.nan, axis=0))


def test_evidence_and_side_losses(eigen, table):
    ax = plots.evidence(eigen)
    assert_array_equal(curves(ax)[0].get_ydata(), eigen.changepoint_evidence_)
    assert 10 ** -ax.lines[1].get_ydata()[0] == pytest.approx(0.05)
    model = local(table, changepoints="sides")
    drawn = {line.get_label(): line.get_ydata() for line in curves(plots.side_losses(model))}
    for name, column in {"left": "left", "centre": "center", "right": "right"}.items():
        assert_array_equal(drawn[name], model.side_losses_[column])


def test_tuning_and_shares(eigen):
    ax = plots.tuning(eigen)
    drawn = {tuple(point) for line in curves(ax) for point in line.get_xydata()}
    best = eigen.tuning_.groupby(["bandwidth", "alpha"])["loss"].min()
    assert drawn == {(alpha, loss) for (_, alpha), loss in best.items()}
    assert marked(ax, "chosen")[0].get_xdata()[0] == eigen.alpha_
    (chosen,) = (line for line in curves(ax) if line.get_label().endswith("(chosen)"))
    assert_array_equal(chosen.get_ydata(), best[eigen.bandwidth_])
    ax, best = plots.tuning(eigen, "bandwidth"), best.groupby("bandwidth").min()
    assert_array_equal(curves(ax)[0].get_ydata(), best)
    assert best.index[marked(ax, "chosen")[0].get_xdata()[0]] == eigen.bandwidth_
    assert texts(ax.get_xticklabels())[-1] == "∞"
    assert [bar.get_height() for bar in plots.shares(eigen).patches] == list(eigen.shares_)


def test_overview(eigen, table):
    before = copy.deepcopy(dict(matplotlib.rcParams))
    figure = eigen.plot(groups=GROUPS)
    assert figure.texts[0].get_text() == eigen.summary().findings[1]
    *moving, mean, course = figure.axes
    assert len(moving) == 6 and course.get_title().startswith("The series")
    assert mean.get_title() == "Mean network"
    for r in range(3):
        assert moving[2 * r].get_title() == f"Eigennetwork {r}"
        (line,) = marked(moving[2 * r + 1], "weight")
        assert_array_equal(line.get_ydata(), eigen.features_[:, r])
    titles = [ax.get_title() for ax in local(table).plot().axes]
    assert titles[:2] == ["Mean network", "Strongest edges"]
    assert dict(matplotlib.rcParams) == before


def test_a_network_without_edges_says_so(table):
    model = local(table, alpha=100)
    for draw in (plots.edges, plots.heatmap, plots.graph, plots.circle):
        _, ax = pyplot.subplots(layout="constrained")
        assert draw(model, ax=ax) is ax
        assert any(text.startswith("No edge") for text in texts(ax.texts))


def test_where_nothing_changes_no_flat_line_is_drawn():
    x = np.random.default_rng(0).normal(size=(300, 4))
    model = EigenNetworks(changepoints=[150], n_jobs=1).fit(x)
    figure = model.plot()
    assert figure.texts[0].get_text().startswith("No change in the network over time was found")
    assert len(figure.axes) == 2 and not any(marked(ax, "weight") for ax in figure.axes)
    assert texts(plots.change(model).texts) == ["No edge clearly changes here"]


@pytest.mark.parametrize(
    ("draw", "options", "reason"),
    [
        (plots.edges, {"edges": [("e", "z")]}, "'z' is not one of the fitted series"),
        (plots.edges, {"edges": ("e", "f")}, r"list of \(source, target\)"),
        (plots.edges, {"edges": [("e", "f", 2)]}, "the model has lags=1"),
        (plots.features, {"level": 90}, "must be below 1"),
        (plots.trajectory, {"components": (0, 3)}, "there are 3"),
        (plots.trajectory, {"components": 2}, "two or three"),
        (plots.heatmap, {"row": 1, "component": 1}, "either a row or a component"),
        (plots.heatmap, {"row": 300}, "below 300"),
        (plots.circle, {"groups": {"e": 1}}, "no label for .*_hidden"),
        (EigenNetworks.plot, {"groups": [1, 2]}, "8 nodes"),
        (plots.graph, {"layout": {"e": (0, 0)}}, "no position for"),
        (plots.change, {"changepoint": 100}, "is not a row"),
        (plots.side_losses, {}, "changepoints='sides'"),
        (plots.tuning, {"setting": "lags"}, "there are curves for 'alpha'"),
    ],
)
def test_a_bad_request_says_why(eigen, draw, options, reason):
    with pytest.raises((ValueError, TypeError), match=reason):
        draw(eigen, **options)
    assert not pyplot.get_fignums()


def test_a_model_that_lacks_the_result_says_why(table):
    model = local(table, changepoints=None)
    reasons = {
        plots.features: "only EigenNetworks",
        plots.change: "no changepoints",
        plots.evidence: "changepoints='auto'",
        plots.tuning: "alpha was not tuned",
    }
    for draw, reason in reasons.items():
        with pytest.raises((ValueError, TypeError), match=reason):
            draw(model)
    with pytest.raises(NotFittedError):
        plots.edges(EigenNetworks())
