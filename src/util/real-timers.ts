// A user's fake timers must not reach us, even those that were installed before we were loaded. Jest replaces the
// globals; node:test, vitest and sinon also replace what `node:timers` exports.
import { createRequire } from 'node:module'
import { setImmediate, setTimeout as setTimeoutAtLoad } from 'node:timers'
import { packageRoot } from './root.js'

/** The longest delay that Node's timers and poll(2) take. */
export const MAX_DELAY_MS: number = 2 ** 31 - 1

/** Keeps Node alive from `ref` to `unref`. */
export interface KeepAlive {
  ref(): void
  unref(): void
}

export interface RealTimers {
  /** Calls `ring` in `ms`, unless the function that it returns is called first. It does not keep Node alive. */
  alarm(ms: number, ring: () => void): () => void
  anchor(): KeepAlive
}

const setTimeout = setTimeoutAtLoad

const nodeTimers: RealTimers = {
  alarm(ms, ring) {
    const timeout = setTimeout(ring, ms).unref()
    return () => timeout.close()
  },
  anchor() {
    const timeout = setTimeout(() => timeout.refresh(), MAX_DELAY_MS).unref()
    return timeout
  },
}

/** Node's own modules reach its timers by a way that nothing can replace. These take 5 ms to load. */
const standIns: RealTimers = {
  alarm(ms, ring) {
    const { Socket } = createRequire(packageRoot)('node:net') as typeof import('node:net')
    // To a socket, 0 means no timeout.
    const socket = new Socket().setTimeout(Math.max(ms, 1), ring)
    return () => socket.setTimeout(0, ring)
  },
  anchor() {
    const { port1 } = messageChannel()
    port1.on('message', () => {}).unref()
    return port1
  },
}

function messageChannel(): import('node:worker_threads').MessageChannel {
  const threads = createRequire(packageRoot)('node:worker_threads') as typeof import('node:worker_threads')
  return new threads.MessageChannel()
}

/** Only Node's own `setTimeout` reads like this. Should it cease to, the stand-ins are right all the same. */
const isReal = String(setTimeout).includes('new Timeout(callback')

export const realTimers: RealTimers = isReal ? nodeTimers : standIns

/** Node's own `setImmediate`, unless that was replaced before we were loaded. */
export const realImmediate: ((run: () => void) => unknown) | undefined = String(setImmediate).includes(
  'new Immediate(callback',
)
  ? setImmediate
  : undefined

/** Keeps Node alive until its event loop has looked for signals and input once more. */
export function awaitNextPoll(): void {
  const { port1, port2 } = messageChannel()
  port1.once('message', () => port1.close())
  port2.postMessage(null)
}
