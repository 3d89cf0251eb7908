// The few collective operations that the solver needs. The base class is the single process.
#pragma once

#include <array>
#include <cstddef>
#include <cstring>
#include <string>
#include <vector>

namespace etdweno::detail {

class Communicator {
 public:
  // What goes to, and comes from, the neighbour on one side. A negative rank means no neighbour.
  struct Message {
    int rank = -1;
    const void* send = nullptr;
    void* receive = nullptr;
    std::size_t sent_bytes = 0, received_bytes = 0;  // multiples of 4; nothing is sent for zero
  };

  Communicator() = default;
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  virtual ~Communicator() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }
  virtual int processes_on_node() const { return 1; }
  virtual int rank_on_node() const { return 0; }
  virtual bool reads_device_memory() const { return false; }

  // In place, with the result on every process.
  virtual void sum(double* /*values*/, int /*count*/) const {}
  virtual void max(double* /*values*/, int /*count*/) const {}
  virtual void max(int* /*values*/, int /*count*/) const {}
  virtual void broadcast(std::string& /*text*/, int /*root*/) const {}
  // On rank 0 the parts of all ranks, in order.
  virtual std::vector<double> gather(const double* values, int count) const {
    return {values, values + count};
  }
  virtual void exchange(const std::array<Message, 2>& /*lower_upper*/) const {}

  bool any(bool condition) const {
    int flag = condition ? 1 : 0;
    max(&flag, 1);
    return flag != 0;
  }

  // If the caller has split the grid: along each direction, the first cell of each block and then
  // the end of the last. The ranks hold those blocks x fastest. Otherwise these are empty.
  std::array<std::vector<int>, 3> cuts;
};

}  // namespace etdweno::detail
