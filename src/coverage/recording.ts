// The directory in which every Vim of a run leaves its dumps, and the sum of those that have been read.
import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { reportFailure } from '../util/debug.js'
import { ScriptHistory } from './history.js'
import { outlineOf } from './outline.js'
import { type ProfiledScript, parseProfile, scriptLines } from './profile.js'
import recordVim from './record.vim?raw'
import { type FileCoverage, Tally } from './tally.js'

/** As record.vim names them: the Vim's process id and start time, a serial number, and whether it counts. */
const DUMP = /^((\d+)-\d+)\.(\d+)\.(counted|ignored)$/

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}

/** A script may be gone by the time that its dump is read, or go just then. */
function realPathOf(path: string): string {
  try {
    return realpathSync(path)
  } catch (error) {
    reportFailure(`resolve ${path}`)(error)
    return path
  }
}

/** Patterns for all that is in the files' directories. A `*` stands in for any character that Vim would not take as it is. */
function patternsFor(files: readonly string[]): string[] {
  const directories = new Set(files.flatMap((file) => [file, realpathSync(file)]).map((file) => `${dirname(file)}/`))
  return [...directories]
    .filter((inner, _, all) => !all.some((outer) => outer !== inner && inner.startsWith(outer)))
    .map((directory) => `*${directory}*`.replace(/[^\w/.-]+/g, '*'))
}

const withoutBlanks = (lines: readonly string[]): string => lines.join('').replace(/\s+/g, '')

export class Recording {
  readonly #directory = mkdtempSync(join(realpathSync(tmpdir()), 'vimbridge-coverage-'))
  /** What a Vim must source before anything else. */
  readonly script: string = join(this.#directory, 'vimbridge-coverage.vim')
  readonly #copies: readonly string[]
  /** By real path. */
  #tallies = new Map<string, Tally>()
  #byText = new Map<string, Tally>()
  /** For each Vim that may dump again, by Vim's path of each script. */
  readonly #histories = new Map<string, Map<string, ScriptHistory | undefined>>()

  /** `copies` are patterns for `:profile file` that match copies of the files, such as Vim sources of vimbridge's own. */
  constructor(copies: readonly string[] = []) {
    this.#copies = copies
    writeFileSync(this.script, recordVim)
    this.start([])
  }

  /** Begins a run over these files. With `keep`, a file that has not changed keeps its counts from the run before. */
  start(files: readonly string[], { keep = false } = {}): void {
    const earlier = this.#tallies
    this.#tallies = new Map()
    this.#histories.clear()
    for (const file of files) {
      const [path, outline] = [realpathSync(file), outlineOf(readFileSync(file, 'utf8'))]
      const kept = keep ? earlier.get(path) : undefined
      const unchanged = kept?.outline.lines.join('\n') === outline.lines.join('\n')
      this.#tallies.set(path, kept && unchanged ? kept : new Tally(file, outline))
    }
    const tallies = [...this.#tallies.values()]
    if (this.#copies.length > 0)
      this.#byText = new Map(tallies.map((each) => [withoutBlanks(each.outline.lines), each]))
    // Vim sources the scripts in plugin/ and autoload/ only once by itself.
    const reloadable = tallies
      .filter(({ path, outline }) => outline.functions.length > 0 && !/\/(?:plugin\/[^/]*$|autoload\/)/.test(path))
      .map(({ path }) => path.split('/').slice(-2).join('/'))
    const patterns = [...patternsFor(files), ...this.#copies]
    writeFileSync(join(this.#directory, 'settings.json'), JSON.stringify({ patterns, reloadable }))
  }

  /** Reads and removes the dumps that are known to be whole, so that a long run does not fill the disk. */
  collect(): void {
    const pids = new Map(this.#dumps().map(({ vim, pid }) => [vim, pid]))
    const ended = new Set([...pids].filter(([, pid]) => !isRunning(pid)).map(([vim]) => vim))
    // Listed again, because a Vim may have dumped once more before it ended.
    const dumps = this.#dumps()
    const newest = new Map(dumps.map((dump) => [dump.vim, dump]))
    for (const dump of dumps) if (ended.has(dump.vim) || dump !== newest.get(dump.vim)) this.#read(dump)
    for (const vim of ended) this.#histories.delete(vim)
  }

  /** Reads the remaining dumps, and gives the coverage of each file. */
  finish(): FileCoverage[] {
    for (const dump of this.#dumps()) this.#read(dump)
    return [...this.#tallies.values()].map((tally) => tally.toFileCoverage())
  }

  /** For each file that has any, the lines that `finish` left out because Vim cannot count them. */
  leftOut(): Map<string, number[]> {
    const all = [...this.#tallies.values()].map((tally) => [tally.path, tally.leftOut()] as const)
    return new Map(all.filter(([, lines]) => lines.length > 0))
  }

  close(): void {
    rmSync(this.#directory, { recursive: true, force: true, maxRetries: 3 })
  }

  #dumps() {
    return readdirSync(this.#directory)
      .map((name) => DUMP.exec(name))
      .filter((match) => match !== null)
      .map(([name, vim = '', pid, serial, kind]) => ({
        name,
        vim,
        pid: Number(pid),
        serial: Number(serial),
        counted: kind === 'counted',
      }))
      .sort((a, b) => a.serial - b.serial)
  }

  #read({ name, vim, counted }: { name: string; vim: string; counted: boolean }): void {
    const file = join(this.#directory, name)
    const histories = this.#histories.get(vim) ?? new Map<string, ScriptHistory | undefined>()
    this.#histories.set(vim, histories)
    for (const [path, script] of parseProfile(readFileSync(file, 'utf8'))) {
      if (!histories.has(path)) histories.set(path, this.#newHistory(path, script))
      // A plugin's code does not count during the kit's reset. But the copies are our own scripts, such as that reset's.
      histories.get(path)?.advance(script, counted || this.#copies.length > 0)
    }
    rmSync(file)
  }

  #newHistory(path: string, script: ProfiledScript): ScriptHistory | undefined {
    const tally = this.#tallies.get(realPathOf(path)) ?? this.#originalOf(script)
    return tally && new ScriptHistory(tally)
  }

  /** A copy may be gone by now, but the dump holds its text. */
  #originalOf(copy: ProfiledScript): Tally | undefined {
    if (this.#copies.length === 0) return undefined
    return this.#byText.get(withoutBlanks(scriptLines(copy)))
  }
}
