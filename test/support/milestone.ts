import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { scratch } from './files.js'

/** Lets any Vim say that it has come so far, with no request. */
export function milestone() {
  const path = join(scratch(), 'reached')
  const say = `call writefile([], '${path}')`
  return {
    /** An Ex command. */
    say,
    /** The same, which then runs until `g:go` is set. */
    block: `${say} | while !exists('g:go') | sleep 2m | endwhile`,
    reached: () => expect.poll(() => existsSync(path), { interval: 2 }).toBe(true),
  }
}
