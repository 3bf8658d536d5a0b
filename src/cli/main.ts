#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { pluginSource } from '../client/internal.js'
import { TimeoutError } from '../errors.js'
import { packageRoot } from '../util/root.js'
import { decodeText, utf8 } from '../values/charset.js'
import { readArguments, UsageError } from './arguments.js'
import { complain, print } from './output.js'
import { run } from './run.js'

const Status = { failure: 1, usage: 2, unsettled: 13, timeout: 124 } as const

/** Node turns the bytes of a name that are not UTF-8 into U+FFFD. Linux still has them. */
function exactArguments(): string[] {
  const args = process.argv.slice(2)
  if (process.platform !== 'linux' || !args.some((arg) => arg.includes('\ufffd'))) return args
  return decodeText(readFileSync('/proc/self/cmdline'), utf8)
    .split('\0')
    .slice(-args.length - 1, -1)
}

async function main(): Promise<number> {
  const commandLine = readArguments(exactArguments())
  if (commandLine.help) print((await import('./help.js')).HELP)
  else if (commandLine.version)
    print(`vimbridge ${JSON.parse(readFileSync(new URL('package.json', packageRoot), 'utf8')).version}`)
  else if (commandLine.printPlugin) print(pluginSource)
  else if (commandLine.buildAddon) print(`Built ${await (await import('../launch/build-addon.js')).buildAddon()}`)
  else return run(commandLine)
  return 0
}

function report(error: unknown): number {
  const message = error instanceof Error ? error.message : String(error)
  complain(error instanceof UsageError ? `${message} (see vimbridge --help)` : message)
  return error instanceof UsageError ? Status.usage : error instanceof TimeoutError ? Status.timeout : Status.failure
}

// Such as a failed write. A reader that has had enough, like head, is no failure.
process.on('uncaughtException', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.exit(report(error))
})
// Should nothing be left to wait for before the work is done, that is no success. Node gives an ES module this status too.
process.once('beforeExit', () => {
  process.exitCode ??= Status.unsettled
})
void main()
  .catch(report)
  .then((status) => {
    process.exitCode = status
  })
