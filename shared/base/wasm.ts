// Runs the SIMD kernels. The build compiles each `kernels/<name>.as.ts` under shared/ and embeds it.
// A kernel either takes addresses from `layOut` or allocates for itself, never both. Indexes are not
// checked. It uses no decorators, which the linter cannot parse: the optimiser inlines by itself.
import kernels from "#dist/kernels.js";

const PAGE_BYTES = 2 ** 16;
const ALIGNMENT = 16;
/** Every instance reserves gigabytes of address space, and a browser allows only about a hundred. */
const MOST_IDLE = 32;

export type ArrayType<View> = new (buffer: ArrayBuffer, byteOffset: number, length: number) => View;

/** An instance of a kernel, with memory of its own. */
export interface Kernel<Functions> {
  call: Functions;
  /** Whether its memory is as the same owner left it. */
  isLoaded: boolean;
  /**
   * Lays out regions of these many bytes, 16-aligned, and returns their addresses. The same sizes
   * give the same addresses, and nothing is cleared. Views made before this call may be detached.
   */
  layOut(...sizes: number[]): number[];
  buffer(): ArrayBuffer;
  /** It is valid until the memory next grows. */
  view<View>(Type: ArrayType<View>, address: number, length: number): View;
  write(address: number, array: ArrayBufferView): void;
  /** Returns it to its pool. One that is never released is simply collected. */
  release(): void;
}

export interface KernelPool<Functions> {
  /** An instance for the caller alone. An `owner` gets back the one that holds its data, if that is still there. */
  borrow(owner?: object): Kernel<Functions>;
}

interface Held<T> {
  deref(): T | undefined;
}

/** A kernel's memory never shrinks, so an idle one is held weakly. Older workerd has no `WeakRef`. */
function holdWeakly<T extends object>(value: T): Held<T> {
  return typeof WeakRef === "function" ? new WeakRef(value) : { deref: () => value };
}

/** The instances of the named kernel in this thread. Nothing is compiled until one is borrowed. */
export function kernelPool<Functions>(name: string, imports?: WebAssembly.Imports): KernelPool<Functions> {
  type Pooled = Kernel<Functions> & { owner?: object };
  let module: WebAssembly.Module | undefined;
  /** The least recently used comes first. */
  let idle: Held<Pooled>[] = [];

  function create(): Pooled {
    module ??= compile(kernels[name]);
    const kernel = kernelOf<Functions>(new WebAssembly.Instance(module, imports), () => idle.push(held));
    const held = holdWeakly(kernel);
    return kernel;
  }

  return {
    borrow(owner) {
      const own = idle.findLastIndex((held) => held.deref()?.owner === owner && held.deref());
      if (own < 0) idle = idle.filter((held) => held.deref());
      const [held] = own >= 0 || idle.length >= MOST_IDLE ? idle.splice(Math.max(0, own), 1) : [];
      const kernel = held?.deref() ?? create();
      kernel.isLoaded = own >= 0;
      kernel.owner = owner;
      return kernel;
    },
  };
}

/** A browser allows this on its main thread only for a small module, and prediction's are a few kilobytes. */
function compile(kernel: string | WebAssembly.Module): WebAssembly.Module {
  if (typeof kernel !== "string") return kernel;
  return new WebAssembly.Module(Uint8Array.from(atob(kernel), (byte) => byte.charCodeAt(0)));
}

function kernelOf<Functions>({ exports }: WebAssembly.Instance, release: () => void): Kernel<Functions> {
  const memory = exports.memory as WebAssembly.Memory;
  // The pages that it starts with hold its constants.
  const firstFree = memory.buffer.byteLength + ALIGNMENT;
  return {
    call: exports as Functions,
    isLoaded: false,
    layOut(...sizes) {
      let end = firstFree;
      const addresses = sizes.map((size) => {
        const address = end;
        end += Math.ceil(size / ALIGNMENT) * ALIGNMENT;
        return address;
      });
      // One vector more, so that a load may run past the last region.
      const lacking = end + ALIGNMENT - memory.buffer.byteLength;
      if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
      return addresses;
    },
    buffer: () => memory.buffer,
    // An address above 2 GiB comes out of a kernel negative.
    view: (Type, address, length) => new Type(memory.buffer, address >>> 0, length),
    write(address, { buffer, byteOffset, byteLength }) {
      new Uint8Array(memory.buffer, address).set(new Uint8Array(buffer, byteOffset, byteLength));
    },
    release,
  };
}
