// Forward DFTs of a few packs, in registers.
#pragma once

#include "held_pack.hpp"

namespace kweave {

/// cos(2 pi k / N) and sin(2 pi k / N) for an odd prime N and k from 1 to (N - 1) / 2.
constexpr double odd_roots[3][3][2] = {{{-0.5, 0.86602540378443864676}},
                                       {{0.30901699437494742410, 0.95105651629515357212},
                                        {-0.80901699437494742410, 0.58778525229247312917}},
                                       {{0.62348980185873353053, 0.78183148246802980871},
                                        {-0.22252093395631440429, 0.97492791218182360702},
                                        {-0.90096886790241912624, 0.43388373911755812048}}};

/// Sets `minus = a - i b` and `plus = a + i b`.
template <class Real>
KW_HD void quarter_turns(HeldPack<Real>& minus, HeldPack<Real>& plus, HeldPack<Real> a,
                         HeldPack<Real> b) {
  minus = minus_i_times(a, b);
  plus = plus_i_times(a, b);
}

template <int N, class Real>
KW_HD void butterfly(HeldPack<Real>* x);

template <int N, class Real>
KW_HD void odd_butterfly(HeldPack<Real>* x) {
  constexpr int half = N / 2;
  const HeldPack<Real> first = x[0];
  HeldPack<Real> sums[half], differences[half];
  KW_UNROLL for (int j = 0; j < half; ++j) {
    sums[j] = x[j + 1] + x[N - 1 - j];
    differences[j] = x[j + 1] - x[N - 1 - j];
    x[0] = x[0] + sums[j];
  }
  KW_UNROLL for (int k = 1; k <= half; ++k) {
    HeldPack<Real> even = first, odd{};
    KW_UNROLL for (int j = 0; j < half; ++j) {
      const int turn = (j + 1) * k % N;
      const double* root = odd_roots[half - 1][smaller(turn, N - turn) - 1];
      const HeldPack<Real> term = differences[j] * Real(turn <= half ? root[1] : -root[1]);
      even = even + sums[j] * Real(root[0]);
      odd = j == 0 ? term : odd + term;
    }
    quarter_turns(x[k], x[N - k], even, odd);
  }
}

/// Good and Thomas's DFT of two coprime factors, which needs no twiddles.
template <int A, int B, class Real>
KW_HD void coprime_butterfly(HeldPack<Real>* x) {
  HeldPack<Real> rows[A][B];
  KW_UNROLL for (int b = 0; b < B; ++b) {
    HeldPack<Real> column[A];
    KW_UNROLL for (int a = 0; a < A; ++a) column[a] = x[(a * B + b * A) % (A * B)];
    butterfly<A>(column);
    KW_UNROLL for (int a = 0; a < A; ++a) rows[a][b] = column[a];
  }
  KW_UNROLL for (int a = 0; a < A; ++a) butterfly<B>(rows[a]);
  KW_UNROLL for (int k = 0; k < A * B; ++k) x[k] = rows[k % A][k % B];
}

template <class Real>
KW_HD void butterfly_of_eight(HeldPack<Real>* x) {
  HeldPack<Real> even[4] = {x[0], x[2], x[4], x[6]}, odd[4] = {x[1], x[3], x[5], x[7]};
  butterfly<4>(even);
  butterfly<4>(odd);
  constexpr Real root_half = Real(0.70710678118654752440);
  const HeldPack<Real> one = minus_i_times(odd[1], odd[1]) * root_half;
  const HeldPack<Real> three = plus_i_times(odd[3], odd[3]) * root_half;
  x[0] = even[0] + odd[0];
  x[4] = even[0] - odd[0];
  x[1] = even[1] + one;
  x[5] = even[1] - one;
  quarter_turns(x[2], x[6], even[2], odd[2]);
  x[3] = even[3] - three;
  x[7] = even[3] + three;
}

/// `x[k] = sum over j of x[j] exp(-2 pi i j k / N)`, for N up to 8, 10 and 12.
template <int N, class Real>
KW_HD void butterfly([[maybe_unused]] HeldPack<Real>* x) {
  if constexpr (N == 2) {
    const HeldPack<Real> difference = x[0] - x[1];
    x[0] = x[0] + x[1];
    x[1] = difference;
  } else if constexpr (N == 4) {
    const HeldPack<Real> even = x[0] + x[2], odd = x[1] + x[3];
    quarter_turns(x[1], x[3], x[0] - x[2], x[1] - x[3]);
    x[0] = even + odd;
    x[2] = even - odd;
  } else if constexpr (N == 8) {
    butterfly_of_eight(x);
  } else if constexpr (N == 6 || N == 10) {
    coprime_butterfly<2, N / 2>(x);
  } else if constexpr (N == 12) {
    coprime_butterfly<4, 3>(x);
  } else if constexpr (N > 1) {
    odd_butterfly<N>(x);
  }
}

}  // namespace kweave
