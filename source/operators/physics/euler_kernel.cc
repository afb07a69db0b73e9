#include <dealfuse/equations/euler.h>
#include <dealfuse/operators/plugin.h>

dealfuse::internal::EquationFamily dealfuse::internal::euler_family()
{
  return family_of<Euler>();
}
