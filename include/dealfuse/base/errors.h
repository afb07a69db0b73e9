#pragma once

#include <stdexcept>

namespace dealfuse
{
/// Bad input. The message names the file, the place and the cause; programs exit with status 2.
class InputError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

/// A run that cannot go on. Thrown on every rank at once; programs exit with status 1.
class RunFailure : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};
} // namespace dealfuse
