import { VimError } from '../errors.js'
import { decide, type Edit, type Surroundings } from './decide.js'
import { defaultRules } from './default-rules.js'
import { type Checked, type NamedPattern, readRules, readVariable } from './read-rules.js'
import { chain, filetypeRules, type GapRules, type Rules } from './rules.js'

/** The values of `g:` and `b:whitespaste_linewise_definitions`, where they exist. */
type Variables = { g?: unknown; b?: unknown }

/** What adjust.vim asks. Without surroundings, it wants to know which patterns to try on the lines. */
interface Question {
  variables: Variables
  filetype: string
  surroundings?: Surroundings
}

type Answer = { patterns: NamedPattern[] } | { edits: Edit[] } | { refusal: string }

/** The Node side of a paste: it knows the rules, and answers Vim. */
export interface Adviser {
  /** What adjust.vim needs to know before it first asks. */
  briefing: { usesVariables: boolean; patterns: NamedPattern[] }
  answer(question: Question): Answer
}

/** Tells this thread from an earlier one, whose X window id it may have been given. */
export const threadId: string = Math.random().toString(36).slice(2)
let lastFunction = 0

/** A name for a Vim function that no other paste or attachment has. */
export const newFunctionName = (): string => `Vimbridge_whitespaste_${threadId}_${++lastFunction}`

function rulesOf(base: Rules, { variables, filetype }: Question): Checked<GapRules> {
  const read = (scope: keyof Variables, otherwise: GapRules): Checked<GapRules> =>
    scope in variables
      ? readVariable(variables[scope], `${scope}:whitespaste_linewise_definitions`)
      : { rules: otherwise, patterns: [] }
  const sets = [read('b', filetypeRules(base, filetype)), read('g', base)]
  return { rules: chain(sets.map((set) => set.rules)), patterns: sets.flatMap((set) => set.patterns) }
}

/** `rules` is the caller's option, which is checked here. With it, the user's variables do not count. */
export function createAdviser(rules: unknown): Adviser {
  const base = rules === undefined ? { rules: defaultRules, patterns: [] } : readRules(rules)
  return {
    briefing: { usesVariables: rules === undefined, patterns: base.patterns },
    answer(question) {
      try {
        const { rules, patterns } = rulesOf(base.rules, question)
        return question.surroundings ? { edits: decide(question.surroundings, rules) } : { patterns }
      } catch (error) {
        if (error instanceof VimError) return { refusal: error.message }
        throw error
      }
    },
  }
}
