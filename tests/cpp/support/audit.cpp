#include "audit.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>

#include "harness.hpp"
#include "samples.hpp"

namespace eigennet::test {
namespace {

/// Gaussian elimination, for a positive definite matrix.
Values solve(std::vector<Values> matrix, Values rhs) {
  const std::size_t size = rhs.size();
  for (std::size_t p = 0; p < size; ++p) {
    for (std::size_t r = 0; r < size; ++r) {
      if (r == p) continue;
      const double ratio = matrix[r][p] / matrix[p][p];
      for (std::size_t c = p; c < size; ++c) matrix[r][c] -= ratio * matrix[p][c];
      rhs[r] -= ratio * rhs[p];
    }
  }
  for (std::size_t p = 0; p < size; ++p) rhs[p] /= matrix[p][p];
  return rhs;
}

/// Rotates pairs of rows until all are orthogonal; their norms are then the singular values.
Values singular_values(Values matrix, Shape shape) {
  const Index width = shape.columns();
  const auto row = [&](Index i) { return matrix.data() + i * width; };
  const auto product = [&](Index a, Index b) {
    return std::inner_product(row(a), row(a) + width, row(b), 0.0);
  };
  for (int sweep = 0; sweep < 12; ++sweep) {
    for (Index a = 0; a < shape.nodes; ++a) {
      for (Index b = 0; b < a; ++b) {
        const double angle = std::atan2(2 * product(a, b), product(b, b) - product(a, a)) / 2;
        for (Index j = 0; j < width; ++j) {
          const double first = row(b)[j];
          row(b)[j] = std::cos(angle) * first + std::sin(angle) * row(a)[j];
          row(a)[j] = std::cos(angle) * row(a)[j] - std::sin(angle) * first;
        }
      }
    }
  }
  Values values(shape.nodes);
  for (Index i = 0; i < shape.nodes; ++i) values[i] = std::sqrt(product(i, i));
  return values;
}

double kernel_at(Kernel kernel, double u) {
  if (kernel == Kernel::gaussian) return std::abs(u) <= 4 ? std::exp(-u * u / 2) : 0;
  if (std::abs(u) >= 1) return 0;
  return kernel == Kernel::epanechnikov ? 1 - u * u : std::pow(1 - std::pow(std::abs(u), 3), 3);
}

struct Term {
  double loss, residual, curvature;
};

Term term_at(Family family, double theta, double y) {
  const auto x_log_x = [](double x) { return x > 0 ? x * std::log(x) : 0; };
  if (family == Family::gaussian) return {(theta - y) * (theta - y) / 2, theta - y, 1};
  const double rate = std::exp(theta);
  if (family == Family::poisson) return {rate - y * theta + x_log_x(y) - y, rate - y, rate};
  const double p = rate / (1 + rate);
  return {std::log1p(rate) - y * theta + x_log_x(y) + x_log_x(1 - y), p - y, p * (1 - p)};
}

struct Row {
  Index index;
  double u, weight;
};

std::vector<Row> weigh(const Problem& problem, const Window& window, const LocalOptions& options) {
  std::vector<Row> rows;
  double total = 0;
  for (Index j = window.begin; j < window.end; ++j) {
    const double u = (problem.times[j] - window.center) / options.bandwidth;
    const double weight =
        kernel_at(options.kernel, u) * (problem.row_weights.empty() ? 1 : problem.row_weights[j]);
    if (weight > 0) rows.push_back({j, u, weight});
    total += weight;
  }
  for (Row& row : rows) row.weight /= total;
  return rows;
}

/// One target's smooth part, at the best slope.
struct Smooth {
  double loss = 0;
  double ridge = 0;
  double intercept_gradient = 0;
  Values gradient;
};

// A fit does not return its slope, so Newton's method finds it again.
Smooth smooth_part(const Problem& problem, const std::vector<Row>& rows, double slope_ridge,
                   Index i, double intercept, const Values& combined) {
  const Index nodes = problem.shape.nodes;
  const Index width = problem.shape.columns();
  const bool has_slope = std::isfinite(slope_ridge);
  Values slope(width);
  Values z(width);
  for (int pass = 0; pass < 100; ++pass) {
    Smooth smooth{0, has_slope ? slope_ridge / 2 * dot(slope, slope) : 0, 0, Values(width)};
    Values pull(width);
    std::vector<Values> hessian(width, Values(width));
    for (const auto& [k, u, row_weight] : rows) {
      const double weight =
          row_weight * (problem.cell_weights.empty() ? 1 : problem.cell_weights[k * nodes + i]);
      if (weight == 0) continue;
      double theta = intercept;
      for (Index j = 0; j < width; ++j) {
        z[j] = allows(problem, i, j) ? problem.regressors[k * width + j] : 0;
        theta += (combined[i * width + j] + u * slope[j]) * z[j];
      }
      const Term term = term_at(problem.families[i], theta, problem.responses[k * nodes + i]);
      smooth.loss += weight * term.loss;
      smooth.intercept_gradient += weight * term.residual;
      for (Index j = 0; j < width; ++j) {
        smooth.gradient[j] += weight * term.residual * z[j];
        pull[j] += weight * term.residual * u * z[j];
        for (Index m = 0; has_slope && m < width; ++m) {
          hessian[j][m] += weight * term.curvature * u * u * z[j] * z[m];
        }
      }
    }
    if (!has_slope) return smooth;
    for (Index j = 0; j < width; ++j) {
      pull[j] += slope_ridge * slope[j];
      hessian[j][j] += slope_ridge + 1e-12;
    }
    if (dot(pull, pull) < 1e-22) return smooth;
    const Values step = solve(hessian, pull);
    const double damping = 1 + 3 * std::sqrt(dot(step, pull));
    for (Index j = 0; j < width; ++j) slope[j] -= step[j] / damping;
  }
  throw std::runtime_error("the audit could not find the slope");
}

Values latent_matrix(const LocalFit& fit, Index k) {
  const Shape shape = fit.networks.shape;
  const Index width = shape.columns();
  Values matrix(shape.size());
  for (auto r = fit.latent.starts.at(k); r < fit.latent.starts.at(k + 1); ++r) {
    for (Index e = 0; e < shape.size(); ++e) {
      matrix[e] += fit.latent.left.at(r * shape.nodes + e / width) *
                   fit.latent.right.at(r * width + e % width);
    }
  }
  return matrix;
}

}  // namespace

std::vector<std::vector<Index>> penalty_groups(Shape shape) {
  std::vector<std::vector<Index>> groups;
  const Index nodes = shape.nodes;
  for (Index i = 0; i < nodes; ++i) {
    for (Index j = 0; j < nodes; ++j) {
      std::vector<Index> group;
      if (shape.lags == 0 && j == i) group = {i * nodes + i};
      if (shape.lags == 0 && j < i) group = {i * nodes + j, j * nodes + i};
      for (Index m = 0; m < shape.lags; ++m) group.push_back(i * shape.columns() + m * nodes + j);
      if (!group.empty()) groups.push_back(group);
    }
  }
  return groups;
}

Audit audit(const Problem& problem, const Window& window, const LocalOptions& options,
            const LocalFit& fit, Index k) {
  const Shape shape = problem.shape;
  const auto rows = weigh(problem, window, options);
  double concentration = 0;
  for (const Row& row : rows) concentration += row.weight * row.weight;
  const double noise =
      options.reference_size ? std::sqrt(*options.reference_size * concentration) : 1;

  const Values network = fit.networks.dense(k);
  const Values latent = latent_matrix(fit, k);
  Values combined = network;
  for (Index e = 0; e < shape.size(); ++e) combined[e] += latent[e];

  Audit result;
  const auto breach = [&](double size) {
    if (std::isnan(size) || size > result.violation) result.violation = size;
  };
  Values gradient;
  for (Index i = 0; i < shape.nodes; ++i) {
    const double intercept = fit.intercepts.at(k * shape.nodes + i);
    const Smooth smooth = smooth_part(problem, rows, options.slope_ridge, i, intercept, combined);
    result.loss += smooth.loss;
    result.objective += smooth.loss + smooth.ridge;
    breach(std::abs(problem.fit_intercept ? smooth.intercept_gradient : intercept));
    gradient.insert(gradient.end(), smooth.gradient.begin(), smooth.gradient.end());
    for (Index j = 0; j < shape.columns(); ++j) {
      if (!allows(problem, i, j)) breach(network[i * shape.columns() + j] == 0 ? 0 : 1);
    }
  }

  const double alpha = noise * options.alpha;
  for (const auto& group : penalty_groups(shape)) {
    double norm = 0;
    double pull = 0;
    for (const Index e : group) {
      norm = std::hypot(norm, network[e]);
      pull = std::hypot(pull, gradient[e]);
    }
    result.objective += alpha * norm;
    breach(pull - alpha);
    for (const Index e : group) {
      if (norm > 0) breach(std::abs(gradient[e] + alpha * network[e] / norm));
    }
  }

  if (!options.latent) {
    breach(std::sqrt(dot(latent, latent)));
    return result;
  }
  // -G is a subgradient of t |L|_* when |G|_2 <= t and <G, L> = -t |L|_*.
  const double threshold = noise * *options.latent;
  const Values sizes = singular_values(latent, shape);
  const double penalty = threshold * std::accumulate(sizes.begin(), sizes.end(), 0.0);
  result.objective += penalty;
  for (const double pull : singular_values(gradient, shape)) breach(pull - threshold);
  breach(std::abs(dot(gradient, latent) + penalty));
  return result;
}

LocalFit fit_and_audit(const Problem& problem, const std::vector<Window>& windows,
                       LocalOptions options) {
  options.tol = 1e-7;
  options.max_iter = 100000;
  LocalFit fit = fit_local(problem, windows, options, on_threads(1));
  CHECK(fit.networks.count() == static_cast<Index>(windows.size()));
  for (Index k = 0; k < fit.networks.count(); ++k) {
    const Audit found = audit(problem, windows[k], options, fit, k);
    CHECK_AT_MOST(fit.optimality.at(k), options.tol);
    CHECK_AT_MOST(found.violation, 1e-5);
    CHECK_AT_MOST(std::abs(fit.objective.at(k) - found.objective), 1e-7 * found.objective);
    CHECK_AT_MOST(std::abs(fit.loss.at(k) - found.loss), 1e-5 * found.objective);
  }
  return fit;
}

}  // namespace eigennet::test
