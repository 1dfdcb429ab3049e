/**
 * Solves `matrix x = b` by Cholesky's method, for a complex positive definite `[i, j]` matrix of
 * which only `j <= i` is read. `sides` holds one `b` after another, and receives the solutions. The
 * matrix is overwritten.
 */
export function solveHermitian(matrix: Float64Array, sides: Float64Array): void {
  const size = Math.sqrt(matrix.length / 2) | 0, pitch = 2 * size;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) factorElement(matrix, i * pitch, j * pitch, 2 * j);
  }
  for (let at = 0; at < sides.length; at += pitch) {
    substitute(matrix, sides.subarray(at, at + pitch));
  }
}

/** One element of the triangular factor, from its row at `a` and the row of its column at `b`. */
function factorElement(matrix: Float64Array, a: number, b: number, column: number): void {
  let re = matrix[a + column], im = matrix[a + column + 1];
  for (let k = 0; k < column; k += 2) {
    re -= matrix[a + k] * matrix[b + k] + matrix[a + k + 1] * matrix[b + k + 1];
    im -= matrix[a + k + 1] * matrix[b + k] - matrix[a + k] * matrix[b + k + 1];
  }
  // The diagonal keeps its reciprocal. An unknown that rounding left no pivot stays 0.
  if (a === b) matrix[a + column] = re > 0 ? 1 / Math.sqrt(re) : 0;
  else {
    matrix[a + column] = re * matrix[b + column];
    matrix[a + column + 1] = im * matrix[b + column];
  }
}

/** Divides `x` by the triangular factor, and then by its conjugate transpose. */
function substitute(factor: Float64Array, x: Float64Array): void {
  const size = x.length / 2;
  for (let i = 0; i < x.length; i += 2) {
    const row = i * size;
    let re = x[i], im = x[i + 1];
    for (let k = 0; k < i; k += 2) {
      re -= factor[row + k] * x[k] - factor[row + k + 1] * x[k + 1];
      im -= factor[row + k] * x[k + 1] + factor[row + k + 1] * x[k];
    }
    x[i] = re * factor[row + i];
    x[i + 1] = im * factor[row + i];
  }
  for (let i = x.length - 2; i >= 0; i -= 2) {
    const row = i * size, re = x[i] *= factor[row + i], im = x[i + 1] *= factor[row + i];
    for (let k = 0; k < i; k += 2) {
      x[k] -= factor[row + k] * re + factor[row + k + 1] * im;
      x[k + 1] -= factor[row + k] * im - factor[row + k + 1] * re;
    }
  }
}
