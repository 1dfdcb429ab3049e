/* The blade operations (lib/engine/blades.ts), under the rules of kweave.h. */
#ifndef KWEAVE_BLADES_H
#define KWEAVE_BLADES_H

#include "kweave.h"

typedef struct {
  double image; /* a whole number */
  double origin[2], along_x[2], along_y[2];
} kw_warp;

typedef struct {
  double weight, scale;
} kw_blend_factor;

typedef struct {
  double x, y;
  double around[3][3];
} kw_peak;

typedef struct {
  double first, per_line, per_sample;
} kw_phase_ramp;

typedef struct {
  double center[2], step[2]; /* along the lines, and across them */
} kw_lattice;

typedef struct {
  double cos, sin, weight, factor;
} kw_covering_blade;

typedef struct {
  double number, factor;
} kw_acquired_line;

KW_API kw_status kw_warp_images(kw_engine* engine, const kw_array* out, const kw_matrix* out_matrix,
                                const kw_array* images, const kw_matrix* matrix,
                                const kw_warp* host_warps, int64_t count);
KW_API kw_status kw_align_images(kw_engine* engine, const kw_array* aligned, const kw_array* mean,
                                 const kw_matrix* out_matrix, const kw_array* images,
                                 const kw_matrix* matrix, const kw_array* coverage,
                                 const kw_warp* host_warps, const kw_blend_factor* host_factors,
                                 int64_t count);
/* `host_sums` has room for `count` numbers: for each image, the square of one more than the number
 * of functions. */
KW_API kw_status kw_fit_sums(kw_engine* engine, double* host_sums, int64_t count,
                             const kw_array* images, const kw_array* coverage,
                             const kw_array* basis, int64_t pixels);
KW_API kw_status kw_find_peaks(kw_engine* engine, kw_peak* host_peaks, int64_t count,
                               const kw_array* images, const kw_matrix* matrix);
KW_API kw_status kw_apply_phase_ramps(kw_engine* engine, const kw_array* out,
                                      const kw_array* samples, const kw_matrix* blade,
                                      const kw_phase_ramp* host_ramps, int64_t count);
KW_API kw_status kw_remove_blurred_phase(kw_engine* engine, const kw_array* out,
                                         const kw_array* samples, const kw_matrix* blade,
                                         const kw_phase_ramp* host_ramps, int64_t count,
                                         const kw_array* window, const kw_array* factors,
                                         double floor);
KW_API kw_status kw_make_blade_images(kw_engine* engine, const kw_array* out,
                                      const kw_matrix* image, const kw_array* samples,
                                      const kw_matrix* blade, int64_t readout);
KW_API kw_status kw_share_cells(kw_engine* engine, const kw_array* out, const kw_matrix* size,
                                const kw_lattice* host_lattice,
                                const kw_covering_blade* host_blades, int64_t blades,
                                const kw_acquired_line* host_lines, int64_t lines);
/* `host_point_spread` holds `length` complex numbers. */
KW_API kw_status kw_solve_columns(kw_engine* engine, const kw_array* x,
                                  const kw_array* sensitivities, const kw_array* penalty,
                                  const double* host_point_spread, int64_t length);

#endif
