import { Chain, type ChainNode } from './chain.js'
import { type KeepAlive, MAX_DELAY_MS, realTimers } from './real-timers.js'

export { awaitNextPoll, MAX_DELAY_MS } from './real-timers.js'

// Fake timers replace `process.hrtime` and `performance.now`, and leave this alone.
const { uptime } = process

export interface Timer {
  /** When it fires, on the clock of `now()`. */
  due: number
  fire(): void
  /** Set while it runs. */
  node?: ChainNode<Timer> | undefined
}

/** Monotonic time in ms. */
export function now(): number {
  return uptime() * 1e3
}

// All timers share one of Node's. That keeps a call from paying for a timer that hardly ever fires, and lets a
// blocking call run the deadlines while the event loop stands still.
const timers = new Chain<Timer>()
let wakeAt = Infinity
let cancelWake: (() => void) | undefined

/** Starts a timer, or takes note of its new `due`. It does not keep Node alive. */
export function startTimer(timer: Timer): void {
  if (timer.due === Infinity) return
  timer.node ??= timers.add(timer)
  if (timer.due < wakeAt) arm(timer.due)
}

export function stopTimer(timer: Timer): void {
  if (timer.node) Chain.remove(timer.node)
  timer.node = undefined
}

/** How long a blocking wait may last before `runTimers` has work. */
export function untilNextTimer(): number {
  return Math.min(Math.max(Math.ceil(wakeAt - now()), 0), MAX_DELAY_MS)
}

/** Fires the timers that are due. */
export function runTimers(): void {
  if (now() >= wakeAt) sweep()
}

function sweep(): void {
  const time = now()
  const due: Timer[] = []
  let next = Infinity
  for (const timer of timers.items()) {
    if (timer.due <= time) due.push(timer)
    else next = Math.min(next, timer.due)
  }
  arm(next)
  for (const timer of due) {
    // An earlier one may have stopped it, or put it off.
    if (!timer.node || timer.due > time) continue
    stopTimer(timer)
    timer.fire()
  }
}

function arm(time: number): void {
  cancelWake?.()
  wakeAt = time
  cancelWake = time === Infinity ? undefined : realTimers.alarm(untilNextTimer(), sweep)
}

// None of our sockets keeps Node alive. This does, for as long as somebody waits.
let anchor: KeepAlive | undefined
let holds = 0

/** Keeps Node alive until the matching `release`. */
export function hold(): void {
  anchor ??= realTimers.anchor()
  if (holds++ === 0) anchor.ref()
}

export function release(): void {
  if (--holds === 0) anchor?.unref()
}

/** Runs `fire` in `ms`, unless the function that it returns is called first. It does not keep Node alive. */
export function after(ms: number, fire: () => void): () => void {
  const timer: Timer = { due: now() + ms, fire, node: undefined }
  startTimer(timer)
  return () => stopTimer(timer)
}
