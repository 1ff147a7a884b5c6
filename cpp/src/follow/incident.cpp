#include "follow/incident.hpp"

#include <algorithm>

namespace eigennet::follow {

void Incident::open(Index since) {
  start_ = end_ = real(since);
  score_ = 0;
  left_ = quiet_rows;
  blame_.setZero();
}

void Incident::add(Index row, VectorIn contributions, bool lingers) {
  if (!is_open()) return;
  const double score = contributions.sum();
  left_ = score > 1 || lingers ? quiet_rows : left_ - 1;
  if (score <= 1) return;
  end_ = std::max(end_, real(row));
  score_ = std::max(score_, score);
  blame_ += contributions;
}

Episode Incident::episode() const {
  const auto row = [](double saved) { return static_cast<Index>(std::clamp(saved, -1.0, 1e18)); };
  return {row(start_), row(end_), score_, to_rows(blame_ / std::max(blame_.sum(), 1e-300))};
}

}  // namespace eigennet::follow
