// How a function's memory is shared out, and kept within its limit. `npm run bench -- memory` measures the result.

const MB = 2 ** 20;

/** Node, the bundle, the AWS SDK and V8's young generation, with room for a shard on its way in. */
const RUNTIME_MB = 256;

/** What a function has left for data. */
export function dataBytesOf(memoryMb: number): number {
  return (memoryMb - RUNTIME_MB) * MB;
}

/** From this size the cache, a fit's rows and the runtime together leave a fifth of the memory free. */
export const ROOMY_MB = 1024;

/**
 * V8 sizes its collections by its heap. It does not know that buffers and WebAssembly memories count against the
 * same limit, and lets dead ones pile up past it. The function that this returns collects them when over half the
 * memory is in use, unless little has been allocated since it last did.
 */
export function garbageCollector(
  memoryMb: number,
  collect: () => void,
  residentBytes: () => number = process.memoryUsage.rss,
): () => void {
  const limit = memoryMb * MB;
  let least = 0;
  return () => {
    const resident = residentBytes();
    // Buffers are freed in the background, so what a collection leaves may be seen only later.
    least = Math.min(least, resident);
    if (resident < Math.max(limit / 2, least + limit / 16)) return;
    collect();
    least = residentBytes();
  };
}
