import { inspect } from 'node:util'
import type { VimClient } from '../client/client.js'
import {
  type CallOptions,
  callerOf,
  checkOptions,
  checkString,
  jumpScript,
  loadDiff,
  pathForVim,
  show,
  withAsking,
} from '../client/internal.js'
import { VimError } from '../errors.js'
import { now } from '../util/timers.js'
import { Changes } from './carry.js'
import { type BufferText, type Position, type Snapshot, textOf } from './positions.js'

/** A place in a file. */
export interface JumpTarget {
  /** A path, relative to Node's working directory, or a `file:` URL as a string. */
  file: string
  /** Where the cursor goes. */
  position: Position
  /** The text that the position is in. By default it is the file's text at the time of the call. */
  snapshot?: Snapshot | undefined
}

function checkTarget(target: JumpTarget): void {
  checkString(target?.file, 'target.file')
  const { line, index } = target.position ?? {}
  if (!(Number.isSafeInteger(line) && line >= 1 && Number.isSafeInteger(index) && index >= 0)) {
    throw new TypeError(`target.position must be { line, index }, from 1 and from 0, not ${inspect(target.position)}`)
  }
}

/** If its own text is gone, the old numbers are the best guess. */
async function carried(position: Position, from: BufferText, to: BufferText): Promise<Position> {
  const { start } = from.spanOf({ start: position, end: position }, 'target.position')
  const changes = new Changes(await loadDiff(), from.string, to.string)
  const span = changes.carry({ start, end: start + 1 }) ?? changes.carry({ start, end: start })
  return span ? to.positionAt(span.start) : position
}

/**
 * Takes the cursor to a place in a file, from where CTRL-O and CTRL-T lead back.
 *
 * It goes at once if the user asked for it, and else when they pause in Normal mode, however long that takes. It gives false,
 * and does nothing, if they asked for it but have moved on since.
 */
export async function jump(vim: VimClient, target: JumpTarget, options: CallOptions = {}): Promise<boolean> {
  const caller = callerOf(vim)
  checkTarget(target)
  checkOptions(options)
  const path = pathForVim(target.file)
  const position = { ...target.position }
  let seen = target.snapshot && textOf(target.snapshot)
  const due = now() + (options.timeoutMs ?? Infinity)
  const limits = (): CallOptions => ({ signal: options.signal, timeoutMs: Math.max(due - now(), 0) })
  const session = caller.session()

  return withAsking(session, async (asking) => {
    // The user may change that very file while the jump waits. It then starts over, with their new text.
    for (;;) {
      const buffer = await caller.callScript<number>(jumpScript, 'LoadedBuffer', [path], limits(), session)
      const snapshot = buffer ? await (await vim.buffer(buffer, limits())).snapshot(limits()) : undefined
      const { line, index } = seen && snapshot ? await carried(position, seen, textOf(snapshot)) : position
      seen ??= snapshot && textOf(snapshot)
      try {
        const { buffers } = await show(
          caller,
          {
            files: [{ path, line, column: index + 1, utf16: true }],
            layout: 'current',
            wait: false,
            turn: { asking, needs: 'normal' },
            jump: snapshot ? { buffer, tick: snapshot.tick } : {},
          },
          { ...limits(), unlimitedFrom: 'waiting' },
        )
        return buffers.length > 0
      } catch (error) {
        if (!(error instanceof VimError && error.code === 'ERR_VIM_CHANGED')) throw error
      }
    }
  })
}
