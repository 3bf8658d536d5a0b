import { type DebugLogger, debuglog } from 'node:util'

/** Writes a line to stderr under `NODE_DEBUG=vimbridge`. */
export const debug: DebugLogger = debuglog('vimbridge')

/** A callback for work whose failure nobody waits to hear of. `what` completes "Could not". */
export function reportFailure(what: string): (error: unknown) => void {
  return (error) => {
    if (error) debug('Could not %s: %s', what, (error as Error).message ?? error)
  }
}

/** Whether a system call failed in one of the ways that its caller expects. */
export const hasCode = (error: unknown, ...codes: string[]): boolean =>
  codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '')
