#include <algorithm>
#include <array>
#include <cmath>

#include "breaks/kinds.hpp"

namespace eigennet {

// Boundaries of one series tend to be of one nature, so each is judged in the light of the others.
std::vector<Break> name_changes(const std::vector<Changes>& changes, bool broad, double lean,
                                std::vector<Break> breaks) {
  const double most_odds = 10;  // as a chi-square, that the others can give
  const auto count = static_cast<Index>(changes.size());
  const std::array<std::pair<Change Changes::*, bool Break::*>, 4> kinds{
      {{&Changes::lagged, &Break::lagged},
       {&Changes::contemporaneous, &Break::contemporaneous},
       {&Changes::level, &Break::level},
       {&Changes::noise, &Break::noise}}};
  // The likeliest kind needs less proof, since the search has shown that something changed.
  std::vector<Change Changes::*> likeliest(count, &Changes::noise);
  std::vector<bool> hidden(count, false);
  for (Index b = 0; b < count; ++b) {
    const Changes& one = changes[b];
    // Levels and noise have few unknowns, and show. What they leave of a gain is the network's.
    const double shown =
        std::pow(std::max(one.level.z, 0.0), 2) + std::pow(std::max(one.noise.z, 0.0), 2);
    hidden[b] =
        broad && !breaks[b].level && breaks[b].size > 2 * shown && one.level.sharpness > -most_odds;
    for (const auto& [kind, flag] : kinds) {
      if ((one.*kind).z > (one.*likeliest[b]).z) likeliest[b] = kind;
    }
    if (hidden[b])
      likeliest[b] =
          one.lagged.z > one.contemporaneous.z ? &Changes::lagged : &Changes::contemporaneous;
    if (breaks[b].level) likeliest[b] = nullptr;
  }
  std::vector<bool> drifts(count, false);
  for (const auto& entry : kinds) {
    const auto kind = entry.first;
    if (count == 0) break;
    // The search has found a step, so doubt is resolved for one; less so where drift is usual.
    const double jump_odds = kind == &Changes::level || kind == &Changes::noise ? 2 : 3;
    std::vector<double> zs;
    zs.reserve(count);
    for (const Changes& one : changes) zs.push_back((one.*kind).z);
    std::sort(zs.begin(), zs.end());
    // Where many boundaries show a faint change of one kind, half of that is enough at each.
    const double typical = zs[count / 2];
    const double needed = count >= 8 && typical * std::sqrt(real(count)) > 3
                              ? std::min(typical / 2, clear_z)
                              : clear_z;
    const auto shows = [&](Index b) {
      const double z = (changes[b].*kind).z;
      return z >= needed || (kind == likeliest[b] && (hidden[b] || z > 1.5));
    };
    double all = kind == &Changes::lagged ? lean : 0;
    double surest = 0;
    for (Index b = 0; b < count; ++b) {
      all += shows(b) ? (changes[b].*kind).sharpness : 0;
      surest += (changes[b].*kind).z >= 2 * clear_z ? (changes[b].*kind).sharpness : 0;
    }
    // The broad prior sees what no one score shows well. Only clear scores can call that drift.
    const bool may_drift = !broad || surest < -most_odds / 2;
    for (Index b = 0; b < count; ++b) {
      const double own = (changes[b].*kind).sharpness;
      // Drift in the lagged network leaves traces in the other kinds.
      const double odds =
          drifts[b] ? -most_odds : std::clamp(all - own + jump_odds, -most_odds, most_odds);
      const bool gradual = own + odds < 0 && (may_drift || drifts[b] || own < -most_odds);
      breaks[b].*entry.second = breaks[b].*entry.second || (shows(b) && !gradual);
      drifts[b] = drifts[b] || (gradual && kind == likeliest[b] && kind == &Changes::lagged);
    }
  }
  return breaks;
}

}  // namespace eigennet
