// batch(): calls with nothing between them. command.vim runs them at the top level, with batch.vim.
import { VimError } from '../errors.js'
import { decodeValues, type VimValue } from '../values/decode.js'
import type { Call, Step } from './calls.js'
import { batchLiteral, sendToTopLevel } from './command.js'
import type { CallResult } from './crowd.js'

/** The first error ends it, and carries the results so far. */
export function batchStep(calls: readonly Call[]): Step<VimValue[]> {
  if (calls.includes(undefined as never)) throw new TypeError('Each call must be an array, and calls has a hole')
  const work = batchLiteral(calls)
  return (session, done) => {
    for (const { code } of calls) if (code) session.server.noteCode?.(code)
    return sendToTopLevel(session, work, (error, reply) => {
      if (!reply) return done(error)
      let results: CallResult[]
      try {
        results = decodeValues(reply)
      } catch (failure) {
        return done(failure as Error)
      }
      const failed = results.findIndex((result) => result instanceof Error)
      if (failed >= 0) done(Object.assign(results[failed] as Error, { results: results.slice(0, failed) }))
      else if (results.length === calls.length) done(undefined, results as VimValue[])
      else done(new VimError('The server sent too few results', 'ERR_VIM_PROTOCOL'))
    })
  }
}
