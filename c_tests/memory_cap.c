/* Under a cap on the address space, an oversized table is a status and the process lives on. */
#define _POSIX_C_SOURCE 200112L
#include "check.h"
#include <sys/resource.h>

int main(void) {
    const struct rlimit cap = {256 << 20, 256 << 20};
    bbs_knots *large, *small;
    bbs_table *table = NULL;
    CHECK(setrlimit(RLIMIT_AS, &cap) == 0);
    MUST(bbs_knots_new_clamped_uniform(64, 40000, 0, 1, &large));
    CHECK(bbs_table_new(large, &table) == BBS_ERROR_MEMORY && !table);
    CHECK(bbs_knots_new_uniform(3, 100000000, 0, 1, &small) == BBS_ERROR_MEMORY);
    MUST(bbs_knots_new_clamped_uniform(64, 100, 0, 1, &small));
    MUST(bbs_table_new(small, &table));
    CHECK(bbs_table_span_count(table) == 36);
    bbs_table_free(table);
    bbs_knots_free(large);
    bbs_knots_free(small);
    return finish();
}
