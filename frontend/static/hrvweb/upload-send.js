// Sends files in chunks. A running CRC-32 ties each chunk to all the bytes before it, so a file
// is only ever continued by the same file. Browsers offer SHA-256 on https pages alone.
import { api } from "./api.js";
import { unreadable } from "./upload-files.js";

const CHUNK_BYTES = 4 << 20;
const SMALLEST_CHUNK_BYTES = 64 << 10;
const AT_ONCE = 3;
const NAMES_PER_REQUEST = 4000;
const PASSING_FAULTS = [0, 401, 408, 429, 502, 503, 504];

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

function crc32(bytes, before) {
  let crc = ~before;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// `watcher` has an abort `signal`, and is told of `trouble(error or null)`, `comparing(share)` and `sent(bytes, total)`.
// Every request that goes through here is safe to repeat.
export async function persist(watcher, method, path, body) {
  for (let wait = 500; ; wait = Math.min(2 * wait, 8000)) {
    watcher.signal.throwIfAborted();
    try {
      const answer = await api(method, path, { body });
      watcher.signal.throwIfAborted();
      watcher.trouble(null);
      return answer;
    } catch (error) {
      if (!PASSING_FAULTS.includes(error.status)) throw error;
      watcher.trouble(error);
    }
    await pause(wait);
  }
}

async function read({ path, file }, start, end) {
  try {
    return new Uint8Array(await file.slice(start, end).arrayBuffer());
  } catch {
    throw unreadable(path);
  }
}

async function continues(item, staged, watcher) {
  if (item.file.size !== staged.size) return false;
  let crc = 0;
  for (let at = 0; at < staged.received; at += CHUNK_BYTES) {
    watcher.signal.throwIfAborted();
    watcher.comparing(at / staged.received);
    crc = crc32(await read(item, at, Math.min(at + CHUNK_BYTES, staged.received)), crc);
  }
  return crc === staged.crc32;
}

// Files that came together stay together: in the drop that they continue, or else the latest that has room.
async function findDrop(upload, items, watcher) {
  const byPath = new Map(items.map((item) => [item.path, item]));
  const last = Math.max(0, ...upload.files.map(({ drop }) => drop));
  let best = { drop: last + 1, shared: -1 };
  for (let drop = last; drop > 0; drop--) {
    const namesakes = upload.files.filter((staged) => staged.drop === drop && byPath.has(staged.path));
    let fits = namesakes.length > best.shared;
    for (const staged of namesakes) fits &&= await continues(byPath.get(staged.path), staged, watcher);
    if (fits) best = { drop, shared: namesakes.length };
  }
  return best.drop;
}

async function sendFile(upload, item, staged, watcher, advance) {
  let { received: offset, crc32: crc } = staged;
  for (let length = CHUNK_BYTES; offset < staged.size; ) {
    const bytes = await read(item, offset, offset + length);
    if (!bytes.length) throw unreadable(item.path);
    const next = crc32(bytes, crc);
    try {
      await persist(watcher, "PUT", `uploads/${upload.id}/files/${staged.id}/?offset=${offset}&crc32=${next}`, new Blob([bytes]));
    } catch (error) {
      // A proxy in front of the server may take less at a time.
      if (error.status !== 413 || length <= SMALLEST_CHUNK_BYTES) throw error;
      length /= 2;
      continue;
    }
    [offset, crc] = [offset + bytes.length, next];
    advance(bytes.length);
  }
}

export async function sendFiles(upload, items, watcher) {
  // A list of search results can hold several files of one name. Each further one waits for the next round.
  const byPath = new Map();
  const later = items.filter((item) => byPath.has(item.path) || !byPath.set(item.path, item));
  const drop = await findDrop(upload, [...byPath.values()], watcher);
  const files = [...byPath.values()].map(({ path, file }) => ({ path, size: file.size }));
  while (files.length) {
    upload = await persist(watcher, "POST", `uploads/${upload.id}/files/`, { drop, files: files.splice(0, NAMES_PER_REQUEST) });
  }

  const waiting = upload.files.filter((staged) => staged.drop === drop && byPath.has(staged.path));
  const total = waiting.reduce((sum, { size }) => sum + size, 0);
  let done = waiting.reduce((sum, { received }) => sum + received, 0);
  const advance = (bytes) => watcher.sent((done += bytes), total);
  advance(0);
  const faults = [];
  const lane = async () => {
    for (let staged; !faults.length && (staged = waiting.shift()); ) {
      await sendFile(upload, byPath.get(staged.path), staged, watcher, advance).catch((fault) => faults.push(fault));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  if (faults.length) throw faults[0];

  upload = await persist(watcher, "GET", `uploads/${upload.id}/`);
  return later.length ? sendFiles(upload, later, watcher) : upload;
}
