#include "worker.h"

int main(int argc, char **argv)
{
  return benchmark::run_worker(argc, argv,
                               [](const benchmark::Case &test, unsigned int degree, const auto &)
                               { return benchmark::make_fuse(test, degree); });
}
