"""The manual's code runs, its links resolve, and its reference is complete."""

import re
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import eigennet
from eigennet import plots
from eigennet._cli import main

ROOT = Path(__file__).resolve().parents[3]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def run(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    matplotlib.use("Agg")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", read(page), re.DOTALL):
        exec(block, names)
    plt.close("all")
    return names


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/plots.md"])
def test_the_code_runs_and_finds_the_changepoints(page, tmp_path, monkeypatch):
    names = run(page, tmp_path, monkeypatch)
    truth = names.get("truth") or eigennet.simulate()
    np.testing.assert_allclose(names["model"].changepoints_, truth.changepoints, atol=5)


def test_the_readme_finds_what_it_says(tmp_path, monkeypatch):
    model = run("README.md", tmp_path, monkeypatch)["model"]
    days = model.break_table()["time"].dt.strftime("%Y-%m-%d").tolist()
    assert "2017-04-06" in days and {"2015-01-14", "2015-01-15"} & set(days)
    (turn,) = (row for row, day in zip(model.breaks_, days, strict=True) if day[:7] == "2007-07")
    before, after = model.correlations_.inverse_transform(model.correlations_.features_)[
        [turn - 250, turn + 250], 1, 6
    ]
    assert model.nodes_[1::5] == ["JPY", "AUD"] and after < before - 0.2


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))])
def test_links_resolve(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", read(page))
    assert [link for link in targets if not ((ROOT / page).parent / link).exists()] == []


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))])
def test_links_to_sections_resolve(page):
    for link, section in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", read(page)):
        titles = re.findall(r"^#+ (.+)", read(Path(page).parent / link if link else page), re.M)
        assert section in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in titles]


def test_the_readme_lists_every_page():
    pages = {f"docs/{path.name}" for path in ROOT.glob("docs/*.md")}
    assert sorted(pages - set(re.findall(r"docs/[\w-]+\.md", read("README.md")))) == []


def test_the_page_of_plots_names_every_plot():
    assert [name for name in plots.__all__ if f"`{name}`" not in read("docs/plots.md")] == []


def test_the_python_reference_names_everything_public():
    series = eigennet.simulate(n_nodes=4, n_rows=80).series
    names = set(eigennet.__all__)
    for model in (eigennet.EigenNetworks().fit(series), eigennet.TimeVaryingNetwork().fit(series)):
        ours = [kind for kind in type(model).__mro__ if kind.__module__.startswith("eigennet")]
        names |= {name for owner in (model, *ours) for name in vars(owner)}
    page = read("docs/python.md")
    public = (name for name in names if not re.match(r"_|set_\w+_request", name))
    assert sorted(name for name in public if not re.search(rf"`{name}\b", page)) == []


def test_the_command_line_reference_names_every_flag(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    flags = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.MULTILINE))
    assert "--lags" in flags
    assert sorted(flags - set(re.findall(r"--[a-z-]+", read("docs/command-line.md")))) == []
