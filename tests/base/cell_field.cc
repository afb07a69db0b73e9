#include <dealfuse/base/cell_field.h>

#include <gtest/gtest.h>

TEST(CellField, KeepsACellsComponentsTogether)
{
  dealfuse::CellField field(3, 2, 4);
  EXPECT_EQ(field(2, 1) - field(0), 20);
#ifndef NDEBUG
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(field(0, 2), "component");
#endif
}
