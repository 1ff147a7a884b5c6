#include "breaks/placing.hpp"

#include <utility>

namespace eigennet {

std::array<Matrix, 2> usual_baseline(const Cohort& cohort, const Visits& visits) {
  Vector weights = Vector::Constant(count_of(cohort.subjects), 1e-9);
  for (Index v = 1; v < count_of(visits); ++v) {
    if (follows(visits, v)) weights(visits[v].subject) = 1;
  }
  std::array<Matrix, 2> usual;
  for (const Views v : {among_modes, among_series}) {
    usual[v].setZero(cohort.subjects[0].views[v].map.rows(),
                     cohort.subjects[0].views[v].map.cols());
    for (Index s = 0; s < weights.size(); ++s)
      usual[v] += weights(s) / weights.sum() * cohort.subjects[s].views[v].map;
  }
  return usual;
}

Placer::Placer(const Frame& frame, std::vector<RowSums> regimes, std::array<Matrix, 2> usual,
               Chain chain)
    : frame_(frame), moments_(std::move(regimes)), usual_(std::move(usual)), chain_(chain) {
  for (const RowSums& one : moments_) regimes_.emplace_back(frame, one);
}

void Placer::read(Placed& placed, Index number) const {
  const Index rows = placed.subject.rows();
  Matrix scores(count_of(regimes_), rows);
  for (Index g = 0; g < count_of(regimes_); ++g)
    scores.row(g) = regimes_[g].scores(placed.subject, 0, rows);
  placed.visits.clear();
  placed.decoded = decode(scores, chain_);
  add_visits(placed.decoded.path, {number, 0, rows}, placed.visits);
  placed.gain = -placed.decoded.cost;
  for (Index k = 0; k < rows; ++k) placed.gain += scores(placed.decoded.path[k], k);
}

void Placer::settle(Placed& placed, Index number) const {
  Subject& subject = placed.subject;
  Visits before;
  for (int round = 0; round < most_rounds && !(placed.visits == before); ++round) {
    before = placed.visits;
    subject.match(subject.moments(0, subject.rows()), expected_moments(subject, before, moments_));
    read(placed, number);
  }
  if (placed.visits.size() == 1) {
    placed.gain = 0;
    return;
  }
  // The mixture is known as well as the regimes are.
  RowSums mixture;
  double rows = 0;
  for (const Visit& visit : placed.visits) {
    rows += moments_[visit.regime].rows * real(visit.end - visit.begin) / real(subject.rows());
  }
  mixture.add(expected_moments(subject, placed.visits, moments_),
              rows / real(subject.counts.back()));
  placed.gain -= Regime(frame_, mixture).scores(subject, 0, subject.rows()).sum();
}

Placed Placer::place(const Subject& subject, Index number) const {
  Placed usual{subject, {}, {}};
  usual.subject.adopt(usual_);
  read(usual, number);
  if (subject.counts.back() < 2 * chain_.shortest) return usual;
  settle(usual, number);
  Placed own{subject, {}, {}};
  read(own, number);
  settle(own, number);
  return own.gain > usual.gain ? own : usual;
}

}  // namespace eigennet
