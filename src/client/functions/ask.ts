// Node's side of a question that Vim waits for. `Ask()` in ask.vim sends it.

import type { VimError } from '../../errors.js'
import { whileVimWaits } from '../../rpc/answer.js'
import { callHandler, describe, runSoon, warn } from '../../rpc/handlers.js'
import { Request } from '../../rpc/request.js'
import { VimScript } from '../../rpc/script.js'
import type { Session } from '../../rpc/session.js'
import type { Payload } from '../../transport/server.js'
import { reportFailure } from '../../util/debug.js'
import { after } from '../../util/timers.js'
import { decodeValues, type VimValue } from '../../values/decode.js'
import { literal } from '../../values/encode.js'
import askVim from './ask.vim?raw'

export const askScript: VimScript = new VimScript('ask', askVim)

/** How long Vim waits for a handler that runs in the middle of the user's work, unless the caller says otherwise. */
export const DEFAULT_VIM_TIMEOUT_MS = 2000

function sendAnswer(session: Session, question: number, answer: string, onRefused: (error: Error) => void): void {
  new Request(session, { script: askScript, name: 'OnAnswer', args: `${question}, ${answer}` }, (error) => {
    if (error && !session.server.gone) onRefused(error)
  })
  session.server.wake()
}

function sendFailure(session: Session, question: number, error: unknown): void {
  const message = describe(error).replace(/[\0\ud800-\udfff]/gu, '?')
  // The server's encoding may lack some of it.
  const inAscii = message.slice(0, 1000).replace(/[^ -~]/gu, '?')
  sendAnswer(session, question, literal([0, message]), () =>
    sendAnswer(session, question, literal([0, inAscii]), reportFailure('answer Vim')),
  )
}

/**
 * Answers a question with what `handler` returns or throws. The handler gets the question's values, and its own calls to
 * Vim are served at once. `name` stands for it in a warning. `onLate` is called if Vim goes on without the answer.
 */
export function answerQuestion(
  session: Session,
  message: Payload | VimError,
  name: string,
  handler: (values: (VimValue | VimError)[]) => unknown,
  onLate?: () => void,
): void {
  const answer = (): void => {
    if (message instanceof Error) throw message
    const [number, waitMs, ...values] = decodeValues(message)
    const question = number as number
    const fail = (error: unknown): void => sendFailure(session, question, error)
    // Vim cannot look at its clock for as long as our calls keep coming. So end both reads of its `Pause()`.
    const stopTimer = after(Number(waitMs) + 1, () => {
      session.server.wake()
      session.server.wake()
      onLate?.()
    })
    whileVimWaits(session, question, (leave) =>
      callHandler(
        () => handler(values),
        (value) => {
          sendAnswer(session, question, `[1, ${literal(value ?? null, 'result')}]`, fail)
          stopTimer()
          leave()
        },
        (error) => {
          fail(error)
          stopTimer()
          leave()
        },
      ),
    )
  }
  const complain = (error: unknown): void => warn(name, error)
  runSoon(() => callHandler(answer, () => {}, complain))
}
