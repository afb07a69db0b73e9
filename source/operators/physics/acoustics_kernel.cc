#include <dealfuse/equations/acoustics.h>
#include <dealfuse/operators/plugin.h>

dealfuse::internal::EquationFamily dealfuse::internal::acoustics_family()
{
  return family_of<Acoustics>();
}
