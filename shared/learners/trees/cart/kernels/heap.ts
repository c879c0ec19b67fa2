/** Room for the caller to fill. It may be handed back as an array of any type. */
export function allocate(bytes: i32): StaticArray<u8> {
  return new StaticArray<u8>(bytes);
}

/** Frees everything, so every array must be set or prepared again before it is used. */
export function reset(): void {
  heap.reset();
}
