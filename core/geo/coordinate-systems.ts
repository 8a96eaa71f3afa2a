import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { onDemand } from "./on-demand.js";

interface EsriSystem {
  wkid: number;
  latestWkid: number;
  /** The geographic system that a projected one rests on. */
  gcsWkid?: number;
  name: string;
  wkt: string;
}

const epsgList = onDemand<Partial<Record<string, [name: string, definition: string]>>>("proj4-list");

/** Esri's lists are 15 MB, so they are read for one search and let go, and only when the short list will not do. */
function findEsriSystem(wanted: (system: EsriSystem) => boolean): EsriSystem | undefined {
  for (const list of ["geogcs", "projcs"]) {
    const path = createRequire(import.meta.url).resolve(`@esri/proj-codes/pe_list_${list}.json`);
    const lists = JSON.parse(readFileSync(path, "utf8")) as Record<string, EsriSystem[]>;
    const found = Object.values(lists).flat().find(wanted);
    if (found !== undefined) return found;
  }
  return undefined;
}

const listed = (code: number | undefined) => epsgList()[`EPSG:${code}`]?.[1] || undefined;

/** Esri's names for the methods that proj4 knows by another. */
const methodNames: Partial<Record<string, string>> = {
  Cylindrical_Equal_Area: "cea",
  Behrmann: "cea",
  Stereographic: "stere",
  Stereographic_North_Pole: "Polar_Stereographic",
  Stereographic_South_Pole: "Polar_Stereographic",
};

function readableWkt(wkt: string): string {
  const renamed = wkt.replace(/(?<=PROJECTION\[")\w+/, (name) => methodNames[name] ?? name);
  return /PROJECTION\["Stereographic_\w+_Pole/.test(wkt)
    ? renamed.replace(/Standard_Parallel_1/i, "Latitude_Of_Origin")
    : renamed;
}

/** Esri's WKT has no datum shift, which can be worth hundreds of metres. The EPSG list has one. */
function definitionOf({ wkid, latestWkid, gcsWkid = wkid, wkt }: EsriSystem): string {
  const shift = /\+towgs84=(\S+)/.exec(listed(gcsWkid) ?? "")?.[1];
  const shifted = shift === undefined ? wkt : wkt.replace(/SPHEROID\[[^\]]*\]/, `$&,TOWGS84[${shift}]`);
  return listed(latestWkid) ?? readableWkt(shifted);
}

/** What proj4 needs for an EPSG code or an Esri id. */
export function definitionOfCode(code: number): string | undefined {
  const definition = listed(code);
  if (definition !== undefined) return definition;
  const system = findEsriSystem(({ wkid, latestWkid }) => wkid === code || latestWkid === code);
  return system && definitionOf(system);
}

const numbersIn = (wkt: string) =>
  [...wkt.matchAll(/,\s*(-?[\d.]+)/g)].map(([, number]) => Number(number).toPrecision(9)).join();

/** What proj4 needs for some WKT. One of Esri's own, as in a .prj file, is known by its name and numbers. */
export function definitionOfWkt(wkt: string): string {
  const name = /"([^"]*)"/.exec(wkt)?.[1];
  const system = wkt.includes('DATUM["D_')
    ? findEsriSystem((each) => each.name === name && numbersIn(each.wkt) === numbersIn(wkt))
    : undefined;
  return system === undefined ? readableWkt(wkt) : definitionOf(system);
}
