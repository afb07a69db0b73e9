#pragma once

#include "contestant.h"

#include <functional>
#include <string>

namespace benchmark
{
/// Sets a method up. `nodes` chooses between its variants, if it has any.
using Factory = std::function<std::unique_ptr<Contestant>(const Case &test, unsigned int degree,
                                                          const std::string &nodes)>;

/**
 * The main() of a worker, which takes one measurement for fuse-benchmark and prints it as JSON. The
 * arguments are pairs such as `degree=3`. A process to each measurement keeps memory figures apart.
 */
int run_worker(int argc, char **argv, const Factory &make);
} // namespace benchmark
