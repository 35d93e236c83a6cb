/* A seeded fuzz test of volumes and deformers: fuzz_volume [CASES [FIRST]].
 *
 * Each case draws a nearly valid volume, and an allocation may fail. A refused call must write nothing. Values must
 * agree with the reference, and an edit and a lattice at rest must leave points where they were. */
#include "fuzz_reference.h"
#include "edit.h"

enum { KNOTS_W = OWN_SLOTS, PARAMETERS_W, TRIPLES, VERTICES, MOST_POINTS = 6 };

static size_t agreements, round_trips;

static bbs_status failing(bbs_status status) {
    blocks.fail_at = SIZE_MAX;
    return status;
}

#define MAY_FAIL(call) (blocks.fail_at = one_in(8) ? blocks.made + below(20) : SIZE_MAX, failing(call))

#define real double
#define TYPED(name) name##_f64
#include "fuzz_spline.h"
#include "fuzz_volume.h"
#undef real
#undef TYPED
#define real float
#define TYPED(name) name##_f32
#include "fuzz_spline.h"
#include "fuzz_volume.h"

int main(int argc, char **argv) {
    use_fallible_allocator();
    const unsigned long cases = fuzz(argc, argv, 1000, one_case_f64, one_case_f32);
    CHECK(cases < 1000 || (agreements > cases / 4 && round_trips > cases / 100));
    return finish();
}
