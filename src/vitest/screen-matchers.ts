// The assertions about how the screen looks.
import { inspect } from 'node:util'
import { type Assertion, chai, expect } from 'vitest'
import { CALL_FIELDS, type CallOptions, checkOptions } from '../client/internal.js'
import { GROUP_EXPRESSION, type Group, lookOf } from '../launch/groups.js'
import { describeLook, type Frame, type Look, PLAIN, textOf } from '../launch/terminal/frame.js'
import { checkString } from '../values/check.js'
import { callSite, pointAt } from './call-site.js'
import { untraced } from './errors.js'
import { looksAs, occurrences } from './highlight.js'
import { quoteScreen } from './report.js'
import { screenSnapshot } from './screen-snapshot.js'
import { type Condition, checkVim, type MatcherState, pause, waitFor } from './wait-for.js'

/** A screen is written to a snapshot once it has stayed the same for this long. */
const AT_REST_MS = 50

interface Task {
  name: string
  suite?: Task | undefined
}

interface SnapshotMatcherState extends MatcherState {
  currentTestName?: string
  task?: Task
  snapshotState?: object
}

interface SnapshotState {
  _updateSnapshot?: string
  _counters?: Map<string, number>
  _snapshotData?: Record<string, string>
}

const fullName = ({ suite, name }: Task): string => (suite ? `${fullName(suite)} > ${name}` : name)

/** The snapshot that the test's next one is compared with. Vitest has no public way to ask without using it up. */
function storedSnapshot(state: SnapshotMatcherState, hint: string | undefined): string | undefined {
  const { _updateSnapshot, _counters, _snapshotData }: SnapshotState = state.snapshotState ?? {}
  if (_updateSnapshot === 'all') return undefined
  const name = [state.task ? fullName(state.task) : state.currentTestName, hint].filter(Boolean).join(' > ')
  return _snapshotData?.[`${name} ${(_counters?.get(name) ?? 0) + 1}`]
}

function toMatchScreen(this: SnapshotMatcherState, received: unknown, options?: CallOptions & { hint?: string }) {
  const vim = checkVim(received, 'screen', 'toMatchScreen')
  checkOptions(options, { ...CALL_FIELDS, hint: 'string' })
  if (this.isNot) throw new TypeError('toMatchScreen cannot be used with .not')
  const site = callSite(toMatchScreen)
  // It knows the test, also among concurrent ones. Vitest 3 does not hand it over.
  const assertion = (this.assertion ?? expect(received)) as Assertion
  const stored = storedSnapshot(this, options?.hint)
  let [before, last]: (string | undefined)[] = []
  const condition: Condition<string> = {
    async read(each) {
      if (!stored && last) await pause(AT_REST_MS)
      ;[before, last] = [last, screenSnapshot(await vim.frame(each))]
      return last
    },
    holds: (screen) => (stored ? stored.includes(`"${screen}"`) : screen === before),
    wish: () => 'the screen to come to rest',
    found: () => '',
  }
  const compare = async () => {
    await waitFor(condition, this, site, options).catch((error: Error) => {
      // When the time is up, vitest's comparison says what differs.
      if (error.name !== 'AssertionError' || (!stored && before !== undefined)) throw error
    })
    chai.util.flag(assertion, 'object', last)
    try {
      assertion.toMatchSnapshot(options?.hint)
    } catch (error) {
      throw pointAt(error as Error, site)
    } finally {
      chai.util.flag(assertion, 'object', received)
    }
    return { pass: true, message: () => '' }
  }
  return compare()
}

interface Sight {
  frame: Frame
  fault: string | undefined
  wanted: Look
  normal: Look
  /** The looks of each occurrence's cells. */
  places: Look[][]
}

/** Why a group is of no use here: any plain text would look as it does. */
function faultOf(name: string, group: Group): string | undefined {
  if (name.toLowerCase() === 'normal') return undefined
  if (!group.exists) return 'There is no such highlight group'
  return describeLook(lookOf(group)) === PLAIN ? 'That group sets no colour or style here' : undefined
}

const isUnknown = ({ unknown }: Look): boolean => unknown !== undefined

function toHaveHighlight(this: MatcherState, received: unknown, text: unknown, group: unknown, options?: CallOptions) {
  const vim = checkVim(received, 'screen', 'toHaveHighlight')
  if (!(text instanceof RegExp || (typeof text === 'string' && text !== ''))) {
    throw new TypeError(`toHaveHighlight needs a pattern or a string that is not empty, not ${inspect(text)}`)
  }
  checkString(group, 'group')
  checkOptions(options)
  const negated = Boolean(this.isNot)
  const condition: Condition<Sight> = {
    async read(each) {
      const frame = await vim.frame(each)
      const names = [group, 'Normal']
      const [given, normal] = await vim.call<[Group, Group]>('map', [names, GROUP_EXPRESSION], untraced(each))
      const places = occurrences(frame, text)
      return { frame, places, fault: faultOf(group, given), wanted: lookOf(given), normal: lookOf(normal) }
    },
    // What cannot be told passes neither with .not nor without.
    holds: ({ fault, places, wanted, normal }) =>
      fault
        ? negated
        : places.some((looks) => looks.every((look) => (isUnknown(look) ? negated : looksAs(look, wanted, normal)))),
    wish: (to) => `${inspect(text)} ${to} look as ${group} does`,
    found: (sight) => (sight.fault ? `. ${sight.fault}.` : describeSight(sight)),
  }
  return waitFor(condition, this, callSite(toHaveHighlight), options)
}

function describeSight({ frame, wanted, places }: Sight): string {
  const seen = new Set(places.map((looks) => [...new Set(looks.map(describeLook))].join(' and ')))
  const found = seen.size === 0 ? 'The text is not on the screen' : `The text is ${[...seen].join('; or ')}`
  const hint = places.flat().some(isUnknown) ? ' Only a terminal Vim gives away such colours: use x11: false.' : ''
  return `. The group is ${describeLook(wanted)}. ${found}.${hint}\n\n${quoteScreen(textOf(frame))}`
}

export const screenMatchers = { toMatchScreen, toHaveHighlight }
