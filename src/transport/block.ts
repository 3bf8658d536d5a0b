// A blocking call stands in for Node's event loop: it waits on all the descriptors of this thread, and runs its timers.
import { awaitNextPoll, runTimers, untilNextTimer } from '../util/timers.js'
import { addon, Poll } from './addon.js'
import { readOne } from './sources.js'
import { spin } from './spin.js'

/** A worker cannot be terminated while it is in native code, so a wait returns to JavaScript this often. */
const LONGEST_POLL_MS = 200

/** How many blocking calls are under way. A handler that one of them runs may make another. */
let depth = 0

/** Runs `start`, and then serves all the thread's calls until `finished` holds. False if SIGINT came first. */
export function block(start: () => void, finished: () => boolean): boolean {
  const { trap, poll } = addon()
  // SIGINT is caught before anything is sent. Otherwise it could come between the sending and the wait, and be missed.
  if (depth === 0) trap(true)
  depth++
  try {
    start()
    while (!finished()) {
      if (!spin() && readOne(poll, Math.min(untilNextTimer(), LONGEST_POLL_MS)) === Poll.interrupted) {
        // A signal handler does not keep Node alive, so Node might end before it has run the user's.
        awaitNextPoll()
        return false
      }
      runTimers()
    }
    return true
  } finally {
    if (--depth === 0) trap(false)
  }
}
