import { z } from "zod";
import { checkedGeometry } from "../geo/geojson.js";
import { cutAtAntimeridian, isInDegrees, loadGeos } from "../geo/index.js";
import { defineProcessor } from "../sdk/index.js";
import { shapeOptions } from "./shapes/options.js";
import { reshape, reshapedDefinitions } from "./shapes/reshape.js";
import { withOriginalVertices } from "./shapes/vertices.js";

export const simplifier = defineProcessor({
  name: "simplifier",
  summary: "Repairs a geometry's topology. To thin its vertices, use `generalizer`.",
  options: z.strictObject(shapeOptions),
  definitions: reshapedDefinitions,
  async create(options, context) {
    const geos = await loadGeos();
    return reshape(options, context, (given) => {
      if (given.type === "Point") return given;
      const geometry = isInDegrees(given) ? cutAtAntimeridian(given) : given;
      // Checking closes a ring that was left open, which GEOS has not been shown.
      if (geos.isSimple(geometry)) return checkedGeometry(geometry);
      const repaired = geos.dissolve([geometry]);
      return repaired && withOriginalVertices(repaired, geometry);
    });
  },
});
