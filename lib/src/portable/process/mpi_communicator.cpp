// The only file of the library that calls MPI.
#include <cstdlib>
#include <etdweno/error.hpp>
#include <etdweno/mpi.hpp>
#include <numeric>
#include <stdexcept>

#include "portable/communicator.hpp"
#include "portable/process/tiling.hpp"

#if __has_include(<mpi-ext.h>)
#include <mpi-ext.h>
#endif

namespace etdweno {
namespace {

bool mpi_is_gpu_aware() {
  if (const char* choice = std::getenv("ETDWENO_GPU_AWARE_MPI")) return std::string(choice) == "1";
#if defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT && \
    defined(ETDWENO_MPI_MAY_READ_CUDA)
  return MPIX_Query_cuda_support() == 1;
#else
  return false;
#endif
}

// Not a SolveError, because those reach every process, and this may not.
void require(int status, const char* call) {
  if (status == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(status, text.data(), &length);
  throw std::runtime_error(std::string(call) + " failed: " + std::string(text.data(), length));
}

class MpiCommunicator final : public detail::Communicator {
 public:
  explicit MpiCommunicator(MPI_Comm original) : gpu_aware_(mpi_is_gpu_aware()) {
    require(MPI_Comm_dup(original, &world_), "MPI_Comm_dup");
    require(MPI_Comm_set_errhandler(world_, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
    require(MPI_Comm_rank(world_, &rank_), "MPI_Comm_rank");
    require(MPI_Comm_size(world_, &size_), "MPI_Comm_size");
    MPI_Comm node = MPI_COMM_NULL;
    require(MPI_Comm_split_type(world_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node),
            "MPI_Comm_split_type");
    require(MPI_Comm_size(node, &on_node_), "MPI_Comm_size");
    require(MPI_Comm_rank(node, &rank_on_node_), "MPI_Comm_rank");
    require(MPI_Comm_free(&node), "MPI_Comm_free");
  }
  MpiCommunicator(const MpiCommunicator&) = delete;
  MpiCommunicator& operator=(const MpiCommunicator&) = delete;
  ~MpiCommunicator() override {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized == 0) MPI_Comm_free(&world_);
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  int processes_on_node() const override { return on_node_; }
  int rank_on_node() const override { return rank_on_node_; }
  bool reads_device_memory() const override { return gpu_aware_; }

  void sum(double* values, int count) const override {
    require(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, world_),
            "MPI_Allreduce");
  }
  void max(double* values, int count) const override {
    require(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, world_),
            "MPI_Allreduce");
  }
  void max(int* values, int count) const override {
    require(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_INT, MPI_MAX, world_), "MPI_Allreduce");
  }
  void broadcast(std::string& text, int root) const override {
    int length = static_cast<int>(text.size());
    require(MPI_Bcast(&length, 1, MPI_INT, root, world_), "MPI_Bcast");
    text.resize(length);
    require(MPI_Bcast(text.data(), length, MPI_CHAR, root, world_), "MPI_Bcast");
  }
  std::vector<double> gather(const double* values, int count) const override {
    std::vector<int> counts(size_);
    std::vector<int> starts(size_ + 1);
    require(MPI_Gather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, world_), "MPI_Gather");
    std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
    std::vector<double> all(starts.back());
    require(MPI_Gatherv(values, count, MPI_DOUBLE, all.data(), counts.data(), starts.data(),
                        MPI_DOUBLE, 0, world_),
            "MPI_Gatherv");
    return all;
  }
  void exchange(const std::array<Message, 2>& messages) const override {
    // Counted in floats, an int reaches 8 GB.
    const auto floats = [](std::size_t bytes) { return static_cast<int>(bytes / sizeof(float)); };
    std::array<MPI_Request, 4> requests{};
    for (int side = 0; side < 2; ++side) {
      const Message& message = messages[side];
      const auto peer = [&](std::size_t bytes) {
        return message.rank < 0 || bytes == 0 ? MPI_PROC_NULL : message.rank;
      };
      // The tag is the sender's side: both neighbours may be the same process.
      require(MPI_Irecv(message.receive, floats(message.received_bytes), MPI_FLOAT,
                        peer(message.received_bytes), 1 - side, world_, &requests[side]),
              "MPI_Irecv");
      require(MPI_Isend(message.send, floats(message.sent_bytes), MPI_FLOAT,
                        peer(message.sent_bytes), side, world_, &requests[2 + side]),
              "MPI_Isend");
    }
    require(MPI_Waitall(4, requests.data(), MPI_STATUSES_IGNORE), "MPI_Waitall");
  }

 private:
  MPI_Comm world_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  int on_node_ = 1;
  int rank_on_node_ = 0;
  bool gpu_aware_;
};

void require_usable(MPI_Comm communicator) {
  int initialized = 0;
  MPI_Initialized(&initialized);
  if (initialized == 0) throw InputError("call MPI_Init before etdweno::distributed");
  if (communicator == MPI_COMM_NULL) throw InputError("the communicator is MPI_COMM_NULL");
}

}  // namespace

Resources distributed(MPI_Comm communicator, Resources resources) {
  require_usable(communicator);
  resources.communicator = std::make_shared<MpiCommunicator>(communicator);
  return resources;
}

// The ranks are numbered anew in the order of their blocks, which the rest of the library assumes.
Resources detail::distributed_in_blocks(MPI_Comm communicator, const Block& block,
                                        Resources resources) {
  require_usable(communicator);
  int rank = 0;
  int size = 0;
  require(MPI_Comm_rank(communicator, &rank), "MPI_Comm_rank");
  require(MPI_Comm_size(communicator, &size), "MPI_Comm_size");
  std::vector<Block> blocks(size);
  require(MPI_Allgather(&block, sizeof block, MPI_BYTE, blocks.data(), sizeof block, MPI_BYTE,
                        communicator),
          "MPI_Allgather");
  const Tiling tiling = tiling_of(blocks);

  MPI_Comm ordered = MPI_COMM_NULL;
  require(MPI_Comm_split(communicator, 0, tiling.places[rank], &ordered), "MPI_Comm_split");
  const auto own = std::make_shared<MpiCommunicator>(ordered);
  require(MPI_Comm_free(&ordered), "MPI_Comm_free");
  own->cuts = tiling.cuts;
  resources.communicator = own;
  return resources;
}

}  // namespace etdweno
