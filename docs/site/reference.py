"""The site's reference: the public names, grouped by task.

`model.name` stands for a member that both `EigenNetworks` and `TimeVaryingNetwork` have.
tests/python/manual/test_site.py checks that nothing public is missing.
"""

import json
from typing import NamedTuple


class Group(NamedTuple):
    title: str
    introduction: str
    names: str


GROUPS = {
    "fit": Group(
        "Fit",
        "Fit a model and see what it found. [The tutorial](../tutorial.md) is the way in.",
        """
        EigenNetworks EigenNetworks.fit TimeVaryingNetwork TimeVaryingNetwork.fit
        model.summary Summary simulate Simulation Simulation.networks exchange_rates
        """,
    ),
    "breaks": Group(
        "Breaks and regimes",
        "When the series changed, and how. See [reading the results](../results.md).",
        """
        model.break_table model.changepoint_table model.change_table model.contrast
        model.regime_table model.transition_table model.episode_table constancy_test
        """,
    ),
    "edges": Group(
        "Edges and eigennetworks",
        "The networks, and their fixed patterns. See [reading the results](../results.md).",
        """
        model.edge_table model.node_strength model.partial_correlations model.contemporaneous_
        model.to_networkx model.to_sparse Networks Networks.shape
        EigenNetworks.component_table EigenNetworks.feature_table EigenNetworks.transform
        EigenNetworks.fit_transform EigenNetworks.inverse_transform
        EigenNetworks.get_feature_names_out EigenNetworks.edge_band EigenNetworks.edge_bands
        EigenNetworks.feature_bands EigenNetworks.selection_table
        model.correlations_ EigenCorrelations EigenCorrelations.fit
        EigenCorrelations.component_table EigenCorrelations.transform
        EigenCorrelations.fit_transform EigenCorrelations.inverse_transform
        EigenCorrelations.get_feature_names_out
        PrincipalNetworks PrincipalNetworks.fit PrincipalNetworks.transform
        PrincipalNetworks.inverse_transform PrincipalNetworks.get_feature_names_out
        """,
    ),
    "people": Group(
        "People",
        "For a model of several subjects. See [many people](../people.md).",
        """
        EigenNetworks.subject_table EigenNetworks.subject_networks_ EigenNetworks.compare
        EigenNetworks.population_table
        """,
    ),
    "dynamics": Group(
        "Dynamics",
        "How a shock or a driver spreads. See [reading the results](../results.md#spillovers).",
        """
        model.spillovers model.connectedness model.impulse_responses model.spectra
        model.driver_table
        """,
    ),
    "new-rows": Group(
        "New rows and following",
        "Apply a model to [new rows](../python.md#new-rows) or [a live series](../following.md).",
        """
        model.predict model.score model.predict_regimes model.forecast model.forecast_bands
        model.follow Follower Follower.update Follower.accept Follower.episode_table
        Follower.network_ Follower.nodes_ Follower.n_rows_
        """,
    ),
    "files": Group(
        "Files",
        "Read tables, write results, and keep [models](../format.md).",
        """
        read_table read_voteview model.report model.export model.to_graphml model.save
        EigenCorrelations.save PrincipalNetworks.save Follower.save load
        """,
    ),
    "plots": Group(
        "Plots",
        "[Plots](../plots.md) says how to read them, and [the gallery](../gallery.md) shows some.",
        """
        model.plot EigenCorrelations.plot
        plots.series plots.regimes plots.regime_correlations plots.change plots.evidence
        plots.side_losses plots.heatmap plots.graph plots.circle plots.layout plots.edges
        plots.features plots.trajectory plots.shares plots.population plots.connectedness
        plots.impulse_responses plots.spectra plots.drivers plots.followed plots.tuning
        """,
    ),
}

# Only the library makes these, so their constructors are not shown.
RESULTS = {"Follower", "Networks", "Simulation", "Summary"}
# Types that cannot be imported by name are described under the method that returns them.
RETURNED = {"Follower.update": "_predict.update.Update"}

MODEL = "`model` is a fitted `EigenNetworks` or `TimeVaryingNetwork`."
SHAPES = (
    "[The overview](../python.md) defines K, N, P and R, and lists the"
    " [fitted attributes](../python.md#attributes)."
)


def directive(path: str, **options: object) -> str:
    return f"::: eigennet.{path}\n    options: {json.dumps(options)}"


def entry(name: str) -> str:
    path = name.replace("model.", "EigenNetworks.")
    text = directive(path, heading=name, toc_label=name, merge_init_into_class=name not in RESULTS)
    if name in RETURNED:
        text += "\n\n" + directive(
            RETURNED[name], show_root_heading=False, show_root_toc_entry=False
        )
    return text


def page(group: Group) -> str:
    notes = [MODEL, SHAPES] if "model." in group.names else [SHAPES]
    introduction = " ".join([group.introduction, *notes])
    return "\n\n".join([f"# {group.title}", introduction, *map(entry, group.names.split())])
