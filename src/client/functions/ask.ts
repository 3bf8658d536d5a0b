// Node's side of a question that Vim waits for. `Ask()` in ask.vim sends it.

import { VimError } from '../../errors.js'
import { currentAnswer, whileVimWaits } from '../../rpc/answer.js'
import { callHandler, describe, runSoon, warn } from '../../rpc/handlers.js'
import { Request } from '../../rpc/request.js'
import { VimScript } from '../../rpc/script.js'
import type { Session } from '../../rpc/session.js'
import type { Payload } from '../../transport/server.js'
import { reportFailure } from '../../util/debug.js'
import { after } from '../../util/timers.js'
import { decodeValues, type VimValue } from '../../values/decode.js'
import { encodeValue } from '../../values/encode.js'
import { unsentScript, updateMirrors } from '../buffer/unsent.js'
import askVim from './ask.vim?raw'

export const askScript: VimScript = new VimScript('ask', askVim, { unsent: unsentScript })

/** How long Vim waits for a handler that runs in the middle of the user's work, unless the caller says otherwise. */
export const DEFAULT_VIM_TIMEOUT_MS = 2000

/** The number of the question that Vim waits for the running code to answer, or 0. */
export function awaitedQuestion(session: Session): number {
  const answer = currentAnswer()
  return answer?.session === session ? answer.question : 0
}

/** Refuses a call that only the user's keys can end, from a handler that Vim waits for. */
export function refuseIfVimWaits(session: Session, what: string): void {
  if (!awaitedQuestion(session)) return
  throw new VimError(`${what} needs Vim to go on, but Vim is waiting for the handler that calls it`, 'ERR_VIM_BUSY')
}

/** For each handler that Vim waits for: how many questions the user has yet to answer, and what starts its time anew. */
const clocks = new Set<{ session: Session; questions: number; restart(): void }>()

/** Asks the user something. If Vim waits for the caller, its time starts anew afterwards, as in ask.vim. */
export async function whileUserAnswers<T>(session: Session, ask: () => Promise<T>): Promise<T> {
  const stopped = awaitedQuestion(session) ? [...clocks].filter((clock) => clock.session === session) : []
  for (const clock of stopped) clock.questions++
  try {
    return await ask()
  } finally {
    for (const clock of stopped) if (--clock.questions === 0 && clocks.has(clock)) clock.restart()
  }
}

/** Calls `onLate` once Vim has stopped waiting. Gives the function that ends this. */
function startClock(session: Session, waitMs: number, onLate: (() => void) | undefined): () => void {
  const fire = (): void => {
    if (clock.questions > 0) return
    clocks.delete(clock)
    // Vim cannot look at its clock for as long as our calls keep coming. So end both reads of its `Pause()`.
    session.server.wake()
    session.server.wake()
    onLate?.()
  }
  let stopTimer = after(waitMs + 1, fire)
  const restart = (): void => {
    stopTimer()
    stopTimer = after(waitMs + 1, fire)
  }
  const clock = { session, questions: 0, restart }
  clocks.add(clock)
  return () => {
    clocks.delete(clock)
    stopTimer()
  }
}

type Answer = [succeeded: 0 | 1, value: unknown]

function sendAnswer(session: Session, question: number, answer: Answer, onRefused: (error: Error) => void): void {
  const { text, isJson } = encodeValue(answer[1], 'result')
  const args = `${question},[${answer[0]},${text}]`
  new Request(session, { script: askScript, name: 'OnAnswer', args, isJson }, (error) => {
    if (error && !session.server.gone) onRefused(error)
  })
  session.server.wake()
}

function sendFailure(session: Session, question: number, error: unknown): void {
  const message = describe(error).replace(/[\0\ud800-\udfff]/gu, '?')
  // The server's encoding may lack some of it.
  const inAscii = message.slice(0, 1000).replace(/[^ -~]/gu, '?')
  sendAnswer(session, question, [0, message], () =>
    sendAnswer(session, question, [0, inAscii], reportFailure('answer Vim')),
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
    updateMirrors()
    const [number, waitMs, ...values] = decodeValues(message)
    const question = number as number
    const fail = (error: unknown): void => sendFailure(session, question, error)
    const stopTimer = startClock(session, Number(waitMs), onLate)
    whileVimWaits(session, question, (leave) =>
      callHandler(
        () => handler(values),
        (value) => {
          sendAnswer(session, question, [1, value ?? null], fail)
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
