#include "binding/instances.hpp"

namespace pricefall {

PRICEFALL_EACH_VALUE(PRICEFALL_LARGE, template);

}  // namespace pricefall
