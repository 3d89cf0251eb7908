// The signals by which a user asks a command to stop.
#pragma once

namespace etdweno::app {

// From now on SIGINT, SIGTERM, SIGHUP and SIGUSR1 are counted. A second SIGINT or SIGTERM ends the
// process at once.
void stop_on_signals();
int stop_requests();

// A member of a sweep has this variable, with the sweep's process id.
constexpr const char* sweep_variable = "ETDWENO_SWEEP";
// Has such a member asked to stop when its sweep ends, however that does.
void stop_with_sweep();

}  // namespace etdweno::app
