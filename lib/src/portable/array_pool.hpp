// Work arrays of one size, lent out for the length of a scope.
#pragma once

#include <utility>
#include <vector>

#include "portable/buffer.hpp"

namespace etdweno::detail {

// The pool allocates only when all of its arrays are out, so a run that is under way allocates
// nothing. It lends the array that came back last, which is the likeliest to be in a cache. A new
// array holds zeros, and any other holds what its last borrower left.
class ArrayPool : Pinned {
 public:
  // Holds one array until it goes out of scope. It converts to that array's device pointer.
  class Lease {
   public:
    Lease() = default;
    Lease(ArrayPool& pool, Array array) : pool_(&pool), array_(std::move(array)) {}
    Lease(Lease&& other) noexcept { *this = std::move(other); }
    Lease& operator=(Lease&& other) noexcept {
      std::swap(pool_, other.pool_);
      std::swap(array_, other.array_);
      return *this;
    }
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease() {
      if (pool_ != nullptr) pool_->free_.push_back(std::move(array_));
    }

    operator double*() const& { return array_.data(); }  // NOLINT(google-explicit-constructor)
    // The pointer of a temporary lease would outlive it.
    operator double*() const&& = delete;  // NOLINT(google-explicit-constructor)
    double* data() const { return array_.data(); }

   private:
    ArrayPool* pool_ = nullptr;
    Array array_;
  };

  ArrayPool(const Execution& execution, const char* label, Index size)
      : execution_(execution), label_(label), size_(size) {}

  Lease lease() {
    if (free_.empty()) return {*this, Array(execution_, label_, size_)};
    Lease lent(*this, std::move(free_.back()));
    free_.pop_back();
    return lent;
  }
  // Frees the arrays that are not lent out.
  void release() { free_.clear(); }

 private:
  const Execution& execution_;
  const char* label_;
  Index size_;
  std::vector<Array> free_;
};

using Lease = ArrayPool::Lease;

}  // namespace etdweno::detail
