#include <dealfuse/base/command_line.h>

#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

int main(int argc, char **argv)
{
  dealfuse::internal::shorten_serial_start();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  dealii::deal_II_exceptions::disable_abort_on_exception();
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
