/* The C interface of kweave's native engines. cpu/ and cuda/ each implement all of it.
 *
 * The meaning of every operation is defined once, with its formula, in lib/engine/. Results come
 * before operands. Every field of a struct is 8 bytes wide, so none has padding.
 *
 * An engine serves one call at a time, from any thread. Calls take effect in order, but may return
 * before their work is done; kw_download and calls that return numbers wait for it. Pointers called
 * "host" are the caller's memory and are not kept past the call. No exception crosses this
 * interface.
 */
#ifndef KWEAVE_H
#define KWEAVE_H

#include <stdint.h>

#ifdef _WIN32
#define KW_EXPORT __declspec(dllexport)
#else
#define KW_EXPORT __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
#define KW_API extern "C" KW_EXPORT
#else
#define KW_API KW_EXPORT
#endif

#define KW_INTERFACE_VERSION 4

typedef int32_t kw_status;
enum { KW_OK, KW_INVALID_ARGUMENT, KW_OUT_OF_MEMORY, KW_NO_DEVICE, KW_DEVICE_ERROR, KW_INTERNAL };

typedef struct kw_engine kw_engine;
typedef struct kw_gridding kw_gridding;

/* Bits of kw_array.type. With neither, elements are real and single. */
enum { KW_DOUBLE = 1, KW_COMPLEX = 2 };

/* Elements in the engine's memory. */
typedef struct {
  void* data;
  int64_t length;
  int64_t type;
} kw_array;

typedef struct {
  int64_t x, y, z;
} kw_matrix;

/* ---- Engines ---- */

typedef struct {
  int64_t threads; /* host threads to use; at least 1 */
  int64_t device;  /* which GPU */
} kw_options;

KW_API int32_t kw_interface_version(void);
/* On failure, `message` receives at most `capacity` bytes, the closing zero among them. */
KW_API kw_status kw_open(const kw_options* options, kw_engine** engine, char* message,
                         int64_t capacity);
/* Plans and allocations must have been freed. */
KW_API void kw_close(kw_engine* engine);
/* Why the last call failed. Valid until the next call. */
KW_API const char* kw_message(const kw_engine* engine);
/* The instruction set or the device. */
KW_API const char* kw_describe(const kw_engine* engine);
/* Whether a kw_array may point into the caller's memory. */
KW_API int32_t kw_uses_host_memory(const kw_engine* engine);

/* ---- Memory ---- */

KW_API kw_status kw_available_bytes(kw_engine* engine, int64_t* bytes);
KW_API kw_status kw_allocate(kw_engine* engine, int64_t bytes, int32_t zeroed, void** data);
KW_API kw_status kw_release(kw_engine* engine, void* data);
KW_API kw_status kw_upload(kw_engine* engine, void* data, const void* host, int64_t bytes);
KW_API kw_status kw_download(kw_engine* engine, void* host, const void* data, int64_t bytes);

/* ---- Vector operations (lib/engine/vector.ts) ---- */

/* `y` may be null. */
KW_API kw_status kw_combine(kw_engine* engine, const kw_array* out, double a, const kw_array* x,
                            double b, const kw_array* y);
KW_API kw_status kw_combine_shifted(kw_engine* engine, const kw_array* out, double a,
                                    const kw_array* x, double b, int64_t period, int64_t offset,
                                    int32_t accumulate);
KW_API kw_status kw_multiply(kw_engine* engine, const kw_array* out, const kw_array* a,
                             const kw_array* b, int32_t conjugate, int32_t accumulate);
KW_API kw_status kw_divide_by_magnitude(kw_engine* engine, const kw_array* out, const kw_array* a,
                                        const kw_array* b, double floor);
/* `host_sums` receives a real and an imaginary part for each of the `rows` of `a`. */
KW_API kw_status kw_dot(kw_engine* engine, double* host_sums, int64_t rows, const kw_array* a,
                        const kw_array* b);
KW_API kw_status kw_sum_products(kw_engine* engine, const kw_array* out, const kw_array* a,
                                 const kw_array* b);
KW_API kw_status kw_root_sum_of_squares(kw_engine* engine, const kw_array* out, const kw_array* a);
KW_API kw_status kw_mix_coils(kw_engine* engine, const kw_array* out, const double* host_matrix,
                              int64_t rows, int64_t coils, const kw_array* a);
KW_API kw_status kw_look_up(kw_engine* engine, const kw_array* out, const kw_array* table,
                            const kw_array* x);
KW_API kw_status kw_select(kw_engine* engine, const kw_array* out, const kw_array* a,
                           int64_t row_length, const uint32_t* host_indices, int64_t count,
                           int64_t run_length);
KW_API kw_status kw_resize(kw_engine* engine, const kw_array* out, const kw_matrix* out_matrix,
                           const kw_array* a, const kw_matrix* matrix);
KW_API kw_status kw_dominant_coil_vectors(kw_engine* engine, const kw_array* out,
                                          const kw_array* images, const kw_matrix* matrix,
                                          int64_t radius, int64_t iterations,
                                          int64_t reference_coil);

/* ---- Fourier operations (lib/engine/fourier.ts) ---- */

enum { KW_FORWARD, KW_ADJOINT };
enum { KW_SCATTER, KW_GATHER, KW_REVERSE };
enum { KW_SEPARABLE, KW_ROUND };
enum { KW_FOURIER, KW_SINC, KW_DIRICHLET };

typedef struct {
  int64_t shape; /* KW_SEPARABLE or KW_ROUND */
  double width;
  int64_t degree;
  const double* host_coefficients;
} kw_kernel;

typedef struct {
  const double* host_angles;
  int64_t count, lines, samples;
  double center, center_line, sample_step, line_step, aspect;
} kw_strips;

typedef struct {
  int64_t precision; /* 0 or KW_DOUBLE */
  int64_t dimensions;
  kw_matrix matrix, grid;
  kw_kernel kernel;
  const double* host_deapodization[3];
  int64_t method;
  int64_t sample_count;
  const void* host_coordinates; /* null for KW_REVERSE */
  int64_t coordinate_precision; /* 0 or KW_DOUBLE */
  kw_strips strips;             /* for KW_REVERSE */
  int64_t batch;
  int64_t bin_capacity;          /* 0 for no limit */
  int64_t fewest_coils_in_lanes; /* for a CPU: fewer than these go one by one */
} kw_gridding_spec;

KW_API kw_status kw_plan_gridding(kw_engine* engine, const kw_gridding_spec* spec,
                                  kw_gridding** plan);
KW_API kw_status kw_destroy_gridding(kw_engine* engine, kw_gridding* plan);
KW_API kw_status kw_forward(kw_engine* engine, kw_gridding* plan, const kw_array* samples,
                            const kw_array* images);
/* `weights` may be null. A real `images` receives the root sum of squares. */
KW_API kw_status kw_adjoint(kw_engine* engine, kw_gridding* plan, const kw_array* images,
                            const kw_array* samples, const kw_array* weights);
KW_API kw_status kw_spread(kw_engine* engine, kw_gridding* plan, const kw_array* grids,
                           const kw_array* samples, const kw_array* weights);
KW_API kw_status kw_interpolate(kw_engine* engine, kw_gridding* plan, const kw_array* samples,
                                const kw_array* grids);

KW_API kw_status kw_fft(kw_engine* engine, const kw_array* images, const kw_matrix* matrix,
                        int32_t direction);
KW_API kw_status kw_fft_columns(kw_engine* engine, const kw_array* values, int64_t rows,
                                int32_t direction);

typedef struct {
  int64_t basis;
  int64_t dimensions;
  kw_matrix matrix;
  kw_array coordinates;
} kw_dense_spec;

KW_API kw_status kw_dense_forward(kw_engine* engine, const kw_array* samples, const kw_array* cells,
                                  const kw_dense_spec* spec);
KW_API kw_status kw_dense_adjoint(kw_engine* engine, const kw_array* cells, const kw_array* samples,
                                  const kw_dense_spec* spec);

#endif
