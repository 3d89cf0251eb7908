#include "signals.hpp"

#include <csignal>

namespace etdweno::app {
namespace {

volatile std::sig_atomic_t stop_requested = 0;

}  // namespace

int stop_requests() { return stop_requested; }

// A closing terminal may send two of SIGHUP.
void stop_on_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_requested = stop_requested + 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
  struct sigaction before {};
  sigaction(SIGHUP, nullptr, &before);
  if (before.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);  // else under nohup
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

}  // namespace etdweno::app
