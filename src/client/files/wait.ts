import type { Caller } from '../../rpc/caller.js'
import type { Session } from '../../rpc/session.js'
import type { VimValue } from '../../values/decode.js'
import { Errand } from './errand.js'
import { waitScript } from './scripts.js'

/** Node's end of a wait in wait.vim. Its result is the exit code. */
export class Wait extends Errand<number> {
  constructor(caller: Caller, session: Session) {
    super(caller, session, waitScript)
  }

  protected receive([exitCode]: VimValue[]): void {
    this.end(exitCode as number)
  }
}
