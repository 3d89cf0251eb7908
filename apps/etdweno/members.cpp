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
#include <map>

#include "portable/process/cores.hpp"
#include "signals.hpp"

namespace etdweno::app {
namespace {

// This process's environment with the members' number of threads. A member starts no MPI, which
// would take it for a rank of this process's job. OpenMP's binding is left out, as it would put all
// members on the same cores.
std::vector<std::string> environment_of_members(int threads) {
  std::vector<std::string> settings{"OMP_NUM_THREADS=" + std::to_string(threads),
                                    "ETDWENO_NO_MPI=1"};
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

pid_t start_member(const Member& member, std::vector<std::string> environment) {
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

}  // namespace

void run_members(std::vector<Member>& members, int jobs, int threads,
                 const std::function<void(std::size_t done)>& after_one) {
  constexpr int microseconds_between_looks = 1000;
  const std::vector<std::string> environment = environment_of_members(threads);
  unbind_this_thread();
  std::map<pid_t, Member*> running;
  std::size_t started = 0;
  bool stopping = false;
  while (!running.empty() || (started < members.size() && !stopping)) {
    if (stop_requests() > 0 && !stopping) {
      stopping = true;
      for (const auto& entry : running) kill(entry.first, SIGUSR1);
    }
    int status = 0;
    if (!stopping && started < members.size() && static_cast<int>(running.size()) < jobs) {
      Member& member = members[started++];
      running[start_member(member, environment)] = &member;
    } else if (const auto ended = running.find(waitpid(-1, &status, WNOHANG));
               ended != running.end()) {
      ended->second->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
      running.erase(ended);
      after_one(started - running.size());
    } else {
      usleep(microseconds_between_looks);
    }
  }
}

}  // namespace etdweno::app
