/* Compares the vector helpers with scalar arithmetic, bit for bit. Prints each one that differs. */
#include <stdio.h>

#include "gaitcore_c/simd/fixed_point.h"
#include "gaitcore_c/simd/quads.h"
#include "gaitcore_c/simd/shuffles.h"
#include "gaitcore_c/simd/transposes.h"

static int n_wrong;
static uint32_t seed = 1;

static int32_t draw(void) { return (int32_t)(seed = seed * 1664525u + 1013904223u) >> 16; }

static double awkward_number(void) {
    const double special[] = {0.0, -0.0, 1.0, INFINITY, -INFINITY, NAN};
    int kind = (draw() & 0xFFFF) % 40;
    return kind < 6 ? special[kind] : draw() / 777.0;
}

static void expect(const char *name, double got, double wanted) {
    if (memcmp(&got, &wanted, sizeof got) && !(got != got && wanted != wanted) && n_wrong++ < 20)
        printf("%s gives %a, not %a\n", name, got, wanted);
}

#define EXPECT_LANES(V, T, N, VECTOR, SCALAR)                       \
    V##_store(out, VECTOR);                                         \
    EACH_LANE(N) expect(#V ": " #VECTOR, out[i], (T)(SCALAR));

#define CHECK_ARITHMETIC(V, T, N)                                                           \
    T a[N], b[N], out[N];                                                                   \
    EACH_LANE(N) a[i] = (T)awkward_number(), b[i] = (T)awkward_number();                    \
    V x = V##_load(a), y = V##_load(b);                                                     \
    EXPECT_LANES(V, T, N, x + y, a[i] + b[i])                                               \
    EXPECT_LANES(V, T, N, x - y, a[i] - b[i])                                               \
    EXPECT_LANES(V, T, N, x * y, a[i] * b[i])                                               \
    EXPECT_LANES(V, T, N, x / y, a[i] / b[i])                                               \
    EXPECT_LANES(V, T, N, V##_splat(a[0]), a[0])                                            \
    EXPECT_LANES(V, T, N, V##_where_less(x, y, y, x), a[i] < b[i] ? b[i] : a[i])

#define CHECK_FUNCTIONS(V, T, N)                                                            \
    CHECK_ARITHMETIC(V, T, N)                                                               \
    EXPECT_LANES(V, T, N, V##_min(x, y), a[i] < b[i] ? a[i] : b[i])                         \
    EXPECT_LANES(V, T, N, V##_max(x, y), a[i] > b[i] ? a[i] : b[i])                         \
    EXPECT_LANES(V, T, N, V##_sqrt(x), sqrt(a[i]))                                          \
    EXPECT_LANES(V, T, N, V##_abs(x), fabs(a[i]))                                           \
    EACH_LANE(N) expect(#V "_lane", V##_lane(x, i), a[i]);                                  \
    for (int half = N / 2; half; half /= 2) EACH_LANE(half) b[i] += b[i + half];            \
    expect(#V "_sum", V##_sum(y), b[0]);

#define CHECK_REGISTER_WIDE(V, T, N)                                                        \
    CHECK_FUNCTIONS(V, T, N)                                                                \
    int lane = draw() & (N - 1);                                                            \
    EXPECT_LANES(V, T, N, V##_without_lane(x, lane), i == lane ? 0 : a[i])

static void check_shuffles(void) {
    float a[32], out[8], least = INFINITY, greatest = -INFINITY;
    f32x8 v[4];
    EACH_LANE(32) a[i] = draw() / 777.0f;
    f32x8_load_triples(a, &v[0], &v[1], &v[2]);
    for (int axis = 0; axis < 3; axis++) { EXPECT_LANES(f32x8, float, 8, v[axis], a[3 * i + axis]) }
    f32x8_load_quads(a, &v[0], &v[1], &v[2]);
    for (int axis = 0; axis < 3; axis++) {
        EXPECT_LANES(f32x8, float, 8, v[axis], a[8 * (i % 4) + 4 * (i / 4) + axis])
    }
    f32x8_load_columns(a, 3, v);
    for (int k = 0; k < 4; k++) { EXPECT_LANES(f32x8, float, 8, v[k], a[3 * i + k]) }
    EACH_LANE(4) v[i] = f32x8_load(a + 8 * i);
    const int evens[] = {0, 2, 8, 10, 4, 6, 12, 14};
    EXPECT_LANES(f32x8, float, 8, f32x8_evens(v[0], v[1]), a[evens[i]])
    EXPECT_LANES(f32x8, float, 8, f32x8_odds(v[0], v[1]), a[evens[i] + 1])
    f32x8_store_sums(out, v[0], v[1], v[2], v[3]);
    EACH_LANE(4) expect("f32x8_store_sums", out[i], f32x8_sum(v[i]));
    EACH_LANE(8) least = fminf(least, a[i]), greatest = fmaxf(greatest, a[i]);
    expect("f32x8_least", f32x8_least(v[0]), least);
    expect("f32x8_greatest", f32x8_greatest(v[0]), greatest);
    f64x4_narrow(out, f64x4_widen(a) / f64x4_of(3, 4, 5, 6));
    EACH_LANE(4) expect("f64x4_widen and f64x4_narrow", out[i], (float)(a[i] / (3.0 + i)));
}

static void check_quads(void) {
    float a[128], out[F32V_LANES];
    int32_t offsets[F32V_LANES];
    f32v v[16];
    EACH_LANE(128) a[i] = draw() / 777.0f;
    EACH_LANE(F32V_LANES) offsets[i] = draw() & 63;
    const float *b = a + F32V_LANES;
    f32v x = f32v_load_once(a), y = f32v_load(b);
#define EXPECT_WIDE(VECTOR, SCALAR) { EXPECT_LANES(f32v, float, F32V_LANES, VECTOR, SCALAR) }
    EXPECT_WIDE(f32v_quads_at(a, offsets, 2), a[offsets[i / 4 * 2] + i % 4])
    EXPECT_WIDE(f32v_quads_apart(a, 7), a[i / 4 * 7 + i % 4])
    EXPECT_WIDE(f32v_quads_before(x, y), b[i - 4])
    EXPECT_WIDE(f32v_lanes_before(b[-1], y), b[i - 1])
    EXPECT_WIDE(f32v_last_triples(x), a[i + (i % 4 < 3)])
    EXPECT_WIDE(f32v_lane_0(x), a[i & ~3])
    EXPECT_WIDE(f32v_lane_1(x), a[(i & ~3) + 1])
    EXPECT_WIDE(f32v_lane_2(x), a[(i & ~3) + 2])
    EXPECT_WIDE(f32v_lane_3(x), a[(i & ~3) + 3])
    f32v_transpose_quads(v, x, y, f32v_load(a + 2 * F32V_LANES), f32v_load(a + 3 * F32V_LANES));
    for (int k = 0; k < 4; k++) EXPECT_WIDE(v[k], a[i % 4 * F32V_LANES + (i & ~3) + k])
    f32v_load_columns(a, offsets, v);
    for (int k = 0; k < N_COLUMNS; k++) EXPECT_WIDE(v[k], a[offsets[i] + k])
    f32v_load_triples(a, &v[0], &v[1], &v[2]);
    for (int axis = 0; axis < 3; axis++) EXPECT_WIDE(v[axis], a[3 * i + axis])
    f32v_store_triples(out, x);
    EACH_LANE(3 * N_QUADS) expect("f32v_store_triples", out[i], a[i + i / 3]);
    EACH_LANE(F32V_LANES) expect("f32v_less_bits", f32v_less_bits(x, y) >> i & 1, a[i] < b[i]);
}

static double clamp(double value, double least) { return fmin(fmax(value, least), INT16_MAX); }

static void check_fixed_point(void) {
    int16_t weights[16], pair[2], out[8];
    EACH_LANE(16) weights[i] = (int16_t)draw();
    EACH_LANE(2) pair[i] = (int16_t)(draw() / 8);
    PairSums once = pair_sums_add(pair_sums_zero(), weights, pair);
    pair_sums_store(out, pair_sums_add(once, weights, pair), 12, -9000);
    EACH_LANE(8) {
        int32_t sum = 2 * (weights[2 * i] * pair[0] + weights[2 * i + 1] * pair[1]);
        expect("pair_sums", out[i], clamp(sum >> 12, -9000));
    }
    i16x8_store(out, i16x8_subtract(i16x8_add(i16x8_zero(), weights), weights + 8));
    EACH_LANE(8) expect("i16x8", out[i], clamp(weights[i] - weights[8 + i], INT16_MIN));
}

int main(void) {
    for (int round = 0; round < 500; round++) {
        { CHECK_ARITHMETIC(f32x4, float, 4) }
        { CHECK_FUNCTIONS(f32x8, float, 8) }
        { CHECK_FUNCTIONS(f64x4, double, 4) }
        { CHECK_REGISTER_WIDE(f32v, float, F32V_LANES) }
        { CHECK_REGISTER_WIDE(f64v, double, F64V_LANES) }
        check_shuffles();
        check_quads();
        check_fixed_point();
    }
    return n_wrong != 0;
}
