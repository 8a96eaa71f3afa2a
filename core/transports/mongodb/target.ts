import {
  type AnyBulkWriteOperation,
  BSON,
  type Collection,
  type Document,
  MongoBulkWriteError,
  MongoClient,
  MongoParseError,
  MongoServerError,
  MongoServerSelectionError,
  type WriteError,
} from "mongodb";
import { asNamePart } from "../../expression/index.js";
import { clientTlsOptions, loginOf, loginRefused } from "../../net/index.js";
import {
  explain,
  type GeoEvent,
  groupedBy,
  PassingError,
  type Refusal,
  type Target,
  type TargetContext,
  unlessAborted,
  UsageError,
} from "../../sdk/index.js";
import { latestOf } from "../store-mode.js";
import { documentOf } from "./document.js";
import type { Options } from "./options.js";

type Write = [event: GeoEvent, operation: AnyBulkWriteOperation<Stored>];

type Stored = Document & { _id: { kind: string; track: string | null } };

/** MongoDB's codes for a fault in the document: its values, names, depth, size, keys or geometry, or a validator. */
const blamesDocument = new Set([
  2, 14, 15, 52, 55, 57, 121, 171, 10_334, 11_000, 16_755, 16_756, 17_280, 17_419, 17_420,
]);
const unauthorized = 13;
const loginFailures = new Set([18, 8000]);
const largestDocument = 16_000_000;

function faultOf(error: unknown): unknown {
  if (error instanceof MongoServerSelectionError) {
    const [server] = error.reason?.servers.values() ?? [];
    return new PassingError(explain(server?.error?.cause ?? server?.error ?? error), { cause: error });
  }
  if (!(error instanceof MongoServerError)) return error;
  if (loginFailures.has(Number(error.code))) return loginRefused(error.message, error);
  return error.code === unauthorized
    ? new PassingError(`${error.message}. Check this user's roles`, { retryAfter: 60_000 })
    : error;
}

function clientFor(options: Options, context: TargetContext): MongoClient {
  const { text, path } = context.address;
  const { username, password } = loginOf(options, context.address);
  const { ca, cert, verify, server_name: name } = options.tls;
  const ownTls = (ca ?? cert ?? name) !== undefined || !verify;
  try {
    return new MongoClient(text.replace(/(?<=\/\/)[^/?#]*@/, ""), {
      ...(username !== undefined && { auth: { username, password } }),
      ...(ownTls && { tls: true, ...clientTlsOptions(options.tls, context) }),
      ...(!/[?&]w=/.test(path) && { w: "majority" }),
      retryWrites: false,
      retryReads: false,
      maxPoolSize: 1,
      connectTimeoutMS: options.connect_timeout,
      serverSelectionTimeoutMS: options.connect_timeout,
      socketTimeoutMS: options.timeout,
    });
  } catch (error) {
    throw error instanceof MongoParseError
      ? new UsageError(`${context.address.label}: ${error.message}.`)
      : error;
  }
}

/** Unordered, so that the server goes on past a document that it refuses. */
async function write(collection: Collection<Stored>, writes: Write[]): Promise<Refusal[]> {
  try {
    if (writes.length > 0)
      await collection.bulkWrite(
        writes.map(([, operation]) => operation),
        { ordered: false },
      );
    return [];
  } catch (error) {
    if (!(error instanceof MongoBulkWriteError) || error.result.getWriteConcernError()) throw error;
    const failures = [error.writeErrors].flat() as WriteError[];
    if (failures.length === 0 || !failures.every(({ code }) => blamesDocument.has(code))) throw error;
    return failures.flatMap(({ index, errmsg = "" }) => {
      // A message about a geometry quotes the whole document before it comes to the point.
      const words = errmsg.length > 300 ? `${errmsg.slice(0, 100)} … ${errmsg.slice(-200)}` : errmsg;
      return writes
        .slice(index, index + 1)
        .map(([event]) => ({ event, cause: `MongoDB refused it: ${words}` }));
    });
  }
}

export async function openMongoTarget(options: Options, context: TargetContext): Promise<Target> {
  const collectionFor = options.collection.bind(context, (text) => asNamePart(text.slice(0, 60)));
  const timeFields = new Set(
    context.definitions.flatMap(({ fields }) =>
      fields.filter(({ type }) => type === "time").map(({ name }) => name),
    ),
  );
  const client = clientFor(options, context);
  const indexed = new Set<string>();

  async function index(collection: Collection<Stored>): Promise<void> {
    if (!options.spatial_index || indexed.has(collection.collectionName)) return;
    await collection.createIndex({ geometry: "2dsphere" }).catch((error: unknown) => {
      // A user who may write need not be one who may make indexes.
      if (!(error instanceof MongoServerError)) throw error;
      context.log.warn(
        `cannot make a 2dsphere index on ${collection.collectionName}: ${error.message.slice(0, 200)}.`,
      );
    });
    if (indexed.size >= 10_000) indexed.clear();
    indexed.add(collection.collectionName);
  }

  function operationFor(event: GeoEvent, document: Document): AnyBulkWriteOperation<Stored> {
    if (options.mode === "add") return { insertOne: { document: document as Stored } };
    const filter = { _id: { kind: event.kind, track: event.track } };
    return event.removed
      ? { deleteOne: { filter } }
      : { replaceOne: { filter, replacement: document, upsert: true } };
  }

  async function send(events: readonly GeoEvent[]): Promise<Refusal[]> {
    const refusals: Refusal[] = [];
    for (const [name, group] of groupedBy(events, collectionFor)) {
      const collection = client.db().collection<Stored>(name);
      const writes: Write[] = [];
      for (const event of options.mode === "update" ? latestOf(group, refusals) : group) {
        const document = documentOf(context.select(event), timeFields);
        if (BSON.calculateObjectSize(document) > largestDocument)
          refusals.push({ event, cause: "it is larger than MongoDB's limit of 16MB" });
        else writes.push([event, operationFor(event, document)]);
      }
      await index(collection);
      refusals.push(...(await write(collection, writes)));
    }
    return refusals;
  }

  try {
    await unlessAborted(client.connect(), context.signal);
  } catch (error) {
    await client.close();
    throw faultOf(error);
  }
  return {
    send: (events) => send(events).catch((error: unknown) => Promise.reject(faultOf(error))),
    close: () => client.close(),
  };
}
