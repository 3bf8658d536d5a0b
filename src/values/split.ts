/** Cuts text into pieces of at most `maxBytes` of UTF-8. `adjust` may move the end of a piece back. */
export function splitText(text: string, maxBytes: number, adjust?: (end: number) => number): string[] {
  const pieces: string[] = []
  for (let start = 0; start < text.length; ) {
    let end = Math.min(start + maxBytes, text.length)
    const measure = (): number => Buffer.byteLength(text.slice(start, end))
    for (let size = measure(); size > maxBytes; size = measure()) {
      end = start + Math.floor(((end - start) * maxBytes) / size)
    }
    if (end < text.length) {
      if ((text.codePointAt(end - 1) as number) > 0xffff) end--
      end = adjust?.(end) ?? end
    }
    pieces.push(text.slice(start, end))
    start = end
  }
  return pieces
}
