"""What a fit chose and found, in words and small tables."""

import html
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._arguments import is_auto
from ._diagnosis import listed
from ._networks import LowRankNetworks
from ._study import WORSE_THAN_LOCAL
from ._tables import strongest_edges

_FITS = {
    "static": "one network",
    "local": "a network for each row",
    "joint": "eigennetworks",
    "two_step": "eigennetworks, in two steps",
}


@dataclass(frozen=True, repr=False)
class Summary:
    """Print it, or show it in a notebook. `findings` are sentences; the rest are tables."""

    findings: list[str]
    settings: dict[str, str]
    changepoints: pd.DataFrame
    components: pd.DataFrame
    held_out: pd.DataFrame

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "Changepoints": self.changepoints,
            "Eigennetworks": self.components,
            "Held-out loss (lower is better)": self.held_out,
            "Settings": pd.DataFrame(self.settings.items(), columns=["setting", "value"]),
        }
        return {title: table for title, table in tables.items() if len(table)}

    def __repr__(self) -> str:
        parts = ["\n".join(self.findings)]
        for title, table in self._tables().items():
            cells = [list(table.columns), *table.map(_text).to_numpy().tolist()]
            widths = np.max([[len(cell) for cell in line] for line in cells], axis=0)
            lines = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
            parts.append("\n  ".join([title, *lines]))
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        parts = [f"<p>{html.escape(finding)}</p>" for finding in self.findings]
        for title, table in self._tables().items():
            parts += [f"<h4>{title}</h4>", table.map(_text).to_html(index=False, border=0)]
        return "\n".join(parts)


def _text(value: Any) -> str:
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _count(number: int, thing: str) -> str:
    return f"{number or 'no'} {thing}{'' if number == 1 else 's'}"


def summarize(model: Any) -> Summary:
    kind = "undirected" if model.lags_ == 0 else f"directed, with {_count(model.lags_, 'lag')}"
    findings = [f"{len(model.nodes_)} series over {len(model.index_)} rows; the network is {kind}."]
    findings += _data_findings(model)
    changepoints = model.changepoint_table().dropna(axis=1, how="all")
    if "time" in changepoints and list(changepoints["time"]) == list(changepoints["row"]):
        changepoints = changepoints.drop(columns="time")
    if isinstance(model.changepoints, str):
        how = f"at a false-alarm level of {model.false_alarm * 100:g}%"
        how += "" if model.subjects_ is None else " for each subject"
        how = how if model.changepoints == "auto" else f"by the paper's rule at gamma={model.gamma}"
        findings.append(f"Found {_count(len(model.changepoints_), 'changepoint')} {how}.")
    if len(shifts := model.level_shifts_.tolist()):
        rows = ", ".join(map(str, shifts[:8])) + (", ..." if len(shifts) > 8 else "")
        findings.append(
            f"The series' levels appear to shift (at row {rows}); that alone is no changepoint."
        )
    if model.constancy_p_value_ is not None:
        findings.append(f"The test of a constant network gives p = {model.constancy_p_value_:.2g}.")
    if model.latent_ is not None:
        findings.append(_latent_finding(model.latent_))
    if resampled := getattr(model, "bootstrap_", None):
        lost = resampled.n_degenerate
        less = f", less {lost} that were degenerate" if lost else ""
        findings.append(f"Bands come from {resampled.n_replicates} bootstrap replicates{less}.")
    components = pd.DataFrame()
    if hasattr(model, "components_"):
        components = _components(model)
        findings += _component_findings(model)
    losses = model.held_out_loss_
    held_out = pd.DataFrame(
        {"fit": list(losses), "meaning": [_FITS[name] for name in losses], "loss": losses.values()}
    )
    return Summary(findings + model.notes_, _settings(model), changepoints, components, held_out)


def _data_findings(model: Any) -> list[str]:
    findings, rows = [], len(model.index_)
    if model.subjects_ is not None:
        findings.append(f"{_count(model.subjects_.nunique(), 'subject')} share the eigennetworks.")
    if model.n_used_ < rows - model.lags_:
        why = "lack their lags, or are empty" if model.lags_ else "are empty"
        findings.append(f"{model.n_used_} of the {rows} rows were fitted; the others {why}.")
    if model.missing_.any():
        worst = model.missing_.argmax()
        findings.append(
            f"{model.missing_.mean() * 100:.2g}% of the cells are missing, the most in "
            f"{model.nodes_[worst]!r} ({model.missing_[worst] * 100:.2g}%); the rest of their "
            "rows was used."
        )
    if model.differenced_:
        findings.append(f"Changes from row to row were fitted in {listed(model.differenced_)}.")
    return findings


def _latent_finding(latent: LowRankNetworks) -> str:
    ranks = np.diff(latent._spans)
    if not ranks.any():
        return "The latent part is empty: no shared hidden driver was kept."
    about = "" if np.ptp(ranks) == 0 else "about "
    return f"A latent part of rank {about}{np.median(ranks):.0f} stands for hidden drivers."


def _components(model: Any) -> pd.DataFrame:
    flat, layout = model.networks_._components, model.networks_._layout
    return pd.DataFrame(
        {
            "component": np.arange(model.n_components_),
            "share": [f"{share:.0%}" for share in model.shares_],
            "edges": np.diff(flat.indptr) // (2 if layout.lags == 0 else 1),
            "strongest": strongest_edges(flat, layout, model.nodes_, 3),
        }
    )


def _component_findings(model: Any) -> list[str]:
    features, flat = model.features_, model.networks_._components
    if not flat.nnz:
        return ["No single edge stands out from the noise."]
    if model.n_components_ > 1:
        findings = [f"{model.n_components_} eigennetworks with changing weights describe it."]
    elif np.ptp(features) <= 1e-6 * np.abs(features).max():
        findings = ["No change in the network over time was found: one eigennetwork describes it."]
        p_value = model.constancy_p_value_
        varies = p_value is not None and p_value <= model.false_alarm
        if varies or WORSE_THAN_LOCAL in model.notes_ or len(model.changepoints_):
            findings = ["The best fit with eigennetworks has only one, of constant weight."]
    else:
        findings = [
            "One eigennetwork describes it: the edges stay, and only their strength varies."
        ]
    if model.n_components_ == 1 and len(model.changepoints_):
        findings.append(
            "With one eigennetwork, the edges listed as changing most are only its strongest. "
            "To see which edges change, ask for more components or use TimeVaryingNetwork."
        )
    unit = features / np.maximum(np.linalg.norm(features, axis=0), 1e-300)
    reasons = {
        "their weights rise and fall together": np.abs(unit.T @ unit) > 0.95,
        "they have nearly the same edges": np.abs((flat @ flat.T).toarray()) > 0.9,
    }
    for reason, alike in reasons.items():
        findings += [
            f"Eigennetworks {r} and {s} can't be told apart: {reason}. Read only their sum."
            for r, s in np.argwhere(np.triu(alike, 1))
        ]
    return findings


def _settings(model: Any) -> dict[str, str]:
    chosen = {
        "lags": model.lags_,
        "n_components": getattr(model, "n_components_", None),
        "alpha": model.alpha_,
        "bandwidth": model.bandwidth_,
        "slope_ridge": model.slope_ridge_,
        "latent": model.latent_penalty_,
    }
    settings = {
        name: _text(value) + (" (chosen)" if is_auto(getattr(model, name)) else "")
        for name, value in chosen.items()
        if value is not None
    }
    if getattr(model, "smoothness_", None) is not None:
        lengths = ("level" if np.isinf(one) else f"{one:.3g}" for one in model.smoothness_)
        settings["smoothness"] = ", ".join(lengths) + " (chosen)"
        how = " (chosen)" * is_auto(model.false_edge_rate)
        settings["false edges"] = f"about {model.false_edge_rate_ * 100:g}%{how}"
    names, counts = np.unique(model.families_, return_counts=True)
    settings["family"] = ", ".join(
        f"{count} {name}" for name, count in zip(names, counts, strict=True)
    )
    return settings
