// The signals by which a user asks a command to stop.
#pragma once

namespace etdweno::app {

// From now on SIGINT, SIGTERM, SIGHUP and SIGUSR1 are counted. A second SIGINT or SIGTERM ends the
// process at once.
void stop_on_signals();
int stop_requests();

}  // namespace etdweno::app
