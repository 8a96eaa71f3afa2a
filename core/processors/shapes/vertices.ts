import { mapPositions, positionsOf } from "../../geo/index.js";
import type { Geometry } from "../../sdk/index.js";

/**
 * GEOS works in two dimensions. This gives back the original of each vertex that it kept, with its height.
 * `scale` is what each x was multiplied by for the work.
 */
export function withOriginalVertices(result: Geometry, original: Geometry, scale = 1): Geometry {
  const originals = new Map(
    positionsOf(original).map((position) => [`${position[0] * scale},${position[1]}`, position]),
  );
  return mapPositions(result, ([x, y]) => originals.get(`${x},${y}`) ?? [x / scale, y]);
}
