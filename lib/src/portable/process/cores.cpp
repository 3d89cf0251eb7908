#include "portable/process/cores.hpp"

#include <sched.h>

#include <set>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace etdweno::detail {

std::vector<int> usable_cores() {
  std::set<int> cores;
#ifdef _OPENMP
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> own(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, own.data());
    cores.insert(own.begin(), own.end());
  }
#endif
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return {0};
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed)) cores.insert(core);
  }
  return {cores.begin(), cores.end()};
}

}  // namespace etdweno::detail
