// Cuts a script into its commands. Vim's profile does not say which lines can run, so that is read from the source.

/** One command, with the lines that continue it. Lines count from 1. */
export interface Statement {
  line: number
  lastLine: number
  indent: number
  /** Its first line, without the indent, a colon, or modifiers such as `silent!`. */
  text: string
}

/** A pattern for a command and its abbreviations, written as in Vim's help: `fu[nction]`. */
export function commands(...names: string[]): RegExp {
  const patterns = names.map((name) =>
    name.replace(
      /\[(\w+)\]/,
      (_, rest: string) => `${[...rest].map((letter) => `(?:${letter}`).join('')}${')?'.repeat(rest.length)}`,
    ),
  )
  return new RegExp(`^(?:${patterns.join('|')})(?![\\w#:.(\\[])(?!\\s+(?:[-+*/%]|\\.\\.)?=(?:<<)?\\s)`)
}

const MODIFIERS = /^(?:[\s:]+|(?:sil(?:ent)?!?|noa(?:utocmd)?|keepj(?:umps)?|sandbox|legacy|export)\s+(?=[a-z]))*/
const HEREDOC =
  /^(?:(?:let|cons?t?|var|final)\s+)?(?:\[[^\]]*\]|[\w:#.&$@]+)(?::\s[^=]*?)?\s*=<<((?:\s+(?:trim|eval))*)\s*(\S+)/
const OTHER_LANGUAGE = /^(?:py(?:thon)?[3x]?|pe(?:rl)?|rub[y]?|lua|tcl?|mz(?:scheme)?)\s*<<\s*(trim\b)?\s*(\S*)/
const TEXT_INPUT = /^[\d$.,]*(?:a|append|i|insert|c|change)!?$/
const COMMAND_BLOCK = /^(?:com(?:m|ma|man|mand)?|au(?:t|to|tocmd)?)\b.*\s\{$/
const LAMBDA_BLOCK = /=>\s+\{(?:\s+#.*)?$/

/** Vim9 statements that hold an expression. In any other, such as a mapping, brackets need not pair. */
const EXPRESSION =
  /^(?:(?:var|const|final|if|elseif|while|for|return|throw|def|defer|call|eval|import|exe(?:c|cute)?|echo\w*|[cl](?:add|get)?expr)\b|[[({'"$&@]|[\w:#]+(?:[([.]|->|\s+(?:[-+*/%]|\.\.)?=(?:\s|$)|$))/
const STRING_OR_COMMENT =
  /\$'(?:''|\{\{|\{[^}]*\}|[^'])*'|\$"(?:\\.|\{\{|\{[^}]*\}|[^"])*"|'[^']*'|"(?:\\.|[^"\\])*"|@.|(?:^|\s)#.*/g
const OPERATOR = String.raw`(?:[-+*/%?:]|\.\.|&&|\|\||\?\?|[=!][=~][#?]?|[<>]=?[#?]?|<<|>>|is|isnot|(?:[-+*/%]|\.\.)?=)`
const ENDS_OPEN = new RegExp(String.raw`(?:\s(?:${OPERATOR}|=>|in)|->|,)$`)
const STARTS_WITH_OPERATOR = new RegExp(String.raw`^(?:->|\.\w|${OPERATOR}(?:\s|$))`)

/** In columns, for older scripts mix tabs and spaces. */
const indentOf = (line: string): number =>
  [...line.slice(0, line.search(/\S/))].reduce((width, blank) => width + (blank === '\t' ? 8 - (width % 8) : 1), 0)

/** Reads a script's commands one by one. The caller says which dialect holds, for that changes with each function. */
export class StatementReader {
  /** The lines that `skipCode` has passed over. */
  readonly skippedCode: number[] = []
  readonly #lines: readonly string[]
  /** The index of the next line to read. */
  #at = 0

  constructor(lines: readonly string[]) {
    this.#lines = lines
  }

  next(vim9: boolean): Statement | undefined {
    this.#at = this.#nextCode(vim9)
    // A comment can have continuation lines too.
    while (this.#continuesWithBackslash()) {
      this.#at++
      this.#at = this.#nextCode(vim9)
    }
    const first = this.#lines[this.#at]
    if (first === undefined) return undefined
    const line = ++this.#at
    const text = first.replace(MODIFIERS, '').trimEnd()
    const heredoc = HEREDOC.exec(text) ?? OTHER_LANGUAGE.exec(text)
    if (heredoc) {
      const [, flags = '', marker] = heredoc
      this.skipPast((each) => (flags.includes('trim') ? each.trimStart() : each) === (marker || '.'))
    } else if (!vim9 && TEXT_INPUT.test(text)) {
      this.skipPast((each) => each === '.')
    } else if (COMMAND_BLOCK.test(text) && !this.#continuesWithBackslash()) {
      this.#skipBlock()
    } else if (vim9 ? EXPRESSION.test(text) && text !== '{' : /^def\s/.test(text)) {
      this.#skipExpression(text)
    }
    while (this.#continuesWithBackslash() || (vim9 && /^\s*\|/.test(this.#lines[this.#at] ?? ''))) this.#at++
    return { line, lastLine: this.#at, indent: indentOf(first), text }
  }

  /** Moves on until after the next line that `isEnd` accepts. */
  skipPast(isEnd: (line: string) => boolean): void {
    while (this.#at < this.#lines.length) if (isEnd(this.#lines[this.#at++] as string)) return
  }

  /** The same for lines that can run. */
  skipCode(isEnd: (line: string) => boolean): void {
    const first = this.#at + 1
    this.skipPast(isEnd)
    for (let line = first; line < this.#at; line++) this.skippedCode.push(line)
  }

  /** The index of the next line that is neither blank nor a comment. */
  #nextCode(vim9: boolean): number {
    const nothing = vim9 ? /^[\s:]*(?:#|$)/ : /^[\s:]*(?:"|#!|$)/
    let at = this.#at
    while (at < this.#lines.length && nothing.test(this.#lines[at] as string)) at++
    return at
  }

  #continuesWithBackslash(): boolean {
    return /^\s*(?:\\|["#]\\ )/.test(this.#lines[this.#at] ?? '')
  }

  /** Skips the body of a lambda, user command or autocommand, whose lines Vim does not count. Gives its last line. */
  #skipBlock(): string {
    let depth = 1
    this.skipCode((line) => {
      const text = line.trim()
      if (text.startsWith('}') && --depth === 0) return true
      if (LAMBDA_BLOCK.test(text) || COMMAND_BLOCK.test(text)) depth++
      return false
    })
    return (this.#lines[this.#at - 1] as string).trim().slice(1)
  }

  /** A Vim9 expression goes on while a bracket is open, and wherever an operator meets the end of a line. */
  #skipExpression(first: string): void {
    let depth = 0
    for (let text = first; ; ) {
      const code = text.replace(STRING_OR_COMMENT, (found) => (/^\s*#/.test(found) ? '' : '0')).trimEnd()
      depth += code.replace(/[^([{]/g, '').length - code.replace(/[^)\]}]/g, '').length
      if (LAMBDA_BLOCK.test(code)) {
        depth--
        text = this.#skipBlock()
        continue
      }
      const at = this.#nextCode(true)
      const next = this.#lines[at]?.trim()
      if (next === undefined || /^enddef\b/.test(next)) return
      if (depth <= 0 && !ENDS_OPEN.test(code) && !STARTS_WITH_OPERATOR.test(next) && !next.startsWith('\\')) return
      this.#at = at + 1
      text = next
    }
  }
}
