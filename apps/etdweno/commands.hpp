// The subcommands. Each returns the exit status, or throws InputError (2) or SolveError (1).
#pragma once

#include <etdweno/resources.hpp>
#include <string>
#include <vector>

namespace etdweno::app {

struct Arguments {
  std::string the_case;
  std::vector<std::string> overrides;
  std::string output;
  std::string restart;
  std::vector<int> cells;
  std::string only;
  std::vector<std::string> variations;
  int jobs = 0;
  double time_limit = 0;  // of a sweep's members, in seconds; zero for none
  bool json = false, quiet = false, overwrite = false, quick = false, log_steps = false,
       keep_steps = false;
};

int run(const Arguments& arguments, const Resources& resources);
int check(const Arguments& arguments, const Resources& resources);
int converge(const Arguments& arguments, const Resources& resources);
int sweep(const Arguments& arguments, const Resources& resources);
int selftest(const Arguments& arguments, const Resources& resources);
int paper(const Arguments& arguments, const Resources& resources);

}  // namespace etdweno::app
