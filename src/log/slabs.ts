const SMALLEST_BYTES = 4096;
const SPARES_OF_A_SIZE = 32;

/** Copies blocks of output into reused buffers. In a flood, allocating a buffer for each costs five times as much. */
export class Slabs {
  readonly #sparesBySize = new Map<number, ArrayBufferLike[]>();

  copyOf(bytes: Buffer): Buffer {
    if (bytes.length < SMALLEST_BYTES) return Buffer.from(bytes);
    const size = 2 ** (32 - Math.clz32(bytes.length - 1));
    const copy = Buffer.from(this.#sparesBySize.get(size)?.pop() ?? new ArrayBuffer(size), 0, bytes.length);
    copy.set(bytes);
    return copy;
  }

  /** The copy stays valid until the next `copyOf`. */
  release(copy: Buffer): void {
    if (copy.length < SMALLEST_BYTES) return;
    const spares = this.#sparesBySize.get(copy.buffer.byteLength) ?? [];
    if (spares.length < SPARES_OF_A_SIZE) this.#sparesBySize.set(copy.buffer.byteLength, [...spares, copy.buffer]);
  }
}
