// The descriptors of this thread. The event loop reads them for us, but block.ts and spin.ts also read them themselves.

export interface Source {
  readonly fd: number
  /** Whether it has read something that it has not yet handled. */
  hasInput?(): boolean
  /** Handles what has come, without waiting. */
  read(): void
}

let sources: Source[] = []
let fds = new Int32Array()

function setSources(list: Source[]): void {
  sources = list
  fds = Int32Array.from(list, (source) => source.fd)
}

export const addSource = (source: Source): void => setSources([...sources, source])

export const removeSource = (source: Source): void => setSources(sources.filter((each) => each !== source))

/** Has one source handle its input. `wait` gives the index of a readable descriptor, or a negative number, as this does. */
export function readOne(wait: (fds: Int32Array, ms: number) => number, ms: number): number {
  let index = sources.findIndex((source) => source.hasInput?.())
  if (index < 0) index = wait(fds, ms)
  if (index >= 0) sources[index]?.read()
  return index
}
