import { inspect, types } from 'node:util'
import { VimError } from '../errors.js'
import type { GapRules, Rule, Rules } from './rules.js'

/** A larger gap is a mistake, and a huge one would hang Vim. */
const MAX_BLANK_LINES = 1000

/** A Vim pattern, and the name of the field that holds it. Only Vim can tell whether it is well formed. */
export type NamedPattern = [name: string, pattern: string]

/** Checked rules, which share nothing with what they were read from. */
export interface CheckedRules<T> {
  rules: T
  patterns: NamedPattern[]
}

interface Field {
  /** What whitespaste.vim calls it. */
  inVim: string
  wanted: string
  accepts(value: unknown): boolean
}

const wholeNumber = (inVim: string, min: number, max = Infinity): Field => ({
  inVim,
  wanted: max === Infinity ? `a whole number, ${min} or more` : `a whole number from ${min} to ${max}`,
  accepts: (value) => Number.isSafeInteger(value) && (value as number) >= min && (value as number) <= max,
})

const pattern = (inVim: string): Field => ({
  inVim,
  wanted: 'a pattern',
  accepts: (value) => typeof value === 'string' || types.isRegExp(value),
})

const FIELDS: Record<keyof Rule, Field> = {
  targetLine: wholeNumber('target_line', -1),
  targetText: pattern('target_text'),
  pastedLine: wholeNumber('pasted_line', 1),
  pastedText: pattern('pasted_text'),
  blankLines: wholeNumber('blank_lines', 0, MAX_BLANK_LINES),
  compressBlankLines: wholeNumber('compress_blank_lines', 0),
}
const KEYS = Object.keys(FIELDS) as (keyof Rule)[]

/** How rules are written, and refused, in one language. */
interface Dialect {
  list: string
  record: string
  spell(key: keyof Rule): string
  refuse(message: string): Error
}

const JAVASCRIPT: Dialect = {
  list: 'an array',
  record: 'an object',
  spell: (key) => key,
  refuse: (message) => new TypeError(message),
}

const VIM: Dialect = {
  list: 'a List',
  record: 'a Dictionary',
  spell: (key) => FIELDS[key].inVim,
  refuse: (message) => new VimError(message, 'ERR_VIM_RULE'),
}

class Reader {
  readonly patterns: NamedPattern[] = []
  readonly #dialect: Dialect

  constructor(dialect: Dialect) {
    this.#dialect = dialect
  }

  /** With `fields`, any other key is refused: a misspelt condition would make its rule hold everywhere. */
  record(value: unknown, name: string, fields?: readonly string[]): Record<string, unknown> {
    if (Object.prototype.toString.call(value) !== '[object Object]')
      throw this.#wrong(name, this.#dialect.record, value)
    const unknown = fields && Object.keys(value as object).find((key) => !fields.includes(key))
    if (unknown === undefined) return value as Record<string, unknown>
    throw this.#dialect.refuse(
      `${name} has the unknown field ${inspect(unknown)}. The fields are ${fields?.join(', ')}`,
    )
  }

  gaps(value: unknown, name: string, otherFields: readonly string[] = []): GapRules {
    const { top = [], bottom = [] } = this.record(value, name, ['top', 'bottom', ...otherFields])
    return { top: this.#list(top, `${name}.top`), bottom: this.#list(bottom, `${name}.bottom`) }
  }

  #list(value: unknown, name: string): Rule[] {
    if (!Array.isArray(value)) throw this.#wrong(name, this.#dialect.list, value)
    return Array.from(value, (rule, index) => this.#rule(rule, `${name}[${index}]`))
  }

  #rule(value: unknown, name: string): Rule {
    const { spell, refuse } = this.#dialect
    const given = this.record(value, name, KEYS.map(spell))
    const rule: Record<string, unknown> = {}
    for (const key of KEYS) {
      const [field, fieldName] = [given[spell(key)], `${name}.${spell(key)}`]
      if (field === undefined) continue
      if (!FIELDS[key].accepts(field)) throw this.#wrong(fieldName, FIELDS[key].wanted, field)
      if (typeof field === 'string') this.patterns.push([fieldName, field])
      rule[key] = field
    }
    if ('blankLines' in rule !== 'compressBlankLines' in rule) return rule
    throw refuse(`${name} must have exactly one of ${spell('blankLines')} and ${spell('compressBlankLines')}`)
  }

  #wrong(name: string, wanted: string, value: unknown): Error {
    const shown = inspect(value, { depth: 0, maxArrayLength: 3, maxStringLength: 40, breakLength: Infinity })
    return this.#dialect.refuse(`${name} must be ${wanted}, not ${shown}`)
  }
}

/** Checks the `rules` option. A `TypeError` names what is wrong. */
export function readRules(value: unknown): CheckedRules<Rules> {
  const reader = new Reader(JAVASCRIPT)
  const general = reader.gaps(value, 'rules', ['filetypes'])
  const { filetypes = {} } = value as Rules
  const entries = Object.entries(reader.record(filetypes, 'rules.filetypes')).map(
    ([filetype, rules]) => [filetype, reader.gaps(rules, `rules.filetypes.${filetype}`)] as const,
  )
  return { rules: { ...general, filetypes: Object.fromEntries(entries) }, patterns: reader.patterns }
}

/** Checks the value of one of whitespaste.vim's variables. An `ERR_VIM_RULE` names what is wrong. */
export function readVariable(value: unknown, name: string): CheckedRules<GapRules> {
  const reader = new Reader(VIM)
  return { rules: reader.gaps(value, name), patterns: reader.patterns }
}
