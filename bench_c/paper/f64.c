/* The contestants and their race, in double precision. */
typedef double real;
#define TYPED(name) name##_f64
#define DIGITS 16.0
#include "typed/measure.h"
