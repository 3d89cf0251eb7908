// Faults that a host build hides, and that the pretend GPU must catch.
#include <gtest/gtest.h>

#include <vector>

#include "portable/buffer.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

class PlantedFault : public testing::Test {
 protected:
  static constexpr int size = 8;
  PlantedFault() { GTEST_FLAG_SET(death_test_style, "threadsafe"); }

  template <class Body>
  void launch(const Body& body) const {
    for_each_index(execution, "planted", size, body);
  }
  std::vector<double> on_host(const Array& field) const {
    std::vector<double> values(size);
    field.download(execution, values.data(), size);
    return values;
  }

  const Execution execution;
  const Array zeros{execution, "zeros", size};
  double* const data = zeros.data();
};

TEST_F(PlantedFault, NoneGivesTheRightAnswer) {
  launch([out = data](int i) { out[i] += 2 * i; });
  EXPECT_EQ(on_host(zeros), (std::vector<double>{0, 2, 4, 6, 8, 10, 12, 14}));
}

TEST_F(PlantedFault, AHostRead) {
  execution.fence();
  EXPECT_DEATH(EXPECT_EQ(data[0], 0), "the host touched device memory");
}

TEST_F(PlantedFault, ACapturedHostPointer) {
  const auto read_from = [&](const double* host) {
    launch([host, out = data](int i) { out[i] = host[0]; });
    execution.fence();
  };
  const std::vector<double> small(1);
  const std::vector<double> large(1 << 20);
  const double on_stack = 1;
  for (const double* host : {small.data(), large.data(), &on_stack})
    EXPECT_DEATH(read_from(host), "an illegal address in the kernel planted");
}

TEST_F(PlantedFault, AWritePastTheEnd) {
  const auto overrun = [&] {
    launch([out = data](int i) { out[i + size] = 1; });
    execution.fence();
  };
  EXPECT_DEATH(overrun(), "an illegal address in the kernel planted");
}

TEST_F(PlantedFault, AMissingFenceAfterADownload) {
  double value = 1;
  device::copy_to_host(execution.instance().space, &value, data, sizeof value);
  EXPECT_TRUE(std::isnan(value));
  execution.fence();
  EXPECT_EQ(value, 0);
}

TEST_F(PlantedFault, AMissingFenceAfterAnUpload) {
  double value = 1;
  device::copy_to_device(execution.instance().space, data, &value, sizeof value);
  value = 2;
  EXPECT_EQ(on_host(zeros)[0], value);
}

TEST_F(PlantedFault, AnUnzeroedBuffer) {
  const Array fresh(execution, "fresh", size, Fill::untouched);
  launch([out = fresh.data()](int i) { out[i] += 1; });
  for (const double value : on_host(fresh)) EXPECT_TRUE(std::isnan(value));
}

TEST_F(PlantedFault, RelyingOnTheOrderOfItems) {
  launch([out = data](int i) { out[i] = i == 0 ? 0 : out[i - 1] + 1; });
  EXPECT_NE(on_host(zeros).back(), size - 1);
}

TEST_F(PlantedFault, AKernelTooLargeToLaunchAtOnce) {
  const std::array<double, 64> table{};
  EXPECT_THROW(launch([table, out = data](int i) { out[i] = table[i]; }), std::logic_error);
}

}  // namespace
}  // namespace etdweno::detail
