"""What a file of today's version holds. docs/format.md says what each name means.

No class decides this. To change it, raise VERSION and add a step to `migrations`.
"""

VERSION = 4

RECORDS = {
    "layout": ("lags", "target_scale", "source_scale", "gain"),
    "sparse_networks": ("layout", "matrix"),
    "factored_networks": ("layout", "components", "features"),
    "low_rank_networks": ("layout", "left", "right", "spans"),
    "scaling": ("families", "center", "spread", "low", "span"),
    "origin": (
        *("scaling", "lags", "mask", "intercept", "differenced", "named", "dated", "times"),
        *("runs", "order", "tail", "means", "null_loss", "values", "wild", "drivers", "effects"),
        *("units", "sketch"),
    ),
    "subject_units": ("own", "starts", "levels", "gains"),
    "drivers": (
        "names",
        "periods",
        "in_days",
        "harmonics",
        "fitted",
        "dated",
        "reach",
        "uneven",
        "zoned",
    ),
    "driven_rows": ("exog", "rows", "days", "runs"),
    "effects": ("on_predictor", "on_regressors"),
    "partial_correlations": ("layout", "components", "features"),
    "contemporaneous": ("stack",),
    "deviations": ("networks", "precision"),
    "arrivals": ("origin", "nodes", "recent", "time", "run", "count", "labels"),
    "people": ("own", "spreads", "used", "sampled", "varies"),
    "break_facts": ("intervals", "p_values", "sizes", "kinds", "gradual", "series", "edges"),
    "correlations": (
        *("mean", "components", "features", "p_values", "replication", "changepoints"),
        *("window", "axes", "filters", "widths"),
    ),
    "regime_facts": ("minor_rows", "minor_facts", "labels", "model", "unlabelled"),
    "bootstrap": ("n_replicates", "components", "features"),
}

_RUNNING = ("tol", "max_iter", "n_jobs", "random_state", "verbose")
_MODEL = (
    *("lags", "family", "alpha", "bandwidth", "slope_ridge", "latent", "kernel", "changepoints"),
    *("n_breaks", "n_regimes", "stay", "season", "set_aside"),
    *("false_alarm", "gamma", "mask", "difference", "standardize", "fit_intercept", *_RUNNING),
)
PARAMETERS: dict[str, tuple[str, ...]] = {
    "Follower": (),
    "EigenNetworks": ("n_components", "method", "false_edge_rate", "n_bootstrap", *_MODEL),
    "EigenCorrelations": (
        *("n_components", "changepoints", "difference", "season", "set_aside"),
        *("n_jobs", "random_state"),
    ),
    "TimeVaryingNetwork": ("rows", "solver", *_MODEL),
    "PrincipalNetworks": ("n_components", "alpha", "ridge", "directed", "init", *_RUNNING),
}

_SERIES = (
    "arguments",
    *("origin", "networks_", "latent_", "intercepts_", "rows_", "nodes_", "index_", "subjects_"),
    *("families_", "n_features_in_", "n_used_", "missing_", "differenced_", "notes_"),
    *("changepoints_", "changepoint_p_values_", "changepoint_intervals_", "changepoint_evidence_"),
    *("breaks_", "break_facts", "regimes_", "regime_networks_"),
    *("regime_facts", "regime_probabilities_"),
    *("probabilities", "contemporaneous", "correlations", "deviations", "people", "set_aside_"),
    *("level_shifts_", "side_losses_", "constancy_p_value_"),
    *("lags_", "alpha_", "bandwidth_", "slope_ridge_", "latent_penalty_", "tuning_"),
    *("held_out_loss_", "n_iter_"),
)
_FACTORS = ("components_", "features_", "n_components_")
# A file may hold more: `feature_names_in_`, and whatever a subclass has fitted.
ATTRIBUTES = {
    "Follower": ("state_", "arrivals_", "episodes_", "log_"),
    "EigenNetworks": (
        *_SERIES,
        *_FACTORS,
        "shares_",
        "smoothness_",
        "false_edge_rate_",
        "bootstrap_",
        "replication_",
    ),
    "EigenCorrelations": (
        *_FACTORS,
        *("origin", "correlations", "mean_", "p_values_", "replication_", "changepoints_"),
        *("nodes_", "index_", "subjects_", "notes_", "n_features_in_"),
    ),
    "TimeVaryingNetwork": (*_SERIES, "objective_", "optimality_"),
    "PrincipalNetworks": (
        *_FACTORS,
        "networks_",
        "alpha_",
        "ridge_",
        "singular_values_",
        "objective_",
        "n_iter_",
    ),
}
