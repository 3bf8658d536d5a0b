import { createReadStream } from 'node:fs'
import { VimError } from '../errors.js'
import { bytesOf } from '../values/charset.js'
import { MAX_BYTES, tooLarge } from '../values/limits.js'
import type { CommandLine } from './arguments.js'
import { checkEncoding, type Document, readDocument } from './decode.js'
import { complain } from './output.js'

interface Text {
  bytes: Buffer
  document: Document
}

/** The texts that this process reads for Vim. */
export interface Inputs {
  stdin?: Text
  /** The lines of `-q`. */
  errors?: string[]
  /** The command line's own, with standard input in place of a `-`. */
  scripts?: Pick<CommandLine, 'before' | 'after' | 'messages'> | undefined
}

/** A terminal's colours, links and changes of character set. `util.stripVTControlCharacters` leaves parts of links. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const ESCAPE_SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[ -/]+[0-~])/g

/** A build's log joins the output of several programs, of which only some may end their lines with a CR. */
const plainLine = (line: string): string => line.replace(ESCAPE_SEQUENCE, '').replace(/\r+$/, '')

async function read(name: string, { encoding, silent }: CommandLine): Promise<Text> {
  const asked = encoding === undefined ? undefined : checkEncoding(encoding)
  const source = name === '-' ? 'Standard input' : name
  if (name === '-' && process.stdin.isTTY) complain('Reading standard input. CTRL-D ends it')
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of name === '-' ? process.stdin : createReadStream(bytesOf(name))) {
      size += chunk.length
      if (size > MAX_BYTES) break
      chunks.push(chunk)
    }
  } catch (cause) {
    throw new VimError(`${source} cannot be read: ${(cause as Error).message}`, 'ERR_VIM_PATH', { cause })
  }
  if (size > MAX_BYTES) throw tooLarge(source)
  const bytes = Buffer.concat(chunks)
  const { document, guessed } = readDocument(bytes, asked, source)
  if (guessed && !silent)
    complain(`${source} is not UTF-8, and was read as ${document.fileencoding}. --encoding names another`)
  return { bytes, document }
}

/** Reads the commands or the expression that a `-` stands for. */
async function readScripts(commandLine: CommandLine): Promise<Inputs['scripts']> {
  const { before, after, messages } = commandLine
  const isExpression = ({ kind, text }: (typeof messages)[number]): boolean => kind === 'expr' && text === '-'
  if (![...before, ...after].includes('-') && !messages.some(isExpression)) return undefined
  const { lines } = (await read('-', commandLine)).document
  const command = (text: string): string => (text === '-' ? lines.join('\n') : text)
  const expression = lines.map((line) => line.replace(/^\s*\\/, '')).join(' ')
  return {
    before: before.map(command),
    after: after.map(command),
    messages: messages.map((message) => (isExpression(message) ? { ...message, text: expression } : message)),
  }
}

/** Reads standard input and the error file, if the command line uses them. */
export async function readInputs(commandLine: CommandLine): Promise<Inputs> {
  const { errorFile, paste, files } = commandLine
  const inputs: Inputs = { scripts: await readScripts(commandLine) }
  if (errorFile !== undefined) inputs.errors = (await read(errorFile, commandLine)).document.lines.map(plainLine)
  if (paste || files.some(({ name }) => name === '-')) inputs.stdin = await read('-', commandLine)
  return inputs
}
