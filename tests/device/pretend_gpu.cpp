#include "pretend_gpu.hpp"

#include <sched.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <ucontext.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>
#include <vector>

namespace etdweno::pretend {
namespace {

constexpr std::size_t page = 4096;
constexpr std::size_t arena_bytes = std::size_t{1} << 36U;  // addresses are never used twice
constexpr std::size_t queue_bytes = std::size_t{1} << 24U;
constexpr std::size_t transfer_bytes = std::size_t{1} << 30U;
constexpr std::size_t stack_bytes = std::size_t{1} << 20U;
constexpr int nan_byte = 0xff;

// In the queue each task follows its header.
struct alignas(64) Header {
  void (*run)(const void*);
  const char* label;
  std::size_t bytes;
};

// All that both processes can touch.
struct Shared {
  sem_t go, done;
  std::size_t queued;
  const char* running;
  bool faulted;
  alignas(64) std::array<char, queue_bytes> queue;
  std::array<char, transfer_bytes> transfers;
};

struct HostCopy {
  void* to;
  const void* from;
  std::size_t bytes;
};

Shared* shared;
char* arena;
std::size_t arena_used, transfers_used;
std::array<std::array<std::uintptr_t, 2>, 2> heap_and_stack;

struct PendingCopies {
  std::vector<HostCopy> before, after;
};
PendingCopies& pending() {
  static auto* const copies = new PendingCopies;  // outlives every static buffer
  return *copies;
}

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

[[noreturn]] void fail(const char* what, const char* label = "") {
  std::fprintf(stderr, "pretend GPU: %s%s\n", what, label);
  std::abort();
}

void* map(std::size_t bytes, int protection, int sharing) {
  void* block = mmap(nullptr, bytes, protection, sharing | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (block == MAP_FAILED) fail("cannot reserve its memory");
  madvise(block, bytes, MADV_DONTDUMP);  // a core file of this size would fill the disk
  return block;
}

// Most waits are too short to be worth a sleep.
void wait_for(sem_t& semaphore) {
  for (int spin = 0; spin < 200; ++spin) {
    if (sem_trywait(&semaphore) == 0) return;
    sched_yield();
  }
  while (sem_wait(&semaphore) != 0) {
  }
}

void on_fault(void (*handler)(int, siginfo_t*, void*)) {
  struct sigaction action {};
  action.sa_sigaction = handler;
  action.sa_flags = SA_SIGINFO | SA_RESETHAND;
  sigaction(SIGSEGV, &action, nullptr);
}

// Runs on a stack of its own, so that it can give up the host's.
void serve() {
  for (const auto& [begin, end] : heap_and_stack)
    munmap(reinterpret_cast<void*>(begin), end - begin);  // NOLINT(performance-no-int-to-ptr)
  for (;; sem_post(&shared->done)) {
    wait_for(shared->go);
    for (std::size_t at = 0; at < shared->queued;) {
      const auto* header = reinterpret_cast<const Header*>(&shared->queue[at]);
      shared->running = header->label;
      header->run(header + 1);
      at += header->bytes;
    }
  }
}

void find_heap_and_stack() {
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    const bool heap = line.find("[heap]") != std::string::npos;
    if (!heap && line.find("[stack]") == std::string::npos) continue;
    heap_and_stack.at(heap ? 0 : 1) = {std::stoul(line, nullptr, 16),
                                       std::stoul(line.substr(line.find('-') + 1), nullptr, 16)};
  }
}

void become_the_device(void* stack) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGUSR1}) std::signal(signal, SIG_IGN);
  on_fault([](int, siginfo_t*, void*) {
    shared->faulted = true;
    sem_post(&shared->done);
    _exit(1);
  });
  find_heap_and_stack();
  static ucontext_t context;
  getcontext(&context);
  context.uc_stack = {stack, 0, stack_bytes};
  makecontext(&context, serve, 0);
  setcontext(&context);
}

// Before main, while there is one thread. Both processes then have the same code at the same
// addresses, and what the host allocates later does not exist for the device.
__attribute__((constructor)) void start() {
  shared = static_cast<Shared*>(map(sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED));
  arena = static_cast<char*>(map(arena_bytes, PROT_NONE, MAP_PRIVATE));
  void* stack = map(stack_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE);
  sem_init(&shared->go, 1, 0);
  sem_init(&shared->done, 1, 0);
  const pid_t device = fork();
  if (device < 0) fail("cannot start its process");
  if (device == 0) become_the_device(stack);
  on_fault([](int, siginfo_t* fault, void*) {
    const auto* address = static_cast<const char*>(fault->si_addr);
    if (address >= arena && address < arena + arena_bytes) fail("the host touched device memory");
  });
}

}  // namespace

void enqueue(const char* label, void (*run)(const void*), const void* task, std::size_t bytes) {
  const Header header{run, label, sizeof(Header) + round_up(bytes, sizeof(Header))};
  if (shared->queued + header.bytes > queue_bytes) fence();
  char* place = &shared->queue[shared->queued];
  std::memcpy(place, &header, sizeof header);
  std::memcpy(place + sizeof header, task, bytes);
  shared->queued += header.bytes;
}

void fence() {
  if (shared->queued == 0) return;
  PendingCopies& copies = pending();
  for (const HostCopy& copy : copies.before) std::memcpy(copy.to, copy.from, copy.bytes);
  sem_post(&shared->go);
  wait_for(shared->done);
  if (shared->faulted) fail("an illegal address in the kernel ", shared->running);
  for (const HostCopy& copy : copies.after) std::memcpy(copy.to, copy.from, copy.bytes);
  copies.before.clear();
  copies.after.clear();
  shared->queued = transfers_used = 0;
}

void copy(Side to_side, void* to, Side from_side, const void* from, std::size_t bytes) {
  if (bytes > transfer_bytes) fail("a copy is too large");
  // No fence may come between noting the host's part and queueing the device's.
  if (transfers_used + bytes > transfer_bytes || shared->queued > queue_bytes / 2) fence();
  void* transfer = &shared->transfers[transfers_used];
  if (to_side != from_side) transfers_used += bytes;
  if (from_side == Side::host) {
    pending().before.push_back({transfer, from, bytes});
    from = transfer;
  } else if (to_side == Side::host) {
    std::memset(to, nan_byte, bytes);
    pending().after.push_back({to, transfer, bytes});
    to = transfer;
  }
  submit("copy", [=] { std::memcpy(to, from, bytes); });
}

void* allocate(std::size_t bytes) {
  const std::size_t size = round_up(bytes, page);
  char* first = arena + arena_used + page;
  arena_used += page + size;
  if (arena_used >= arena_bytes) fail("its addresses have run out");
  submit("allocate", [=] {
    mprotect(first, size, PROT_READ | PROT_WRITE);
    std::memset(first, nan_byte, size);
  });
  return first + size - bytes;
}

void release(void* block, std::size_t bytes) {
  const std::size_t size = round_up(bytes, page);
  char* first = static_cast<char*>(block) + bytes - size;
  submit("release", [=] {
    madvise(first, size, MADV_DONTNEED);
    mprotect(first, size, PROT_NONE);
  });
}

}  // namespace etdweno::pretend
