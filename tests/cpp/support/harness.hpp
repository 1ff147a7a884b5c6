// TEST(name) defines a test; a failed CHECK is reported and fails it.
#pragma once

#include <functional>
#include <string>

namespace eigennet::test {

bool enrol(const char* name, void (*body)()) noexcept;
void check(bool passed, const char* what, const char* file, int line);
void check_at_most(double value, double limit, const char* what, const char* file, int line);

/// Names the case in hand in the failures that follow.
void describe(const std::string& text);

/// Whether `call` throws std::invalid_argument with `word` in its message.
bool refuses(const std::string& word, const std::function<void()>& call);

template <class Error, class Call>
bool throws(const Call& call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}

}  // namespace eigennet::test

#define TEST(name)                                 \
  void name();                                     \
  const bool name##_enrolled = enrol(#name, name); \
  void name()
#define CHECK(...) check((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_AT_MOST(value, limit) check_at_most(value, limit, #value, __FILE__, __LINE__)
