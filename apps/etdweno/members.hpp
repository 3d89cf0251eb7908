// Runs this command several times at once, each in a process of its own.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace etdweno::app {

// What a sweep tells the pool, and hears from it. Members are known by their numbers.
class Members {
 public:
  struct Launch {
    std::vector<std::string> words;  // the arguments, without the command's name
    std::filesystem::path messages;  // the file for its standard error
  };
  struct Ending {
    int status;  // the exit status, or 128 + a signal
    bool timed_out;
  };

  Members() = default;
  Members(const Members&) = delete;
  Members& operator=(const Members&) = delete;
  virtual ~Members() = default;

  virtual Launch launch(std::size_t number) = 0;
  virtual void ended(std::size_t number, Ending ending) = 0;
  // It has taken far longer than those that have ended. This is said once.
  virtual void stalls(std::size_t number, double seconds) = 0;
  // Called again and again while there is nothing else to do.
  virtual void idle() = 0;
};

struct PoolSettings {
  int jobs, threads;  // processes at a time, and the threads of each
  int devices;        // the GPUs that the processes take in turn
  double time_limit;  // seconds; zero for none
  std::filesystem::path frozen_inputs;
};

// Runs these members in order. A request to stop is passed on to the running ones, and no more are
// started.
void run_members(Members& members, const std::vector<std::size_t>& numbers,
                 const PoolSettings& settings);

}  // namespace etdweno::app
