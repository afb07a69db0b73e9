// Tests that fail on purpose. tests/programs/test_layout.py runs them, to see how they end.

#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

TEST(DISABLED_Harness, OneRankLeavesEarly)
{
  ASSERT_EQ(dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD), 0U);
  EXPECT_EQ(dealii::Utilities::MPI::sum(1, MPI_COMM_WORLD), 2);
}
