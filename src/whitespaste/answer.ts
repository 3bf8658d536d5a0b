// The Node side of a paste: it knows the rules, and answers the questions of adjust.vim.
import { type AttachmentOptions, answerQuestion } from '../client/internal.js'
import { VimError } from '../errors.js'
import { decide, type GapChange, type Surroundings } from './decide.js'
import { defaultRules } from './default-rules.js'
import { type CheckedRules, type NamedPattern, readRules, readVariable } from './read-rules.js'
import { concatRules, filetypeRules, type GapRules, type Rules } from './rules.js'

/** The values of `g:` and `b:whitespaste_linewise_definitions`, where they exist. */
type Variables = { g?: unknown; b?: unknown }

/** What adjust.vim asks. Without surroundings, it wants to know which patterns to try on the lines. */
interface AdjustRequest {
  variables: Variables
  filetype: string
  surroundings?: Surroundings
}

type AdjustReply = { patterns: NamedPattern[] } | { edits: GapChange[] } | { refusal: string }

/** One set of rules, ready for Vim's questions. */
export interface Answerer {
  /** What adjust.vim must know before it first asks. */
  settings: { usesVariables: boolean; patterns: NamedPattern[] }
  onMessage: AttachmentOptions['onMessage']
}

function rulesOf(base: Rules, { variables, filetype }: AdjustRequest): CheckedRules<GapRules> {
  const read = (scope: keyof Variables, otherwise: GapRules): CheckedRules<GapRules> =>
    scope in variables
      ? readVariable(variables[scope], `${scope}:whitespaste_linewise_definitions`)
      : { rules: otherwise, patterns: [] }
  const sets = [read('b', filetypeRules(base, filetype)), read('g', base)]
  return { rules: concatRules(sets.map((set) => set.rules)), patterns: sets.flatMap((set) => set.patterns) }
}

function answer(base: Rules, question: AdjustRequest): AdjustReply {
  try {
    const { rules, patterns } = rulesOf(base, question)
    return question.surroundings ? { edits: decide(question.surroundings, rules) } : { patterns }
  } catch (error) {
    if (error instanceof VimError) return { refusal: error.message }
    throw error
  }
}

/** `rules` is the caller's option, which is checked here. With it, the user's variables do not count. */
export function createAnswerer(rules: unknown): Answerer {
  const base = rules === undefined ? { rules: defaultRules, patterns: [] } : readRules(rules)
  return {
    settings: { usesVariables: rules === undefined, patterns: base.patterns },
    onMessage: (message, { session }) =>
      answerQuestion(session, message, 'A paste', ([question]) =>
        answer(base.rules, question as unknown as AdjustRequest),
      ),
  }
}
