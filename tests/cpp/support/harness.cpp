#include "harness.hpp"

#include <cstdio>
#include <map>
#include <stdexcept>

namespace eigennet::test {
namespace {

struct State {
  std::map<std::string, void (*)()> tests;
  std::string description;
  int checks = 0;
  int failures = 0;
};

State& state() {
  static State shared;
  return shared;
}

bool passes(void (*body)()) {
  state().checks = state().failures = 0;
  describe("");
  try {
    body();
  } catch (const std::exception& error) {
    check(false, error.what(), "an exception", 0);
  }
  if (state().checks == 0) std::printf("a test must make at least one check\n");
  return state().checks > 0 && state().failures == 0;
}

}  // namespace

bool enrol(const char* name, void (*body)()) noexcept {
  if (!state().tests.emplace(name, body).second) std::terminate();  // two tests of one name
  return true;
}

void check(bool passed, const char* what, const char* file, int line) {
  ++state().checks;
  if (passed) return;
  ++state().failures;
  std::printf("%s:%d: failed: %s [%s]\n", file, line, what, state().description.c_str());
}

void check_at_most(double value, double limit, const char* what, const char* file, int line) {
  const bool passed = value <= limit;
  check(passed, what, file, line);
  if (!passed) std::printf("  it is %g but must be at most %g\n", value, limit);
}

void describe(const std::string& text) { state().description = text; }

bool refuses(const std::string& word, const std::function<void()>& call) {
  try {
    call();
  } catch (const std::invalid_argument& error) {
    describe(error.what());
    return std::string(error.what()).find(word) != std::string::npos;
  }
  describe("nothing was thrown");
  return false;
}

}  // namespace eigennet::test

// Runs the named test, or all of them.
int main(int argc, char** argv) {
  int passed = 0;
  int failed = 0;
  for (const auto& [name, body] : eigennet::test::state().tests) {
    if (argc > 1 && name != argv[1]) continue;
    const bool ok = eigennet::test::passes(body);
    if (!ok) std::printf("FAILED %s\n", name.c_str());
    ++(ok ? passed : failed);
  }
  std::printf("%d passed, %d failed\n", passed, failed);
  return passed > 0 && failed == 0 ? 0 : 1;
}
