#include "changepoint/subject_decoder.hpp"

#include <utility>

namespace eigennet::changepoint {

std::array<Matrix, 2> usual_baseline(const Cohort& cohort, const Visits& visits) {
  Vector weights = Vector::Constant(count_of(cohort.subjects), 1e-9);
  for (Index v = 1; v < count_of(visits); ++v) {
    if (follows(visits, v)) weights(visits[v].subject) = 1;
  }
  std::array<Matrix, 2> usual;
  for (const ViewKind v : {component_view, series_view}) {
    usual[v].setZero(cohort.subjects[0].views[v].map.rows(),
                     cohort.subjects[0].views[v].map.cols());
    for (Index s = 0; s < weights.size(); ++s)
      usual[v] += weights(s) / weights.sum() * cohort.subjects[s].views[v].map;
  }
  return usual;
}

SubjectDecoder::SubjectDecoder(const Config& config, std::vector<CrossProducts> regimes,
                               std::array<Matrix, 2> usual, Chain chain)
    : config_(config), moments_(std::move(regimes)), usual_(std::move(usual)), chain_(chain) {
  for (const CrossProducts& one : moments_) regimes_.emplace_back(config, one);
}

void SubjectDecoder::decode_rows(DecodedSubject& one, Index number) const {
  const Index rows = one.subject.rows();
  Matrix log_likelihoods(count_of(regimes_), rows);
  for (Index g = 0; g < count_of(regimes_); ++g)
    log_likelihoods.row(g) = regimes_[g].log_likelihoods(one.subject, 0, rows);
  one.visits.clear();
  one.decoded = decode(log_likelihoods, chain_);
  add_visits(one.decoded.path, {number, 0, rows}, one.visits);
  one.gain = -one.decoded.cost;
  for (Index k = 0; k < rows; ++k) one.gain += log_likelihoods(one.decoded.path[k], k);
}

void SubjectDecoder::alternate(DecodedSubject& one, Index number) const {
  Subject& subject = one.subject;
  Visits before;
  for (int round = 0; round < most_rounds && !(one.visits == before); ++round) {
    before = one.visits;
    subject.match(subject.moments(0, subject.rows()), expected_moments(subject, before, moments_));
    decode_rows(one, number);
  }
  if (one.visits.size() == 1) {
    one.gain = 0;
    return;
  }
  // The mixture is known as well as the regimes are.
  CrossProducts mixture;
  double rows = 0;
  for (const Visit& visit : one.visits) {
    rows += moments_[visit.regime].rows * real(visit.end - visit.begin) / real(subject.rows());
  }
  mixture.add(expected_moments(subject, one.visits, moments_), rows / real(subject.counts.back()));
  one.gain -= Regime(config_, mixture).log_likelihoods(subject, 0, subject.rows()).sum();
}

DecodedSubject SubjectDecoder::fit(const Subject& subject, Index number) const {
  DecodedSubject usual{subject, {}, {}};
  usual.subject.adopt(usual_);
  decode_rows(usual, number);
  if (subject.counts.back() < 2 * chain_.shortest) return usual;
  alternate(usual, number);
  DecodedSubject own{subject, {}, {}};
  decode_rows(own, number);
  alternate(own, number);
  return own.gain > usual.gain ? own : usual;
}

}  // namespace eigennet::changepoint
