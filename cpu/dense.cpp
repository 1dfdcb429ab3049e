// The dense transforms as blocked matrix products (Kim and Lee 2020). Each result is summed by one
// task in a fixed order.
#include "dense_adjoint.hpp"
#include "dense_forward.hpp"

namespace kweave {
namespace {

void transform(kw_engine& engine, const kw_array* samples, const kw_array* cells,
               const kw_dense_spec* spec, int direction) {
  const RealBasis basis(spec);
  with_precision(samples, [&](auto zero) {
    using Real = decltype(zero);
    const auto arrays = check_transform<Real>(samples, basis.samples, cells, basis.cells);
    if (arrays.batch == 0) return;
    if (direction == KW_FORWARD) {
      DenseForward<Real>(engine, basis, arrays.batch)
          .run(arrays.samples, arrays.cells, arrays.batch);
    } else {
      DenseAdjoint<Real>(engine, basis, arrays.batch)
          .run(arrays.cells, arrays.samples, arrays.batch);
    }
  });
}

}  // namespace
}  // namespace kweave

kw_status kw_dense_forward(kw_engine* engine, const kw_array* samples, const kw_array* cells,
                           const kw_dense_spec* spec) {
  return kweave::guard(engine,
                       [&] { kweave::transform(*engine, samples, cells, spec, KW_FORWARD); });
}

kw_status kw_dense_adjoint(kw_engine* engine, const kw_array* cells, const kw_array* samples,
                           const kw_dense_spec* spec) {
  return kweave::guard(engine,
                       [&] { kweave::transform(*engine, samples, cells, spec, KW_ADJOINT); });
}
