import {
  type Attachment,
  type AttachmentOptions,
  answerQuestion,
  askScript,
  attachScript,
  CALL_FIELDS,
  type CallOptions,
  checkArray,
  checkOptions,
  copyOfLines,
  decodeValues,
  loadDiff,
  ownerOf,
  refuseIfVimWaits,
  type Step,
  turnScript,
  type VimBuffer,
  VimScript,
  withAsking,
} from '../client/internal.js'
import { TimeoutError } from '../errors.js'
import { mergeLines } from './merge.js'
import { type Snapshot, textOf } from './positions.js'
import reviewVim from './review.vim?raw'

const script = new VimScript('review', reviewVim, { ask: askScript, turn: turnScript })

/** What a proposal is about. Without `timeoutMs` it waits for as long as the user takes. */
export interface ReviewOptions extends CallOptions {
  /** What the user reads below the proposal. By default it is the file's name. */
  title?: string | undefined
  /** The text that the proposal was made from. By default it is the buffer's text at the call. */
  snapshot?: Snapshot | undefined
}

/** What the user made of a proposal. */
export interface ReviewResult {
  /** Whether they accepted it. The buffer then has the change, and is not saved. */
  accepted: boolean
  /** The proposal as they left it, with their own edits. */
  lines: string[]
}

/**
 * Shows proposed lines for a buffer as a diff, and lets the user edit them, accept them with `:w` or reject them with `:q`.
 *
 * The diff opens in a tab page of its own when the user pauses. What they have changed in the buffer meanwhile is kept.
 */
export async function review(
  buffer: VimBuffer,
  lines: readonly string[],
  options: ReviewOptions = {},
): Promise<ReviewResult> {
  const { caller, session } = ownerOf(buffer)
  checkArray(lines, 'lines')
  const proposal = copyOfLines(lines, 'lines')
  checkOptions(options, { ...CALL_FIELDS, title: 'string', snapshot: 'checked' })
  refuseIfVimWaits(session, 'review')
  const limits = { timeoutMs: options.timeoutMs ?? Infinity, signal: options.signal }
  let base = textOf(options.snapshot ?? (await buffer.snapshot(limits))).lines

  /** Gives null, or the buffer's lines if they are in conflict. The user then decides anew, with those beside the proposal. */
  const accept = async (accepted: string[]): Promise<string[] | null> => {
    const diff = await loadDiff()
    let conflicting: string[] | null = null
    await buffer.update((current) => {
      const merged = mergeLines(diff, base, current, accepted)
      conflicting = merged ? null : current
      return merged ?? current
    })
    base = conflicting ?? base
    return conflicting
  }

  let attached: Promise<Attachment | undefined> | undefined
  const stepFor =
    (asking: unknown): Step<ReviewResult> =>
    (_, done) => {
      const onMessage: AttachmentOptions['onMessage'] = (message) => {
        const [first] = message instanceof Error ? [message] : decodeValues(message)
        // A question starts with its number.
        if (typeof first === 'number') {
          answerQuestion(session, message, 'The review', ([accepted]) => accept(accepted as string[]))
        } else if (first instanceof Error) done(first)
        else done(undefined, first as unknown as ReviewResult)
      }
      const args = [asking, { buffer: buffer.number, title: options.title ?? '', base, proposal }]
      attached = attachScript(caller, script, args, { onMessage, onEnd: done }, limits, session).catch(
        (error) => void done(error),
      )
      return undefined
    }
  try {
    return await withAsking(session, (asking) => caller.start(stepFor(asking), limits, session))
  } catch (error) {
    throw error instanceof TimeoutError && error !== limits.signal?.reason
      ? new TimeoutError(`The user of ${session.server.name} did not finish the review in ${limits.timeoutMs} ms`)
      : error
  } finally {
    const attachment = await attached
    attachment?.abandon()
  }
}
