// X authority files: a run of entries, each an address family and four fields with a length in front.
import { readFileSync } from 'node:fs'
import { homedir, hostname } from 'node:os'
import { join } from 'node:path'
import { reportFailure } from '../../util/debug.js'

export const SCHEME = 'MIT-MAGIC-COOKIE-1'
const LOCAL = 256
const ANY_FAMILY = 0xffff

/** The file in which X clients of this process look. */
export const usualAuthority = (): string => process.env.XAUTHORITY || join(homedir(), '.Xauthority')

/** A file of one entry, for any address and display number: the number is not known until Xvfb has read it. */
export function formatAuthority(cookie: Uint8Array): Buffer {
  const fields = [Buffer.of(), Buffer.of(), Buffer.from(SCHEME), cookie]
  return Buffer.concat([Buffer.of(0xff, 0xff), ...fields.flatMap((field) => [Buffer.of(0, field.length), field])])
}

function* entries(bytes: Buffer): Generator<{ family: number; fields: Buffer[] }> {
  for (let at = 0; at + 2 <= bytes.length; ) {
    const family = bytes.readUInt16BE(at)
    const fields: Buffer[] = []
    for (at += 2; fields.length < 4; ) {
      if (at + 2 > bytes.length) return
      const end = at + 2 + bytes.readUInt16BE(at)
      fields.push(bytes.subarray(at + 2, end))
      at = end
    }
    yield { family, fields }
  }
}

/** The cookie that a file has for a display, if it has one. */
export function readCookie(file: string, display: string): Uint8Array | undefined {
  const [, host = '', number] = /^(.*):(\d+)(?:\.\d+)?$/.exec(display) ?? []
  const isLocal = ['', 'unix', 'localhost', '127.0.0.1'].includes(host) || host.startsWith('/')
  try {
    for (const { family, fields } of entries(readFileSync(file))) {
      const [address, forNumber, scheme] = fields.map(String)
      const forHost = family === ANY_FAMILY || (isLocal ? family === LOCAL && address === hostname() : family !== LOCAL)
      if (forHost && scheme === SCHEME && (forNumber === '' || forNumber === number)) return fields[3]
    }
  } catch (error) {
    // A display may let us in without one.
    reportFailure(`read ${file}`)(error)
  }
  return undefined
}
