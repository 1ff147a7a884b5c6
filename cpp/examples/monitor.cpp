// Runs a follower that Python trained and saved, on rows of numbers from the standard input:
//
//   model.follow().save("follower.npz")      in Python
//   monitor follower.npz < rows.txt          a row on each line, and nan for a missing value
#include <algorithm>
#include <cstdio>
#include <eigennet/eigennet.hpp>
#include <exception>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

namespace {

std::vector<double> numbers_in(std::string line) {
  std::replace(line.begin(), line.end(), ',', ' ');
  std::istringstream cells(line);
  std::vector<double> row;
  for (std::string cell; cells >> cell;) row.push_back(std::stod(cell));
  return row;
}

void run(const std::string& path) {
  auto [follower, names] = eigennet::load_follower(path);
  for (std::string line; std::getline(std::cin, line);) {
    const eigennet::Followed& now = follower.update(numbers_in(line));
    std::printf("score %.6g, first series predicted at %.10g\n", now.score, now.predicted[0]);
    if (!now.alarm) continue;
    std::printf("alarm at row %td, since row %td:", now.alarm->row, now.alarm->since);
    for (const eigennet::Mover& mover : now.alarm->movers)
      std::printf(" %s", names.at(mover.node).c_str());
    std::printf("\n");
  }
}

}  // namespace

int main(int count, char** words) {
  try {
    if (count == 2) {
      run(words[1]);
      return 0;
    }
    std::fprintf(stderr, "usage: monitor FOLLOWER.npz < ROWS\n");
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  return 1;
}
