// A blocking call stands in for Node's event loop: it waits on all the descriptors of this thread, and runs its timers.
import { awaitNextPoll, runTimers, untilNextTimer } from '../util/timers.js'
import { addon, Poll } from './addon.js'

/** A worker cannot be terminated while it is in native code, so a wait returns to JavaScript this often. */
const LONGEST_POLL_MS = 200

/** A descriptor that the event loop normally reads for us. */
export interface Source {
  readonly fd: number
  /** Whether it has read something that it has not yet handled. */
  hasInput?(): boolean
  /** Handles what has come, without waiting. */
  read(): void
}

let sources: Source[] = []
let fds = new Int32Array()
/** How many blocking calls are under way. A handler that one of them runs may make another. */
let depth = 0

function setSources(list: Source[]): void {
  sources = list
  fds = Int32Array.from(list, (source) => source.fd)
}

export const addSource = (source: Source): void => setSources([...sources, source])

export const removeSource = (source: Source): void => setSources(sources.filter((each) => each !== source))

/** Runs `start`, and then serves all the thread's calls until `finished` holds. False if SIGINT came first. */
export function block(start: () => void, finished: () => boolean): boolean {
  const { trap, poll } = addon()
  // SIGINT is caught before anything is sent. Otherwise it could come between the sending and the wait, and be missed.
  if (depth === 0) trap(true)
  depth++
  try {
    start()
    while (!finished()) {
      let index = sources.findIndex((source) => source.hasInput?.())
      if (index < 0) index = poll(fds, Math.min(untilNextTimer(), LONGEST_POLL_MS))
      if (index === Poll.interrupted) {
        // A signal handler does not keep Node alive, so Node might end before it has run the user's.
        awaitNextPoll()
        return false
      }
      sources[index]?.read()
      runTimers()
    }
    return true
  } finally {
    if (--depth === 0) trap(false)
  }
}
