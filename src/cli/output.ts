import { writeSync } from 'node:fs'
import { bytesOf } from '../values/charset.js'

let streaming = false

/** `process.stdout` takes longer to set up than a call to Vim takes, so it gets only what a plain write leaves. */
function write(bytes: Buffer): void {
  let written = 0
  try {
    if (!streaming) written = writeSync(1, bytes)
  } catch {
    // EAGAIN, for which the stream waits. It meets any other error again, and reports it.
  }
  streaming = written < bytes.length
  if (streaming) process.stdout.write(bytes.subarray(written))
}

/** Writes a result. Like Vim, it ends it with a newline, and writes nothing for an empty one. */
export function print(text: string): void {
  if (text !== '') write(bytesOf(text.endsWith('\n') ? text : `${text}\n`))
}

/** Writes one line on stderr. Control characters, from a file name or from Vim, are spelled out. */
export function complain(message: string): void {
  const line = message.trim().replace(/\p{Control}/gu, (character) => JSON.stringify(character).slice(1, -1))
  process.stderr.write(bytesOf(`vimbridge: ${line}\n`))
}

/** JSON for a Vim value, which keeps what `JSON.stringify` would refuse or lose. */
export function toJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value)
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`
  if (Array.isArray(value) || value instanceof Uint8Array) return `[${Array.from(value, toJson).join(',')}]`
  if (typeof value !== 'object' || value === null) return JSON.stringify(value)
  const entries = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${toJson(item)}`)
  return `{${entries.join(',')}}`
}
