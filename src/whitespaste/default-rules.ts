// The general rules, and those for Python, Ruby, Elixir, Vim script and HTML, follow Andrew Radev's whitespaste.vim.

import type { FiletypeRules, Rule, Rules } from './rules.js'

const wholeWord = (words: string): string => `(?:${words})(?![\\p{L}\\p{N}_])`
const startsWith = (words: string): RegExp => new RegExp(`^[ \\t]*${wholeWord(words)}`, 'u')
const startsUnindented = (words: string): RegExp => new RegExp(`^${wholeWord(words)}`, 'u')

const nothingAbove: Rule = { targetLine: 0, blankLines: 0 }
const nothingBelow: Rule = { targetLine: -1, blankLines: 0 }

const endsInBrace = /\{[ \t]*$/
const onlyBrace = /^[ \t]*\}[ \t]*$/
const endsInBracket = /[{([][ \t]*$/
const startsWithBracket = /^[ \t]*[})\]]/

const pythonStart = `(?:@|${wholeWord('(?:async[ \\t]+)?def|class')})`
const pythonDefinition = new RegExp(`^${pythonStart}`, 'u')
const pythonDecorated = new RegExp(`^[ \\t]*${pythonStart}`, 'u')
const pythonDecorator = /^[ \t]*@/

const python: FiletypeRules = {
  top: [
    nothingAbove,
    { targetText: pythonDecorator, pastedText: pythonDecorated, blankLines: 0 },
    { pastedText: pythonDefinition, blankLines: 2 },
  ],
  bottom: [
    nothingBelow,
    { pastedText: pythonDecorator, targetText: pythonDecorated, blankLines: 0 },
    { targetText: pythonDefinition, blankLines: 2 },
  ],
}

const ruby: FiletypeRules = {
  top: [
    { targetText: startsWith('class|def|if|it'), blankLines: 0 },
    { targetText: startsWith('end|public|private|protected'), blankLines: 1 },
  ],
  bottom: [
    { targetText: startsWith('end'), blankLines: 0 },
    { targetText: startsWith('def|if|unless|while|until|it|public|private|protected'), blankLines: 1 },
  ],
}

const elixir: FiletypeRules = {
  top: [
    { targetText: startsWith('def|defmodule|defp|if|cond|case'), blankLines: 0 },
    { targetText: startsWith('end'), blankLines: 1 },
  ],
  bottom: [
    { targetText: startsWith('end'), blankLines: 0 },
    { targetText: startsWith('def|if|cond|case'), blankLines: 1 },
  ],
}

const vimEnd = startsWith('endfunction|endwhile|endfor|endif')

const vim: FiletypeRules = {
  top: [{ targetText: vimEnd, blankLines: 1 }],
  bottom: [nothingBelow, { targetText: vimEnd, blankLines: 0 }, { pastedText: vimEnd, blankLines: 1 }],
}

// A quoted attribute may hold `>`. A tag that closes itself opens nothing.
const openingTag = /^[ \t]*<[A-Za-z](?:[^<>"']|"[^"]*"|'[^']*')*(?<!\/)>[ \t]*$/
const closingTag = /^[ \t]*<\/[A-Za-z][^<>]*>[ \t]*$/

const html: FiletypeRules = {
  top: [
    { targetText: openingTag, blankLines: 0 },
    { targetText: closingTag, blankLines: 1 },
  ],
  bottom: [
    { targetText: closingTag, blankLines: 0 },
    { targetText: openingTag, blankLines: 1 },
  ],
}

const goComment = /^[ \t]*(?:\/\/|\/\*)|\*\/[ \t]*$/
const goDeclaration = startsUnindented('func|type')
const goDeclarationEnd = /^[})][ \t]*$/

const go: FiletypeRules = {
  top: [
    nothingAbove,
    // A gap would part a declaration from its documentation.
    { targetText: goComment, compressBlankLines: 1 },
    { targetText: endsInBracket, blankLines: 0 },
    { targetText: /^[ \t]*(?:case\b.*|default):[ \t]*$/, blankLines: 0 },
    { targetText: goDeclarationEnd, blankLines: 1 },
    { pastedText: goDeclaration, blankLines: 1 },
  ],
  bottom: [
    nothingBelow,
    { targetText: startsWithBracket, blankLines: 0 },
    { pastedText: goComment, compressBlankLines: 1 },
    { pastedText: goDeclarationEnd, blankLines: 1 },
    { targetText: goDeclaration, blankLines: 1 },
  ],
}

const rustAttached = /^[ \t]*(?:#\[.*\][ \t]*$|\/\/\/(?!\/))/
const rustItem =
  /^[ \t]*(?:#\[|\/\/\/|(?:pub(?:\([^)]*\))?[ \t]+)?(?:(?:async|const|unsafe)[ \t]+)*(?:fn|struct|enum|trait|impl|mod)\b)/

const rust: FiletypeRules = {
  top: [
    { targetText: rustAttached, blankLines: 0 },
    { targetText: endsInBracket, blankLines: 0 },
    { targetText: onlyBrace, pastedText: rustItem, blankLines: 1 },
  ],
  bottom: [
    { pastedText: rustAttached, blankLines: 0 },
    { targetText: startsWithBracket, blankLines: 0 },
    { pastedText: onlyBrace, targetText: rustItem, blankLines: 1 },
  ],
}

const luaOpener = /^(?![ \t]*--).*(?:\b(?:then|do|else|repeat)|\bfunction\b[^()]*\([^()]*\))[ \t]*$/
const luaFunction = /^[ \t]*(?:---|(?:local[ \t]+)?function\b|(?:local[ \t]+)?[\w.]+[ \t]*=[ \t]*function\b)/

const lua: FiletypeRules = {
  top: [
    { targetText: luaOpener, blankLines: 0 },
    { targetText: startsWith('end'), pastedText: luaFunction, blankLines: 1 },
  ],
  bottom: [
    { targetText: startsWith('end|else|elseif|until'), blankLines: 0 },
    { targetText: startsWithBracket, blankLines: 0 },
    { pastedText: startsWith('end'), targetText: luaFunction, blankLines: 1 },
  ],
}

const shell: FiletypeRules = {
  top: [{ targetText: /^(?![ \t]*#)(?:(?:.*;)?[ \t]*(?:then|do|else)|[ \t]*case\b.*\bin)[ \t]*$/, blankLines: 0 }],
  bottom: [{ targetText: /^[ \t]*(?:(?:fi|done|esac|else|elif)(?![^ \t;&|<>)])|;;)/, blankLines: 0 }],
}

const heading = /^#{1,6}[ \t]/
// A fence that names no language may just as well close a block.
const openingFence = /^[ \t]*(?:`{3,}|~{3,})[ \t]*\w/

const markdown: FiletypeRules = {
  top: [
    nothingAbove,
    { targetText: openingFence, blankLines: 0 },
    { targetText: heading, blankLines: 1 },
    { pastedText: heading, blankLines: 1 },
    { pastedText: openingFence, blankLines: 1 },
  ],
  bottom: [
    nothingBelow,
    { pastedText: openingFence, blankLines: 0 },
    { pastedText: heading, blankLines: 1 },
    { targetText: heading, blankLines: 1 },
    { targetText: openingFence, blankLines: 1 },
  ],
}

/** A frozen RegExp cannot be searched with, so those stay as they are. */
function freeze<T extends object>(value: T): T {
  for (const part of Object.values(value)) if (typeof part === 'object' && !(part instanceof RegExp)) freeze(part)
  return Object.freeze(value)
}

/** The rules that apply unless the caller or the user gives others. They are frozen: spread them to build your own. */
export const defaultRules: Rules & { readonly filetypes: Readonly<Record<string, FiletypeRules>> } = freeze({
  top: [
    nothingAbove,
    { targetText: onlyBrace, pastedText: endsInBrace, blankLines: 1 },
    { targetText: endsInBrace, blankLines: 0 },
    { compressBlankLines: 1 },
  ],
  bottom: [
    nothingBelow,
    { targetText: endsInBrace, pastedText: onlyBrace, blankLines: 1 },
    { targetText: onlyBrace, blankLines: 0 },
    { compressBlankLines: 1 },
  ],
  filetypes: {
    python,
    ruby,
    elixir,
    vim,
    html,
    php: html,
    eruby: html,
    eco: html,
    go,
    rust,
    lua,
    sh: shell,
    bash: shell,
    zsh: shell,
    markdown,
  },
})
