// Reverse gridding (Yang 2013, Eqs. 14 to 33; Smith et al., Algorithm G). Each tile turns its
// window into each strip that can reach it, and finds the samples there by their indices. A plan
// keeps those ranges of indices; positions are computed whenever they are needed.
#include <algorithm>

#include "bins.hpp"
#include "simd.hpp"

namespace kweave {
namespace {

using Point = std::array<double, 2>;

/// The strips in the order of their angles, for finding those that point at a place.
class AngleTable {
 public:
  explicit AngleTable(const std::vector<Point>& directions) {
    for (size_t strip = 0; strip < directions.size(); ++strip) {
      sorted_.push_back({half_turn(std::atan2(directions[strip][1], directions[strip][0])), strip});
    }
    std::sort(sorted_.begin(), sorted_.end());
  }

  /// The strips, in their own order, whose axes pass within `reach` of `point`, and a few more.
  void find(std::vector<int64_t>& strips, Point point, double reach) const {
    const int64_t count = int64_t(sorted_.size());
    const double sine = reach / std::hypot(point[0], point[1]);
    int64_t first = 0, end = count;
    if (sine < 0.999) {
      const double spread = std::asin(sine) + 1e-9;
      const double from = half_turn(std::atan2(point[1], point[0]) - spread),
                   to = from + 2 * spread;
      first = rank(from);
      end = to < pi ? rank(to) : count + rank(to - pi);
    }
    strips.clear();
    for (int64_t i = first; i < end; ++i) strips.push_back(sorted_[i % count].second);
    std::sort(strips.begin(), strips.end());
  }

 private:
  static double half_turn(double angle) { return angle - pi * std::floor(angle / pi); }

  /// How many strips have a smaller angle. Even steps give it directly; others need a search.
  int64_t rank(double angle) const {
    const int64_t count = int64_t(sorted_.size());
    const int64_t direct =
        std::clamp(int64_t(std::ceil((angle - sorted_[0].first) * count / pi)), int64_t(0), count);
    if ((direct == 0 || sorted_[direct - 1].first < angle) &&
        (direct == count || sorted_[direct].first >= angle)) {
      return direct;
    }
    const std::pair<double, int64_t> key{angle, 0};
    return std::lower_bound(sorted_.begin(), sorted_.end(), key) - sorted_.begin();
  }

  std::vector<std::pair<double, int64_t>> sorted_;
};

/// The largest distance from `center` of an index below `count`, times `step`.
double half_length(int64_t count, double center, double step) {
  return larger(std::fabs(center), std::fabs(double(count - 1) - center)) * std::fabs(step);
}

template <class Real>
class StripBins final : public Bins<Real> {
 public:
  StripBins(kw_engine& engine, const Tiling& tiling, const kw_strips& strips)
      : tiling_(tiling), strips_(strips), scale_{tiling.scale[0], tiling.scale[1] * strips.aspect} {
    for (int64_t strip = 0; strip < strips.count; ++strip) {
      directions_.push_back(
          {std::cos(strips.host_angles[strip]), std::sin(strips.host_angles[strip])});
    }
    strips_.host_angles = nullptr;
    const AngleTable table(directions_);
    std::vector<std::vector<Stretch>> found(tiling.tile_count());
    engine.pool.run(tiling.tile_count(),
                    [&](int64_t tile, int) { found[tile] = search_tile(int(tile), table); });

    BinStart total{0, 0};
    for (const std::vector<Stretch>& stretches : found) {
      this->starts_.push_back(total);
      total.stretch += int64_t(stretches.size());
      for (const Stretch stretch : stretches) total.sample += stretch.count;
    }
    this->starts_.push_back(total);
    if (total.sample != strips.count * strips.lines * strips.samples) {
      fail(KW_INTERNAL, "reverse gridding found ", total.sample, " samples");
    }
    this->stretches_ = std::make_unique<Scratch<Stretch>>(engine, total.stretch);
    Stretch* next = this->stretches_->data();
    for (const auto& stretches : found) next = std::copy(stretches.begin(), stretches.end(), next);
  }

  void locate(Position<Real>* positions, int stride, const Bin& bin) const override {
    constexpr int step = lanes<double>;
    using Positions = typename VectorOf<Position<Real>, step * sizeof(Position<Real>)>::type;
    const auto corner = tiling_.corner_of(bin.tile), extent = tiling_.extent_of(bin.tile);
    Vector<double> ramp{};
    for (int i = 0; i < step; ++i) ramp[i] = i;
    for (int64_t s = bin.begin.stretch; s < bin.end.stretch; ++s) {
      const int64_t first = this->stretches()[s].first, count = this->stretches()[s].count;
      const int64_t lines_before = first / strips_.samples;
      const Line line = line_of(lines_before / strips_.lines, lines_before % strips_.lines);
      Vector<double> start[2], slope[2], last[2];
      KW_UNROLL for (int axis = 0; axis < 2; ++axis) {
        double local =
            line.start[axis] + line.step[axis] * double(first % strips_.samples) - corner[axis];
        const double off_middle = local + (line.step[axis] * double(count - 1) - extent[axis]) / 2;
        const double period = tiling_.grid[axis];
        if (std::fabs(off_middle) > period / 2) local -= period * std::round(off_middle / period);
        start[axis] = Vector<double>{} + local * position_unit<Real>;
        slope[axis] = Vector<double>{} + line.step[axis] * position_unit<Real>;
        last[axis] = Vector<double>{} + extent[axis] * position_unit<Real> * (1 - 0x1p-53);
      }
      Vector<double> index = ramp;
      for (int i = 0; i < count; i += step, index += step) {
        KW_UNROLL for (int axis = 0; axis < 2; ++axis) {
          // Rounding can carry a sample on the border out of its tile.
          Vector<double> position = start[axis] + slope[axis] * index;
          position = position > 0 ? position : 0;
          position = position < last[axis] ? position : last[axis];
          const Positions converted = __builtin_convertvector(position, Positions);
          std::memcpy(positions + axis * stride + i, &converted, sizeof converted);
        }
      }
      positions += count;
    }
  }

 private:
  /// Sample `i` has the position `start + i step`, before wrapping.
  struct Line {
    Point start, step;
  };

  KW_HD Line line_of(int64_t strip, int64_t line) const {
    const auto [c, s] = directions_[strip];
    const double u = -strips_.center * strips_.sample_step;
    const double v = (double(line) - strips_.center_line) * strips_.line_step;
    return {{(u * c - v * s) * scale_[0] + tiling_.origin[0],
             (u * s + v * c) * scale_[1] + tiling_.origin[1]},
            {strips_.sample_step * c * scale_[0], strips_.sample_step * s * scale_[1]}};
  }

  /// Samples wrap, so a tile looks at every repeat of its window that the strips can reach.
  std::vector<Stretch> search_tile(int tile, const AngleTable& table) const {
    const auto corner = tiling_.corner_of(tile), extent = tiling_.extent_of(tile);
    const double half_width = half_length(strips_.lines, strips_.center_line, strips_.line_step);
    const double radius =
        std::hypot(half_width, half_length(strips_.samples, strips_.center, strips_.sample_step));
    std::vector<double> lows[2];
    for (int axis = 0; axis < 2; ++axis) {
      const double reach = radius * scale_[axis] + 1, period = tiling_.grid[axis];
      const double least = tiling_.origin[axis] - reach - extent[axis];
      for (double low = corner[axis] + period * std::ceil((least - corner[axis]) / period);
           low <= tiling_.origin[axis] + reach; low += period) {
        lows[axis].push_back(low);
      }
    }
    std::vector<Stretch> found;
    std::vector<int64_t> strips;
    for (const double x : lows[0]) {
      for (const double y : lows[1]) {
        const Window window = window_of({x, y}, {x + extent[0], y + extent[1]});
        table.find(strips, window.middle, half_width + std::hypot(window.half[0], window.half[1]));
        for (const int64_t strip : strips) search_strip(found, strip, window);
      }
    }
    return found;
  }

  struct Window {
    /// Positions from `low` to below `high`.
    Point low, high;
    /// The same with a margin for rounding, in the units of the strips.
    Point middle, half;
  };

  Window window_of(Point low, Point high) const {
    Window window{low, high, {}, {}};
    for (int axis = 0; axis < 2; ++axis) {
      window.middle[axis] = ((low[axis] + high[axis]) / 2 - tiling_.origin[axis]) / scale_[axis];
      window.half[axis] = ((high[axis] - low[axis]) / 2 + 1e-3) / scale_[axis];
    }
    return window;
  }

  void search_strip(std::vector<Stretch>& found, int64_t strip, const Window& window) const {
    const auto [c, s] = directions_[strip];
    const double across = window.middle[1] * c - window.middle[0] * s;
    const double reach = window.half[1] * std::fabs(c) + window.half[0] * std::fabs(s);
    int64_t first_line = 0, end_line = strips_.lines;
    if (std::fabs(strips_.line_step) > 1e-9) {
      const double middle = across / strips_.line_step + strips_.center_line;
      const double half = reach / std::fabs(strips_.line_step);
      first_line = index_from(middle - half, strips_.lines);
      end_line = index_from(middle + half, strips_.lines);
    }
    for (int64_t j = first_line; j < end_line; ++j) {
      const Line line = line_of(strip, j);
      int64_t first = 0, end = strips_.samples;
      for (int axis = 0; axis < 2; ++axis) {
        const int64_t low = crossing(line, axis, window.low[axis]);
        const int64_t high = crossing(line, axis, window.high[axis]);
        first = larger(first, smaller(low, high));
        end = smaller(end, larger(low, high));
      }
      for (; first < end; first += Stretch::longest) {
        found.push_back({uint64_t((strip * strips_.lines + j) * strips_.samples + first),
                         uint64_t(smaller<int64_t>(Stretch::longest, end - first))});
      }
    }
  }

  /// The first sample past a border. Both of its tiles compute the same, so none is lost or
  /// doubled.
  int64_t crossing(const Line& line, int axis, double border) const {
    const double ahead = border - line.start[axis];
    if (line.step[axis] == 0) return ahead > 0 ? strips_.samples : 0;
    return index_from(ahead / line.step[axis], strips_.samples);
  }

  static int64_t index_from(double place, int64_t count) {
    return int64_t(std::clamp(std::ceil(place), 0.0, double(count)));
  }

  Tiling tiling_;
  kw_strips strips_;
  /// Cells for each unit of the strips.
  Point scale_;
  std::vector<Point> directions_;
};

std::vector<double> coordinates_of(const kw_strips& strips) {
  std::vector<double> coordinates;
  coordinates.reserve(2 * strips.count * strips.lines * strips.samples);
  for (int64_t strip = 0; strip < strips.count; ++strip) {
    const double c = std::cos(strips.host_angles[strip]), s = std::sin(strips.host_angles[strip]);
    for (int64_t j = 0; j < strips.lines; ++j) {
      for (int64_t i = 0; i < strips.samples; ++i) {
        const double u = (double(i) - strips.center) * strips.sample_step;
        const double v = (double(j) - strips.center_line) * strips.line_step;
        coordinates.insert(coordinates.end(), {u * c - v * s, (u * s + v * c) * strips.aspect});
        require(std::isfinite(coordinates.back()) && std::isfinite(u * c - v * s),
                "the strips reach beyond the largest number");
      }
    }
  }
  return coordinates;
}

}  // namespace

template <class Real>
std::unique_ptr<Bins<Real>> bin_strips(kw_engine& engine, const Tiling& tiling,
                                       const kw_strips& strips) {
  const double radius = half_length(strips.samples, strips.center, strips.sample_step) +
                        half_length(strips.lines, strips.center_line, strips.line_step);
  const double periods = radius * larger(1.0 / tiling.matrix[0], strips.aspect / tiling.matrix[1]);
  if (periods <= 8 && strips.aspect > 1e-6) {
    return std::make_unique<StripBins<Real>>(engine, tiling, strips);
  }
  // Strips that wrap again and again would show each tile more windows than samples.
  const std::vector<double> coordinates = coordinates_of(strips);
  return bin_coordinates<Real>(engine, tiling, coordinates.data(), int64_t(coordinates.size()) / 2);
}

template std::unique_ptr<Bins<float>> bin_strips(kw_engine&, const Tiling&, const kw_strips&);
template std::unique_ptr<Bins<double>> bin_strips(kw_engine&, const Tiling&, const kw_strips&);

}  // namespace kweave
