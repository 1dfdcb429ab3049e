// kw_fft: centred DFTs of any size, axis by axis, with neighbouring lines in the lanes.
#include <algorithm>

#include "centred_dft.hpp"
#include "engine.hpp"
#include "fourier_checks.hpp"
#include "packing.hpp"

namespace kweave {
namespace {

/// Transforms `count` contiguous rows, at most one for each lane.
template <class Real>
void transform_rows(const CentredDft<Real>& dft, Complex<Real>* first, int64_t count,
                    int64_t length, Pack<Real>* line, Pack<Real>* work) {
  Rows<Real> rows;
  for (int l = 0; l < lanes<Real>; ++l) rows[l] = first + smaller<int64_t>(l, count - 1) * length;
  pack_rows(line, rows, 0, length);
  Prefetcher ahead;
  if (count >= 2 * lanes<Real>) ahead.add(first + lanes<Real> * length, length * sizeof *line);
  dft.run(line, line, work, ahead);
  unpack_rows(rows, 0, line, length);
}

/// Transforms `count` neighbouring columns, whose elements are `stride` apart.
template <class Real>
void transform_columns(const CentredDft<Real>& dft, Complex<Real>* first, int64_t count,
                       int64_t length, int64_t stride, Pack<Real>* lines, Pack<Real>* work) {
  const int64_t whole = count / lanes<Real>, rest = count % lanes<Real>;
  const auto for_each_pack = [&](auto move) KW_INLINE {
    for (int64_t i = 0; i < length; ++i) {
      Complex<Real>* const row = first + i * stride;
      for (int64_t c = 0; c < whole; ++c) {
        move(lines[c * length + i], row + c * lanes<Real>, lanes<Real>);
      }
      if (rest) move(lines[whole * length + i], row + whole * lanes<Real>, rest);
    }
  };
  for_each_pack([](Pack<Real>& pack, const Complex<Real>* from, int64_t used)
                    KW_INLINE { pack = load_pack(from, used); });
  Prefetcher ahead;
  ahead.add_pieces(first + count, length, stride * sizeof *first);
  for (int64_t c = 0; c * lanes<Real> < count; ++c) {
    dft.run(lines + c * length, lines + c * length, work, ahead);
  }
  for_each_pack([](const Pack<Real>& pack, Complex<Real>* to, int64_t used)
                    KW_INLINE { store_pack(to, pack, used); });
}

/// Transforms the middle axis of `[outer, length, inner]`.
template <class Real>
void transform_axis(kw_engine& engine, Complex<Real>* data, int64_t outer, int64_t length,
                    int64_t inner, int direction) {
  // Columns go several cache lines at a time, which repays finding each row.
  constexpr int column_packs = 4, columns = column_packs * lanes<Real>;
  const auto tables = recent_dft<Real>(engine, {length, length, length}, direction);
  const CentredDft<Real>& dft = *tables;
  const int64_t blocks_across = divide_up(inner, columns);
  const int64_t blocks = inner == 1 ? divide_up(outer, lanes<Real>) : outer * blocks_across;
  const int64_t share = divide_up(inner == 1 ? 2048 : 512, length);
  const int64_t tasks = divide_up(blocks, share);
  const int64_t room = dft.work_length() + column_packs * length;
  const Scratch<Pack<Real>> scratch(engine, room * (tasks > 1 ? engine.pool.size() : 1));
  engine.pool.run(tasks, [&](int64_t task, int worker) {
    Pack<Real>* const work = scratch.data() + worker * room;
    Pack<Real>* const lines = work + dft.work_length();
    for (int64_t block = task * share; block < smaller(blocks, (task + 1) * share); ++block) {
      if (inner == 1) {
        const int64_t row = block * lanes<Real>;
        transform_rows(dft, data + row * length, outer - row, length, lines, work);
      } else {
        const int64_t column = block % blocks_across * columns;
        transform_columns(dft, data + block / blocks_across * length * inner + column,
                          smaller<int64_t>(columns, inner - column), length, inner, lines, work);
      }
    }
  });
}

}  // namespace
}  // namespace kweave

kw_status kw_fft(kw_engine* engine, const kw_array* images, const kw_matrix* matrix,
                 int32_t direction) {
  return kweave::guard(engine, [&] {
    if (kweave::check_fft(images, matrix, direction) == 0) return;
    kweave::with_precision(images, [&](auto zero) {
      const auto data = static_cast<kweave::Complex<decltype(zero)>*>(images->data);
      int64_t inner = 1;
      for (const int64_t length : {matrix->x, matrix->y, matrix->z}) {
        const int64_t outer = images->length / (length * inner);
        if (length > 1) kweave::transform_axis(*engine, data, outer, length, inner, direction);
        inner *= length;
      }
    });
  });
}

kw_status kw_fft_columns(kw_engine* engine, const kw_array* values, int64_t rows,
                         int32_t direction) {
  return kweave::guard(engine, [&] {
    const int64_t columns = kweave::check_fft_columns(values, rows, direction);
    if (columns == 0 || rows == 1) return;
    kweave::with_precision(values, [&](auto zero) {
      const auto data = static_cast<kweave::Complex<decltype(zero)>*>(values->data);
      kweave::transform_axis(*engine, data, 1, rows, columns, direction);
    });
  });
}
