import { describe, expect, it } from "vitest";
import { corpusPath } from "../support/corpus.js";
import { startPipeline } from "../support/pipeline.js";

// From Python's protobuf and Shapely 1.8's `covers`: the vehicles in each district. The rest are in none.
const expected = {
  "mbta-vehicles.pb": {
    vehicles: 48,
    districts: {
      Allston: "10029 10038 10089 10210",
      "Back Bay": "10003 10008 10114 10136 10193",
      "Beacon Hill": "10037 10054 10056 10092 10108",
      Brighton: "10065 10068 10071 10093",
      Dorchester: "10086",
      Downtown: "10012 10017 10039 10090 10126",
      Fenway: "10014 10040 10053 10076 10184 10198 10199 10201",
      "Longwood Medical Area": "10059",
      "Mission Hill": "10052 10205",
    },
  },
  "mbta-vehicles-2023.pb": {
    vehicles: 363,
    districts: {
      Allston: "y1826 y1905 y1929",
      "Back Bay": "G-10015 G-10058 G-10090 G-10117 G-10178 y1220 y1272 y1843 y1894",
      "Bay Village": "y1784",
      "Beacon Hill": "G-10094 G-10142 G-10160",
      Brighton: "G-10045 G-10080 G-10097 y0735 y1747 y1832 y1851 y1918 y1959 y2015",
      Charlestown: "O-5477CFC1 y1941 y1976 y2012 y2031 y2118 y3148",
      Chinatown: "O-5477CFC2",
      Dorchester:
        "1715 G-10034 R-5477BB07 R-5477CDAB R-5477CFD1 R-5477D00A R-5477D117 y0770 y0772 y0785 y1639 y1661 y1663 y1731 y1734 y1774 y1778 y1800 y1811 y1830 y1833 y1834 y1855 y1878 y1893 y1916",
      Downtown:
        "1809 1834 B-5477CFC6 B-5477CFF5 G-10005 G-10031 G-10049 O-5477CBA3 O-5477CFC0 y1274 y1284 y1289 y1292 y2074 y3242",
      "East Boston": "B-5477CFE1 B-5477CFE5 y0873 y1302 y1326 y1339 y1406 y1428 y3100 y3104 y3114",
      Fenway: "G-10066 G-10081 G-10138 y1745 y1836 y1882",
      "Hyde Park": "1720 y1665 y1668 y1714",
      "Jamaica Plain":
        "G-10019 G-10100 O-5477CFC3 O-5477CFC4 y1215 y1222 y1223 y1224 y1612 y1624 y1640 y1685 y1690 y1718 y1759",
      "Longwood Medical Area": "y1726 y1822",
      Mattapan: "G-10063 y1252 y1263 y1641 y1697 y1708 y1709 y1797 y1802",
      "Mission Hill": "G-10021 y1253 y1886",
      Roslindale: "1723 y1621 y1635 y1644 y1655 y1675",
      Roxbury:
        "O-5477CFBF y1209 y1211 y1251 y1256 y1258 y1259 y1646 y1679 y1728 y1740 y1746 y1776 y1795 y1808 y1813 y1824 y1825 y1845 y1848 y1856 y1877 y1880 y1884 y1911",
      "South Boston": "1801 R-5477CBB0 R-5477CFD2 y1733 y1770 y1861 y1889 y1890 y1892 y1902",
      "South Boston Waterfront": "y1332 y1333 y1343",
      "South End": "1717 y1288 y1727 y1739 y1865 y1871 y3253",
      "West End": "G-10043",
      "West Roxbury": "y1627 y1689",
    },
  },
};

describe("the MBTA's vehicles, tagged with Boston's districts", () => {
  it.each(Object.entries(expected))("agree with Shapely in %s", async (file, { vehicles, districts }) => {
    const run = await startPipeline({
      inputs: { buses: { read: "gtfs-rt", from: corpusPath("gtfs-rt", file) } },
      steps: [
        { geotagger: { fences: corpusPath("geojson", "boston-neighborhoods.geojson"), name_field: "name" } },
      ],
    });
    await run.ended;
    const found = run.received.flatMap(({ track, fields }) =>
      (fields.fences ?? []).map((name) => `${name}: ${track}`),
    );
    const wanted = Object.entries(districts).flatMap(([name, ids]) =>
      ids.split(" ").map((id) => `${name}: ${id}`),
    );
    expect(run.received).toHaveLength(vehicles);
    expect(new Set(found)).toEqual(new Set(wanted));
  });
});
