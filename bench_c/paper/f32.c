/* The contestants and their race, in single precision. */
typedef float real;
#define TYPED(name) name##_f32
#define DIGITS 8.0
#include "typed/measure.h"
