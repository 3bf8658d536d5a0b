// Watching for a reply pays only while Vim runs on another core.
import { availableParallelism } from 'node:os'
import { now } from '../util/timers.js'

/** So many watches are judged together. */
const SAMPLE = 32
const MIN_REST_MS = 2
const MAX_REST_MS = 250

let cores: number | undefined

export function hasSecondCore(): boolean {
  cores ??= availableParallelism()
  return cores > 1
}

/** How often the kernel has taken our core away. Some hosts do not count that. */
const switches = (): number => process.resourceUsage?.().involuntaryContextSwitches ?? 0

/** Notices that Vim runs on our core, as it does when all the others are busy. We then lose the core in each watch. */
export class CoreSharing {
  /** No watch should start before this time. */
  restsUntil = 0
  #restMs = MIN_REST_MS
  #watches = 0
  #switchesBefore = 0

  onWatch(): void {
    if (this.#watches === 0) this.#switchesBefore = switches()
    if (++this.#watches < SAMPLE) return
    this.#watches = 0
    const isShared = switches() - this.#switchesBefore > SAMPLE / 2
    if (isShared) this.restsUntil = now() + this.#restMs
    this.#restMs = isShared ? Math.min(this.#restMs * 2, MAX_REST_MS) : MIN_REST_MS
  }
}
