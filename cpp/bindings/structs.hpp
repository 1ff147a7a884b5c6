// The structs that Python sees, and their fields. `_core.pyi` has their types.
#pragma once

#include "casters.hpp"
#include "eigennet/detail.hpp"
#include "eigennet/eigennet.hpp"

// These come in large numbers, so they cross as structured arrays.
template <>
inline constexpr bool pybind11::detail::is_array_item<eigennet::Window> = true;
template <>
inline constexpr bool pybind11::detail::is_array_item<eigennet::EdgeChange> = true;
template <>
inline constexpr bool pybind11::detail::is_array_item<eigennet::Difference> = true;

EIGENNET_AS_DICT(Shape, nodes, lags);
EIGENNET_AS_DICT(Problem, shape, responses, regressors, times, families, row_weights, cell_weights,
                 mask, fit_intercept, offsets);
EIGENNET_AS_DICT(Networks, shape, starts, positions, values);
EIGENNET_AS_DICT(detail::FamilyTraits, name, lowest, highest);

EIGENNET_AS_DICT(LocalOptions, alpha, bandwidth, slope_ridge, latent, kernel, reference_size,
                 solver, tol, max_iter);
EIGENNET_AS_DICT(LowRank, starts, left, right);
EIGENNET_AS_DICT(LocalFit, networks, latent, intercepts, loss, objective, optimality, iterations);
EIGENNET_AS_DICT(detail::Training, row_weights, windows);
EIGENNET_AS_DICT(PrincipalOptions, n_components, alpha, ridge, init, random_state, tol, max_iter);
EIGENNET_AS_DICT(PrincipalFit, components, features, singular_values, alpha, ridge, objective,
                 iterations, converged);

EIGENNET_AS_DICT(BreakOptions, lags, false_alarm, n_breaks, n_regimes, random_state, stay, mask,
                 test_constancy);
EIGENNET_AS_DICT(Mover, node, block, direction);
EIGENNET_AS_DICT(Break, row, low, high, p_value, size, lagged, contemporaneous, level, noise,
                 gradual, movers, edges);
EIGENNET_AS_DICT(RegimeModel, nodes, lags, shortest, price, extra, centres, units, reduction, modes,
                 allowed, trust, worth, baseline, rows, moments);
EIGENNET_AS_DICT(Labelling, regimes, probabilities);
EIGENNET_AS_DICT(BreakFit, breaks, regimes, evidence, minor, probabilities, constancy_p_value,
                 short_subjects, notes, model);

EIGENNET_AS_DICT(Prior, backbone, change, tested, subjects, draw, by_regime);
EIGENNET_AS_DICT(JointOptions, changepoints, level_shifts, false_edge_rate, dependence,
                 trend_pieces, latent_basis, fixed_features, fixed_components, latent_loadings, tol,
                 max_iter, prior, subjects, regimes, regime_features, replicate, switches);
EIGENNET_AS_DICT(JointFit, components, features, intercepts, latent_loadings, predictor, smoothness,
                 iterations, converged, capped, probabilities, deviations, replication);
EIGENNET_AS_DICT(detail::Fold, blocks, keep);
EIGENNET_AS_DICT(detail::Nuisance, rows, options, row_weights, cell_weights, dispersions, noise,
                 folds, held_out);
EIGENNET_AS_DICT(detail::Choices, may_shrink, n_components, latent_basis);
EIGENNET_AS_DICT(detail::SubjectEffects, precision, unshrunk, spreads, rows);
EIGENNET_AS_DICT(detail::ModelFit, fit, sample, whole, rank_losses, held_out, subjects);
EIGENNET_AS_DICT(EigenOptions, search);
EIGENNET_AS_DICT(EigenFit, components, features, intercepts, deviations, regimes, set_aside);

EIGENNET_AS_DICT(CorrelationOptions, n_components, changepoints, random_state);
EIGENNET_AS_DICT(CorrelationModel, nodes, window, axes, filters, widths);
EIGENNET_AS_DICT(CorrelationFit, mean, components, features, p_values, replication, model);

EIGENNET_AS_DICT(Column, family, low, span, guessed);
EIGENNET_AS_DICT(FollowInput, differenced, last, last_known, codes);
EIGENNET_AS_DICT(FollowModel, lags, columns, networks, intercepts, regimes, price, extra,
                 learns_edges, on_predictor, on_regressors, given, set_aside, differenced);
EIGENNET_AS_DICT(FollowOptions, false_alarm, random_state);
EIGENNET_AS_DICT(Edge, source, target);
EIGENNET_AS_DICT(Alarm, row, since, block, movers, fault, edge);
EIGENNET_AS_DICT(Episode, start, end, score, blame);
EIGENNET_AS_DICT(EpisodeOptions, lags, false_alarm, differenced, random_state);
