#include <dealfuse/equations/burgers.h>
#include <dealfuse/operators/plugin.h>

dealfuse::internal::EquationFamily dealfuse::internal::burgers_family()
{
  return family_of<Burgers>();
}
