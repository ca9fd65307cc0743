#include "fitting/observation.hpp"
