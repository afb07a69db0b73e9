#include <dealfuse/input/command_line.h>

#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

#include <iostream>

namespace
{
/// A rank that leaves a test early would keep the others waiting for it.
class AbortOnFatalFailure : public testing::EmptyTestEventListener
{
  void OnTestPartResult(const testing::TestPartResult &result) override
  {
    if (result.fatally_failed())
      MPI_Abort(MPI_COMM_WORLD, 1);
  }
};
} // namespace

int main(int argc, char **argv)
{
  dealfuse::internal::shorten_serial_start();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  testing::InitGoogleTest(&argc, argv);
  testing::UnitTest &tests = *testing::UnitTest::GetInstance();
  if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
    tests.listeners().Append(new AbortOnFatalFailure);
  const int status = RUN_ALL_TESTS();
  if (tests.test_to_run_count() > 0)
    return status;
  std::cerr << "No test was selected.\n";
  return 1;
}
