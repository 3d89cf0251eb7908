#include "signals.hpp"

#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <ctime>
#include <string>

namespace etdweno::app {
namespace {

volatile std::sig_atomic_t stop_requested = 0;
timespec last_request{};

// `timeout` signals a process and then its group, and a closing terminal may send two of SIGHUP. So
// signals within a second count as one.
void request_stop(int signal) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const bool is_echo =
      now.tv_sec - last_request.tv_sec < (now.tv_nsec < last_request.tv_nsec ? 2 : 1);
  if (stop_requested > 0 && is_echo) return;
  last_request = now;
  stop_requested = stop_requested + 1;
  if (stop_requested == 1 || (signal != SIGINT && signal != SIGTERM)) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

int stop_requests() { return stop_requested; }

void stop_on_signals() {
  struct sigaction action {};
  action.sa_handler = request_stop;
  action.sa_flags = SA_RESTART;
  sigfillset(&action.sa_mask);
  for (const int signal : {SIGUSR1, SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
  struct sigaction before {};
  sigaction(SIGHUP, nullptr, &before);
  if (before.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);  // else under nohup
}

void stop_with_sweep() {
  const char* sweep = std::getenv(sweep_variable);
  if (sweep == nullptr) return;
  prctl(PR_SET_PDEATHSIG, SIGUSR1);  // NOLINT(cppcoreguidelines-pro-type-vararg)
  if (std::to_string(getppid()) != sweep) std::raise(SIGUSR1);
}

}  // namespace etdweno::app
