// A strict pretend GPU. It is a second process, which alone can touch device memory, sees no host
// memory, and runs nothing until a fence. A fault ends the program, with its cause.
#pragma once

#include <cstddef>

namespace etdweno::pretend {

enum class Side { host, device };

// Full of NaNs, and followed by a page that nobody may touch.
void* allocate(std::size_t bytes);
void release(void* block, std::size_t bytes);
// The host's memory is read, or written, only at the next fence.
void copy(Side to_side, void* to, Side from_side, const void* from, std::size_t bytes);
void fence();

// As on a GPU, the task travels as plain bytes.
void enqueue(const char* label, void (*run)(const void*), const void* task, std::size_t bytes);
template <class Task>
void submit(const char* label, const Task& task) {
  enqueue(
      label, [](const void* self) { (*static_cast<const Task*>(self))(); }, &task, sizeof task);
}

}  // namespace etdweno::pretend
