import { readFileSync } from 'node:fs'

/** @typedef {(count: number) => Promise<number[]>} Sampler Does its work so many times, and gives each time in ms. */
/** @typedef {{ median: number, p99: number, perSecond: number, samples: number }} Summary */

/**
 * @param {number[]} samples
 * @returns {Summary}
 */
export function summarize(samples) {
  const sorted = samples.toSorted((a, b) => a - b)
  const at = (/** @type {number} */ share) => sorted[Math.floor(sorted.length * share)] ?? Number.NaN
  const total = sorted.reduce((sum, sample) => sum + sample, 0)
  return { median: at(0.5), p99: at(0.99), perSecond: (sorted.length / total) * 1000, samples: sorted.length }
}

/**
 * @param {() => unknown} work
 * @returns {Sampler}
 */
export const timed = (work) => async (count) => {
  const samples = []
  while (samples.length < count) {
    const start = performance.now()
    await work()
    samples.push(performance.now() - start)
  }
  return samples
}

/** @param {number | undefined} pid The CPU time of its main thread so far. */
export const cpuMs = (pid) => Number(readFileSync(`/proc/${pid}/schedstat`, 'utf8').split(' ')[0]) / 1e6

/**
 * A number from a process's status file. Sizes are in KiB.
 * @param {number | undefined} pid
 * @param {string} field
 */
export const statusOf = (pid, field) =>
  Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1])

/** @param {number} count Lines of 50 bytes, with the newline. */
export const linesOf = (count) =>
  Array.from({ length: count }, (_, i) => Buffer.from(`line ${i} `.padEnd(49, '.')).toString())

/**
 * Gives the contenders turns, so that a change in the machine's load falls on all alike. Each round starts with another
 * one, and the first fifth of the rounds is warm-up.
 * @template {string} Name
 * @param {number} rounds
 * @param {Record<Name, [perRound: number, sampler: Sampler]>} contenders
 * @returns {Promise<Record<Name, Summary>>}
 */
export async function interleave(rounds, contenders) {
  const entries = Object.entries(contenders).map(([name, [count, sampler]]) => {
    return { name, count, sampler, samples: /** @type {number[]} */ ([]) }
  })
  for (let round = -Math.ceil(rounds / 4); round < rounds; round++) {
    const first = Math.abs(round) % entries.length
    for (const { count, sampler, samples } of [...entries.slice(first), ...entries.slice(0, first)]) {
      const taken = await sampler(count)
      if (round >= 0) samples.push(...taken)
    }
  }
  return /** @type {Record<Name, Summary>} */ (
    Object.fromEntries(entries.map(({ name, samples }) => [name, summarize(samples)]))
  )
}
