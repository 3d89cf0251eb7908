#include "members.hpp"

#include <fcntl.h>
#include <sched.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <etdweno/error.hpp>
#include <optional>
#include <utility>

#include "io/case/frozen_inputs.hpp"
#include "io/run/stopwatch.hpp"
#include "portable/process/cores.hpp"
#include "signals.hpp"

namespace etdweno::app {
namespace {

// This process's environment with the members' number of threads. A member starts no MPI, which
// would take it for a rank of this process's job. OpenMP's binding is left out, as it would put all
// members on the same cores.
std::vector<std::string> environment_of_member(const PoolSettings& pool, int slot) {
  std::vector<std::string> settings{
      "OMP_NUM_THREADS=" + std::to_string(pool.threads), "ETDWENO_NO_MPI=1",
      sweep_variable + ("=" + std::to_string(getpid())),
      io::frozen_inputs_variable + ("=" + pool.frozen_inputs.string())};
  if (pool.devices > 1 && std::getenv("KOKKOS_DEVICE_ID") == nullptr)
    settings.push_back("KOKKOS_DEVICE_ID=" + std::to_string(slot % pool.devices));
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string setting = *entry;
    const auto starts = [&](const char* prefix) { return setting.rfind(prefix, 0) == 0; };
    const auto left_out = {
        "OMP_NUM_THREADS=", "KOKKOS_NUM_THREADS=", "OMP_PROC_BIND=", "OMP_PLACES="};
    if (std::none_of(left_out.begin(), left_out.end(), starts)) settings.push_back(setting);
  }
  return settings;
}

// The null-terminated array that posix_spawn takes.
std::vector<char*> pointers_to(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::transform(words.begin(), words.end(), pointers.begin(),
                 [](std::string& word) { return word.data(); });
  return pointers;
}

pid_t start_member(const Members::Launch& member, std::vector<std::string> environment) {
  std::vector<std::string> words = member.words;
  words.insert(words.begin(), "etdweno");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, member.messages.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0666);
  pid_t process = 0;
  const int error = posix_spawn(&process, "/proc/self/exe", &actions, nullptr,
                                pointers_to(words).data(), pointers_to(environment).data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    throw SolveError("cannot start the run for " + member.messages.parent_path().string() + ": " +
                     std::strerror(error));
  return process;
}

// The members inherit this thread's cores.
void unbind_this_thread() {
  cpu_set_t all;
  CPU_ZERO(&all);
  for (const int core : detail::usable_cores()) CPU_SET(core, &all);
  sched_setaffinity(0, sizeof all, &all);  // a refusal only costs speed
}

// A member stalls if it takes this many times as long as the ended ones do on average, and at least
// this many seconds. One that is asked to stop has as many for its checkpoint.
constexpr double patience = 10;

class Pool {
 public:
  Pool(Members& members, const PoolSettings& settings)
      : members_(members), settings_(settings), slots_(settings.jobs) {}

  bool is_empty() const {
    return std::none_of(slots_.begin(), slots_.end(), [](const auto& slot) { return slot; });
  }
  // False if no slot is free.
  bool start(std::size_t number) {
    const auto slot = std::find_if(slots_.begin(), slots_.end(), [](const auto& s) { return !s; });
    if (slot == slots_.end()) return false;
    const auto place = static_cast<int>(slot - slots_.begin());
    *slot = Running{start_member(members_.launch(number), environment_of_member(settings_, place)),
                    number};
    return true;
  }
  void ask_all_to_stop() const {
    for (const auto& slot : slots_) {
      if (slot) kill(slot->process, SIGUSR1);
    }
  }
  // Whether any has ended.
  bool look_after() {
    bool any = false;
    for (std::optional<Running>& slot : slots_) {
      int status = 0;
      if (slot && waitpid(slot->process, &status, WNOHANG) == slot->process) {
        const Running ended = *std::exchange(slot, std::nullopt);
        seconds_of_ended_ += ended.watch.seconds();
        ++ended_;
        members_.ended(
            ended.number,
            {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), ended.timed_out});
        any = true;
      }
      if (slot) watch_time(*slot);
    }
    return any;
  }

 private:
  struct Running {
    pid_t process;
    std::size_t number;
    io::Stopwatch watch{};
    bool timed_out = false, has_stalled = false;
  };

  void watch_time(Running& member) {
    const double seconds = member.watch.seconds();
    if (ended_ > 0 && seconds > patience * std::max(seconds_of_ended_ / ended_, 1.0) &&
        !std::exchange(member.has_stalled, true))
      members_.stalls(member.number, seconds);
    if (settings_.time_limit == 0 || seconds < settings_.time_limit) return;
    if (!std::exchange(member.timed_out, true)) kill(member.process, SIGUSR1);
    if (seconds > 2 * settings_.time_limit + patience) kill(member.process, SIGKILL);
  }

  Members& members_;
  const PoolSettings& settings_;
  std::vector<std::optional<Running>> slots_;
  double seconds_of_ended_ = 0, ended_ = 0;
};

}  // namespace

void run_members(Members& members, const std::vector<std::size_t>& numbers,
                 const PoolSettings& settings) {
  constexpr int microseconds_between_looks = 1000;
  unbind_this_thread();
  Pool pool(members, settings);
  auto next = numbers.begin();
  for (bool stopping = false; next != numbers.end() || !pool.is_empty();) {
    if (stop_requests() > 0 && !std::exchange(stopping, true)) {
      next = numbers.end();
      pool.ask_all_to_stop();
    }
    while (next != numbers.end() && pool.start(*next)) ++next;
    if (pool.look_after()) continue;
    members.idle();
    usleep(microseconds_between_looks);
  }
}

}  // namespace etdweno::app
