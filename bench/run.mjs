// npm run bench -- [--json] [--chart FILE], or --profile
import { writeFileSync } from 'node:fs'
import { cpus, release, totalmem } from 'node:os'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { connect, launch } from 'vimbridge'
import { measureCalls } from './calls.mjs'
import { drawChart } from './chart.mjs'
import { measureCitizen } from './citizen.mjs'
import { commandsTargets, measureCommands } from './commands.mjs'
import { completionTargets, measureCompletion } from './completion.mjs'
import { editingTargets, measureEditing } from './editing.mjs'
import { editorTargets, measureEditor } from './editor.mjs'
import { keysTargets, measureKeys } from './keys.mjs'
import { measureCoverage, measureIsolatedTests, measureNeovimTests, neovimTargets } from './kit.mjs'
import { measureLaunch, measureLaunchWithoutX11 } from './launch.mjs'
import { summarize } from './measure.mjs'
import { bareChannel, floorClient, neovimClient, x11Client } from './peers.mjs'
import { profile } from './profile.mjs'
import { formatReport, judge } from './report.mjs'
import * as scenarios from './scenarios.mjs'
import { measureWhitespaste } from './whitespaste.mjs'

/**
 * @template T
 * @param {string} name
 * @param {() => Promise<T>} work
 */
function step(name, work) {
  console.error(`measuring: ${name}`)
  return work()
}

/**
 * A step that has targets of its own.
 * @template T
 * @param {string} name
 * @param {() => Promise<T>} work
 * @param {(times: T) => [work: string, value: number, bound: number, unit: string][]} targetsOf
 */
async function judged(name, work, targetsOf) {
  const times = await step(name, work)
  return { ...times, targets: targetsOf(times) }
}

/** @param {Record<string, number[]>} samples */
const summarizeAll = (samples) =>
  Object.fromEntries(Object.entries(samples).map(([name, each]) => [name, summarize(each)]))

/**
 * Starts the Vims and the other contenders for `work`.
 * @template T
 * @param {(stage: scenarios.Stage) => Promise<T>} work
 */
async function onStage(work) {
  const vim = await launch({ headless: true })
  Object.assign(process.env, vim.env)
  const name = String(vim.serverName)
  const second = await launch()
  const x11 = await x11Client(name)
  const overX11 = await connect({ serverName: name, transport: 'x11' })
  const peers = { x11, floor: floorClient(x11.server, name), channel: await bareChannel(vim), neovim: neovimClient() }
  const stage = { vim, overX11, name, second, ...peers }
  try {
    for (let count = 0; count < 100; count++) await vim.ping()
    if (vim.transport !== 'channel') throw new Error('The benchmark needs a gvim that can open a Unix socket')
    return await work(stage)
  } finally {
    for (const peer of [...Object.values(peers), overX11]) peer?.close()
    await second.close()
    await vim.close()
  }
}

/** @param {scenarios.Stage} stage */
async function describeMachine({ vim, neovim }) {
  const version = (await vim.sendExpr('v:versionlong')).replace(/^(\d+)0(\d)(\d{4})$/, '$1.$2.$3')
  return [
    `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Linux ${release().split('-')[0]}`,
    `Node ${process.versions.node}`,
    `gvim ${version} on Xvfb`,
    neovim?.version ?? 'Neovim is not installed, so it is left out',
  ].join('; ')
}

/** @typedef {Awaited<ReturnType<typeof measure>>} Results */

/** @param {scenarios.Stage} stage */
async function measure(stage) {
  return {
    machine: await describeMachine(stage),
    oneCall: await step('one call', () => scenarios.oneCall(stage)),
    keys: await step('keys', () => scenarios.keys(stage)),
    typing: await judged('typed keys and long text', () => measureKeys(stage), keysTargets),
    calls: await step('calls of many kinds', () => measureCalls(stage)),
    citizen: await step('what watching for a reply costs others', measureCitizen),
    firstCalls: await step('the first calls', () => scenarios.firstCalls(stage)),
    defined: await step('a defined function', () => scenarios.defined(stage)),
    startUp: await step('start-up', () => scenarios.startUp(stage)),
    idle: await step('idling', () => scenarios.idle(stage)),
    launch: summarizeAll(await step('launch', measureLaunch)),
    withoutX11: await step('launch without X11', measureLaunchWithoutX11),
    kit: await step('isolated tests', measureIsolatedTests),
    neovimKit: stage.neovim && (await judged('tests on Neovim', measureNeovimTests, neovimTargets)),
    coverage: await step('coverage', measureCoverage),
    whitespaste: summarizeAll(await step('whitespaste', () => measureWhitespaste(stage.second))),
    buffers: await step('buffers', () => scenarios.buffers(stage)),
    editing: await judged('editing', () => measureEditing(stage), editingTargets),
    editor: await judged('diagnostics and decorations', () => measureEditor(stage), editorTargets),
    commands: await judged('commands', () => measureCommands(stage), commandsTargets),
    completion: await judged('completion', () => measureCompletion(stage), completionTargets),
    memory: await step('memory', () => scenarios.memory(stage)),
  }
}

const { values } = parseArgs({
  options: { json: { type: 'boolean' }, chart: { type: 'string' }, profile: { type: 'boolean' } },
})
const chart = values.chart && resolve(values.chart)
process.chdir(fileURLToPath(new URL('..', import.meta.url)))
if (values.profile) {
  console.log(await onStage(profile))
} else {
  const results = await onStage(measure)
  console.log(values.json ? JSON.stringify({ ...results, targets: judge(results) }, null, 2) : formatReport(results))
  if (chart) writeFileSync(chart, drawChart(results))
}
