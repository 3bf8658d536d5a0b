import { VimError } from '../errors.js'
import type { Done, Payload } from '../transport/server.js'
import type { Cancellable } from './call.js'
import { valueRequest } from './evaluate.js'
import { Exchange, type Request } from './exchange.js'
import { paceOf, runsCommands } from './pace.js'
import { coreScript, VimScript } from './script.js'
import type { Session } from './session.js'
import { decodeValues, type VimValue } from './values/decode.js'
import { argumentsLiteral, stringLiteral } from './values/encode.js'

const callsScript = new VimScript('client/calls.vim', [coreScript])

/** Vim returns what it has after this long. So a call that waits behind a slow one can still be given up. */
const SLICE_SECONDS = 0.02
/** So many quick calls run between two looks at the time. */
const QUICK_GROUP = 50

/** Work on a server that reports to `done`. */
export type Step<T> = (session: Session, done: Done<T>) => Cancellable | undefined

export type Outcome = VimValue | VimError

/** A call of a Vim function, ready to send. Its name and arguments are literals. */
export interface Invocation {
  name: string
  args: string
  pace: string
  script: VimScript
}

export function invocation(name: string, args: readonly unknown[], script: VimScript = coreScript): Invocation {
  return { name: stringLiteral(name), args: argumentsLiteral(args), pace: paceOf(name, args), script }
}

function severalCalls(groups: Invocation[][], seconds: number, copies: boolean, clientId: string): Request {
  const scripts = new Set([callsScript])
  const literals = groups.map((group) => {
    for (const { script } of group) if (script !== coreScript) scripts.add(script)
    return `[${group.map(({ name, args }) => `[${name}, ${args}]`).join(', ')}]`
  })
  const shielded = groups.some((group) => group.some(({ pace }) => runsCommands(pace)))
  const prepare = `${callsScript.global('Prepare')}([${literals.join(', ')}], ${seconds}, ${+copies})`
  return {
    source: `${callsScript.global('Finish')}(execute(${prepare}), "${clientId}")`,
    scripts: [...scripts],
    shielded,
  }
}

function send(session: Session, request: Request, done: Done<Outcome[]>): Exchange {
  return new Exchange(session, request, (error, payload) => {
    if (error) return done(error)
    let outcomes: Outcome[]
    try {
      outcomes = decodeValues(payload as Payload)
      if (outcomes.length === 0) throw new VimError('The server sent no result', 'ERR_VIM_PROTOCOL')
    } catch (failure) {
      return done(failure as Error)
    }
    done(undefined, outcomes)
  })
}

/** Runs the first invocation, and more until one fails or a slice of time is up. Each that ran has an outcome. */
export function invoke(session: Session, invocations: readonly Invocation[], done: Done<Outcome[]>): Exchange {
  const { clientId } = session.server
  if (invocations.length === 1) {
    const { name, args, pace, script } = invocations[0] as Invocation
    const source = valueRequest(`call(${name}, ${args})`, clientId)
    return send(session, { source, scripts: [script], shielded: runsCommands(pace) }, done)
  }
  const groups: Invocation[][] = []
  let open: Invocation[] | undefined
  for (const each of invocations) {
    if (open && each.pace === '' && open.length < QUICK_GROUP) open.push(each)
    else open = groups[groups.push([each]) - 1]
    if (each.pace !== '') open = undefined
  }
  return send(session, severalCalls(groups, SLICE_SECONDS, true, clientId), done)
}

/** All the invocations, with nothing between them. The first error ends it, and carries the results so far. */
export function batchStep(invocations: readonly Invocation[]): Step<VimValue[]> {
  return (session, done) =>
    send(session, severalCalls([[...invocations]], 0, false, session.server.clientId), (error, outcomes = []) => {
      const failed = outcomes.findIndex((outcome) => outcome instanceof Error)
      if (failed < 0) done(error, outcomes as VimValue[])
      else done(Object.assign(outcomes[failed] as Error, { results: outcomes.slice(0, failed) }))
    })
}
