#include "joint/features.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr Index folds = CrossValidation::folds;
constexpr Index least_rows = 20;   // of a segment whose forms are chosen, given the components
constexpr Index short_knots = 10;  // in a short segment
constexpr Index most_lengths = 4;
constexpr double most_knots = 400;  // in a segment; more would cost the penalty its digits
constexpr double rigid = 1e8;       // times the data's information: as good as a constraint
constexpr double infinity = std::numeric_limits<double>::infinity();

double knot_spacing(const Model& model) {
  Index longest = 0;
  for (const Knots& knots : make_knots(model.data.times, model.options.changepoints, infinity)) {
    longest = std::max(longest, knots.end - knots.begin);
  }
  return std::max(
      5.0, real(longest) / most_knots * std::max(1.0, real(model.rank()) / real(most_lengths)));
}

}  // namespace

FeatureStep::FeatureStep(Model& model)
    : model_(model), rows_apart_(knot_spacing(model)), lengths_(model.rank(), infinity) {
  for (const Knots& knots : make_knots(model.data.times, model.options.changepoints, rows_apart_)) {
    segments_.push_back({knots, std::vector<Form>(model.rank()), {}, Normal(1, 1), {}, {}});
  }
}

// Each row's loss is a quadratic in its R eigenfeatures. Sums these by segment and fold.
void FeatureStep::gather(bool tune) {
  const Data& data = model_.data;
  const Index rank = model_.rank();
  constexpr Index pieces = 4;
  std::vector<Matrix> sums(pieces, Matrix::Zero(data.rows, rank * rank + rank + 1));
  parallel_for(pieces, model_.monitor, [&](Index piece) {
    for (Index i = piece; i < data.nodes; i += pieces) {
      const Target& target = model_.targets[i];
      if (target.terms.empty()) continue;
      const Matrix parts = model_.parts(model_.centred, target.terms, target.coefs);
      const Vector network = model_.combined(parts);
      Vector theta = model_.base.col(i) + network;
      if (model_.hidden.size() > 0) theta += model_.hidden.col(i);
      Expansion at = model_.expand(i, theta);
      sums[piece].rightCols(1) += network.cwiseProduct(at.first) / target.dispersion;
      at.first = (at.second.cwiseProduct(network) - at.first) / target.dispersion;
      at.second /= target.dispersion;
      for (Index r = 0; r < rank; ++r) {
        sums[piece].col(rank * rank + r) += parts.col(r).cwiseProduct(at.first);
        for (Index s = 0; s <= r; ++s) {
          sums[piece].col(r * rank + s) +=
              parts.col(r).cwiseProduct(parts.col(s)).cwiseProduct(at.second);
        }
      }
    }
  });
  for (Index piece = 1; piece < pieces; ++piece) sums[0] += sums[piece];
  information_.resize(rank);
  for (Index r = 0; r < rank; ++r) {
    information_(r) = sums[0].col(r * rank + r).mean() * rows_apart_;
    for (Index s = 0; s < r; ++s) sums[0].col(s * rank + r) = sums[0].col(r * rank + s);
  }
  // Targets whose noise is correlated say less than their sum, as do a pair's two ends.
  double expected = 1e-300;
  for (Index r = 0; r < rank * rank; ++r) {
    expected += sums[0].col(r).dot(
        model_.features.col(r / rank).cwiseProduct(model_.features.col(r % rank)));
  }
  const double shared = std::min(sums[0].rightCols(1).squaredNorm() / expected, real(data.nodes));
  margin_ = model_.options.dependence * std::max(shared, data.undirected() ? 2.0 : 1.0);
  const Matrix by_row = sums[0].transpose();
  parallel_for(static_cast<Index>(segments_.size()), model_.monitor, [&](Index s) {
    Segment& segment = segments_[s];
    const Knots& knots = segment.knots;
    // Whole blocks are held out, since a row's neighbours share its noise.
    const Index block = std::clamp<Index>((knots.end - knots.begin) / (2 * folds), 1,
                                          std::lround(5 * model_.options.dependence));
    segment.information.resize(rank);
    for (Index r = 0; r < rank; ++r) {
      segment.information(r) =
          sums[0].col(r * rank + r).segment(knots.begin, knots.end - knots.begin).sum();
    }
    segment.whole = Normal(knots.count, rank);
    std::vector<Normal> parts(folds, segment.whole);
    knots.each_piece([&](Index knot, Index next, Index begin, Index end) {
      for (Index k = begin; k < end; ++k) {
        parts[(k - knots.begin) / block % folds].add(knot, next, knots.fraction(k), &by_row(0, k),
                                                     &by_row(rank * rank, k));
      }
    });
    for (const Normal& part : parts) segment.whole.add(part);
    if (tune) segment.folds = CrossValidation(parts, segment.whole);
  });
}

std::vector<Roughness> FeatureStep::roughness(const Segment& segment,
                                              const std::vector<double>& lengths) const {
  std::vector<Roughness> penalties;
  penalties.reserve(model_.rank());
  for (Index r = 0; r < model_.rank(); ++r) {
    const double unit = information_(r);
    const double count = real(segment.knots.count);
    if (segment.forms[r] == Form::absent) {
      penalties.push_back({rigid * unit, 0, 0});
    } else if (segment.forms[r] == Form::level || std::isinf(lengths[r])) {
      penalties.push_back({1e-6 * unit, rigid * unit, 0});
    } else {
      // The first differences matter only in a segment too short for the smoothing length.
      const double second = unit * std::pow(lengths[r] * lengths[r], 2);
      penalties.push_back({1e-6 * unit, second / (count * count), second});
    }
  }
  return penalties;
}

double FeatureStep::held_out(const Segment& segment, const std::vector<double>& lengths) const {
  return segment.folds.loss(roughness(segment, lengths));
}

// Gives components [first, last) the longest smoothing that does about as well as the best.
void FeatureStep::choose_length(Index first, Index last) {
  Index most = 0;
  for (const Segment& segment : segments_) most = std::max(most, segment.knots.count);
  std::vector<double> grid{infinity};
  for (int step = 0; real(most) / 2 * std::pow(0.6, step) >= 1; ++step) {
    grid.push_back(real(most) / 2 * std::pow(0.6, step));
  }
  Vector losses = Vector::Zero(static_cast<Index>(grid.size()));
  parallel_for(losses.size(), model_.monitor, [&](Index g) {
    std::vector<double> lengths = lengths_;
    std::fill(lengths.begin() + first, lengths.begin() + last, grid[g]);
    for (const Segment& segment : segments_) {
      const auto forms = segment.forms.begin();
      if (std::count(forms + first, forms + last, Form::smooth) > 0)
        losses(g) += held_out(segment, lengths);
    }
  });
  const double best = losses.minCoeff();
  // Claiming that a network varies at all takes more evidence than a finer curve does.
  Index g = 0;
  while (losses(g) > best + margin_ * (g == 0 ? 2 : 0.25)) ++g;
  std::fill(lengths_.begin() + first, lengths_.begin() + last, grid[g]);
}

void FeatureStep::choose_forms(Segment& segment) const {
  // A few new rows can never prove a component present, and are still owed an estimate.
  if (model_.options.fixed_components && segment.knots.end - segment.knots.begin < least_rows)
    return;
  double now = held_out(segment, lengths_);
  for (const Form simpler : {Form::absent, Form::level}) {
    for (Index r = 0; r < model_.rank(); ++r) {
      Form& form = segment.forms[r];
      if (form != Form::smooth) continue;
      // A short segment that can barely show the component at its usual size can show no more than
      // that.
      const double shown = model_.features.col(r).cwiseAbs2().mean() * segment.information(r);
      if (shown < 36 * margin_ && segments_.size() > 1 && segment.knots.count <= short_knots) {
        form = Form::level;
        now = held_out(segment, lengths_);
        continue;
      }
      form = simpler;
      const double loss = held_out(segment, lengths_);
      if (loss <= now + (simpler == Form::absent ? 2 * margin_ : 0)) {
        now = loss;
      } else {
        form = Form::smooth;
      }
    }
  }
}

bool FeatureStep::is_level(const Segment& segment, Index r) const {
  return segment.forms[r] == Form::level ||
         (segment.forms[r] == Form::smooth && std::isinf(lengths_[r]));
}

// The levels of different segments are drawn towards their mean, as random effects are. They are
// one level unless they clearly differ.
void FeatureStep::pool_levels(Index r) {
  std::vector<Segment*> members;
  double total = 0;
  double squares = 0;
  double mean = 0;
  for (Segment& segment : segments_) {
    if (!is_level(segment, r)) continue;
    members.push_back(&segment);
    total += segment.information(r);
    squares += segment.information(r) * segment.information(r);
    mean += segment.information(r) * segment.values(r);
  }
  if (members.size() < 2 || !(total * total > (1 + 1e-9) * squares)) return;
  mean /= total;
  const auto freedom = static_cast<double>(members.size() - 1);
  double excess = -margin_ * (freedom + 2 * std::sqrt(2 * freedom));
  for (const Segment* one : members)
    excess += one->information(r) * std::pow(one->values(r) - mean, 2);
  const double variance = std::max(excess, 0.0) / (total - squares / total);
  for (Segment* one : members) {
    const double own = variance * one->information(r);
    one->values(r) = mean + (one->values(r) - mean) * own / (own + margin_);
  }
}

double FeatureStep::loss() const {
  Vector losses(model_.data.nodes);
  parallel_for(losses.size(), model_.monitor, [&](Index i) {
    losses(i) = model_.expand(i, model_.predictor(i)).loss / model_.targets[i].dispersion;
  });
  return losses.sum();
}

void FeatureStep::update(bool tune) {
  const Index rank = model_.rank();
  const auto count = static_cast<Index>(segments_.size());
  gather(tune);
  if (tune) {
    for (Segment& segment : segments_) segment.forms.assign(rank, Form::smooth);
    choose_length(0, rank);
    // Where a component is absent it is perfectly smooth, which should not set its length.
    parallel_for(count, model_.monitor, [&](Index s) {
      choose_forms(segments_[s]);
      std::replace(segments_[s].forms.begin(), segments_[s].forms.end(), Form::level, Form::smooth);
    });
    // The work of a length for each grows as the fourth power of their number.
    const Index together = rank > most_lengths ? rank : 1;
    for (Index r = 0; r < rank; r += together) choose_length(r, r + together);
    parallel_for(count, model_.monitor, [&](Index s) { choose_forms(segments_[s]); });
  }
  const Matrix before = model_.features;
  const double allowed = model_.data.gaussian ? infinity : 1.05 * loss();
  parallel_for(count, model_.monitor, [&](Index s) {
    segments_[s].values = segments_[s].whole.minimise(roughness(segments_[s], lengths_));
  });
  for (Index r = 0; r < rank; ++r) {
    pool_levels(r);
    for (const Segment& segment : segments_) {
      const Knots& knots = segment.knots;
      if (segment.forms[r] == Form::absent || is_level(segment, r)) {
        model_.features.col(r)
            .segment(knots.begin, knots.end - knots.begin)
            .setConstant(segment.forms[r] == Form::absent ? 0 : segment.values(r));
      } else {
        knots.spread(segment.values.data() + r, rank, model_.features.col(r));
      }
    }
  }
  // Smoothing may cost a little fit. More than that is Newton's step overshooting.
  for (int halvings = 0; std::isfinite(allowed) && halvings < 20 && loss() > allowed; ++halvings) {
    model_.features = (model_.features + before) / 2;
  }
}

std::vector<double> FeatureStep::smoothness() const {
  const auto& times = model_.data.times;
  const double knot = rows_apart_ * (times.back() - times.front()) / real(model_.data.rows);
  std::vector<double> out(model_.rank(), infinity);
  for (const Segment& segment : segments_) {
    for (Index r = 0; r < model_.rank(); ++r) {
      if (segment.forms[r] == Form::smooth && std::isfinite(lengths_[r]))
        out[r] = knot * lengths_[r];
    }
  }
  return out;
}

}  // namespace eigennet
