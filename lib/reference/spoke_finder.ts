/**
 * Step G2 of TRON (Smith et al.): the spokes that pass within `reach` of a point. They lie within
 * `asin(reach / radius)` of its direction, so with the spokes sorted by angle they are one run.
 * That run is computed directly for even angles; for golden ones the same guess is a step or two off.
 */
export function spokeFinder(
  angles: Float64Array,
  reach: number,
): (kx: number, ky: number) => readonly number[] {
  const halfTurn = (angle: number): number => (angle % Math.PI + Math.PI) % Math.PI;
  const count = angles.length;
  const order = [...angles.keys()].sort((a, b) => halfTurn(angles[a]) - halfTurn(angles[b]));
  // Ranks run on past both ends, a half turn at a time.
  const spokeAt = (rank: number): number => order[(rank % count + count) % count];
  const angleAt = (rank: number): number =>
    halfTurn(angles[spokeAt(rank)]) + Math.PI * Math.floor(rank / count);

  return (kx, ky) => {
    const radius = Math.hypot(kx, ky);
    if (radius <= reach) return order;
    const direction = Math.atan2(ky, kx), spread = Math.asin(reach / radius);
    let rank = Math.ceil((direction - spread) / Math.PI * count);
    while (angleAt(rank - 1) >= direction - spread) rank--;
    while (angleAt(rank) < direction - spread) rank++;
    const spokes = [];
    while (spokes.length < count && angleAt(rank) <= direction + spread) {
      spokes.push(spokeAt(rank++));
    }
    return spokes;
  };
}
