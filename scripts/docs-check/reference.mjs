// Compares docs/reference/ with the API. An entry is a heading such as "### `VimClient.eval`", and under it, in order:
// its signature; a paragraph that starts with the first sentence of its doc comment; for a set of options, their table;
// an example; and a paragraph that starts with "**Errors:**".

/** @typedef {import('./api.mjs').Item} Item */

const HEADING = /^#{2,4} `(.+)`\n/
const SIGNATURE = /^\n```ts signature\n(.*?)\n```\n/s
const TABLE = /^\| option .*\n(?:\|.*\n)+/m
const EXAMPLE = /^```ts\n.*?^```$/gms
const PAGE_WIDTH = 120

/** A page in pieces that each start at a heading. */
const sectionsOf = (/** @type {string} */ text) => text.split(/^(?=#{1,4} )/m)

/** Text as a hover shows it: on one line, and without links. */
const plain = (/** @type {string} */ text) =>
  text
    .replace(/\[([^\]]+)\]\([^)]+\)/g, '$1')
    .replace(/\s+/g, ' ')
    .trim()

/** Whether a page has this text, in whatever way the formatter has laid it out. */
function isSame(/** @type {string | undefined} */ written, /** @type {string} */ text) {
  const [a, b] = [written ?? '', text].map((each) => each.replace(/,(?=\s*\))|(?<=[=:]\s+)\||-{3,}|[\s;]/g, ''))
  return a === b
}

/** A full stop inside backticks ends no sentence. */
const FIRST_SENTENCE = /^(?:`[^`]*`|[^`])*?\.(?=\s|$)/
const firstSentence = (/** @type {string} */ text) => FIRST_SENTENCE.exec(text)?.[0] ?? text

/** @param {NonNullable<Item['fields']>} fields */
function tableOf(fields) {
  const rows = fields.map(({ name, type, comment }) => [`\`${name}\``, `\`${type}\``, comment])
  return [['option', 'type', 'meaning'], ['---', '---', '---'], ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |\n`)
    .join('')
}

/** @param {string} section */
function readEntry(section) {
  const heading = HEADING.exec(section)
  if (!heading) return undefined
  const body = section.slice(heading[0].length)
  const prose = body.replace(SIGNATURE, '')
  const paragraph = /^\n((?!```|\||<!--|\*\*Errors).+?)(?:\n\n|\n$)/s.exec(prose)?.[1] ?? ''
  return {
    name: heading[1],
    heading: heading[0],
    signature: SIGNATURE.exec(body)?.[1],
    paragraph,
    rest: paragraph ? prose.slice(paragraph.length + 2) : prose,
    examples: (body.match(EXAMPLE) ?? []).join('\n'),
  }
}

/**
 * @param {Item} item
 * @param {NonNullable<ReturnType<typeof readEntry>>} entry
 * @param {string} ownersExamples
 */
function* faultsOf(item, entry, ownersExamples) {
  const sentence = firstSentence(item.comments[0] ?? '')
  const written = firstSentence(plain(entry.paragraph))
  if (!sentence) yield 'has no doc comment in dist/'
  else if (written !== sentence) yield `says "${written}", but its hover says "${sentence}"`
  if (item.comments.some((comment) => firstSentence(comment) !== sentence)) {
    yield 'has overloads whose doc comments start with different sentences'
  }
  if (!isSame(entry.signature, item.signature)) yield `must have the signature ${plain(item.signature)}`

  for (const { name, comment } of item.fields ?? []) if (!comment) yield `has no doc comment for ${name} in dist/`
  if (item.fields && !isSame(TABLE.exec(entry.rest)?.[0], tableOf(item.fields))) {
    yield 'has a table of options that differs from their doc comments'
  }
  // One example may show all the properties of an object.
  const property = item.kind === 'value' && item.owner && item.name.slice(item.owner.length + 1)
  const isShown = entry.examples || (property && new RegExp(`\\b${property}\\b`).test(ownersExamples))
  if (item.kind !== 'type' && !isShown) yield 'has no example'
  if (item.kind === 'function' && !/^\*\*Errors:\*\*/m.test(entry.rest)) yield 'does not list its errors'
}

/**
 * @param {Item[]} items
 * @param {Map<string, string>} pages The text of each page of the reference, by its path.
 * @returns {string[]} The problems.
 */
export function checkReference(items, pages) {
  const problems = []
  const entries = new Map()
  for (const [page, text] of pages) {
    for (const entry of sectionsOf(text).flatMap((section) => readEntry(section) ?? [])) {
      if (entries.has(entry.name)) problems.push(`${page}: ${entry.name} has two headings`)
      if (!items.some(({ name }) => name === entry.name)) problems.push(`${page}: ${entry.name} is not in the API`)
      entries.set(entry.name, { ...entry, page })
    }
  }
  for (const item of items) {
    const entry = entries.get(item.name)
    if (!entry || (item.page && item.page !== entry.page)) {
      problems.push(`${item.page ?? 'docs/reference'}: ${item.name} has no heading`)
      continue
    }
    for (const fault of faultsOf(item, entry, entries.get(item.owner)?.examples ?? '')) {
      problems.push(`${entry.page}: ${item.name} ${fault}`)
    }
  }
  return problems
}

const wrap = (/** @type {string} */ text) =>
  text.replace(/\s+/g, ' ').replace(new RegExp(`(?=.{${PAGE_WIDTH + 1}})(.{1,${PAGE_WIDTH}}) `, 'gy'), '$1\n')

/**
 * Gives a page with the signatures, first sentences and tables of options that the code has now.
 * @param {Item[]} items
 * @param {string} text
 */
export function updateReference(items, text) {
  const update = (/** @type {string} */ section) => {
    const entry = readEntry(section)
    const item = items.find(({ name }) => name === entry?.name)
    if (!entry || !item?.comments[0]) return section
    const sentence = firstSentence(item.comments[0])
    const isCurrent = firstSentence(plain(entry.paragraph)) === sentence
    const paragraph = isCurrent
      ? entry.paragraph
      : wrap(sentence + entry.paragraph.slice(firstSentence(entry.paragraph).length))
    let { rest } = entry
    if (item.fields) {
      const table = tableOf(item.fields)
      rest = TABLE.test(rest) ? rest.replace(TABLE, () => table) : `\n${table}${rest}`
    }
    return `${entry.heading}\n\`\`\`ts signature\n${item.signature}\n\`\`\`\n\n${paragraph}\n${rest}`
  }
  return sectionsOf(text).map(update).join('')
}
