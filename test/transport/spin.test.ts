// The addon watches for a reply that is about to come. All else in the process must go on as if it did not.
import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { optionsFor, over, TRANSPORTS, type Transport } from '../rpc/support.js'
import { scratch } from '../support/files.js'
import { spawnScript } from '../support/node.js'

/** A watch lasts so many times as long, so that it sees most replies on a busy machine too. */
const LONGER = 30
/** Counts the watches, on what looks like an idle machine. */
const COUNT = `
  const os = (await import('node:os')).default
  os.availableParallelism = () => 2
  process.resourceUsage = () => ({ involuntaryContextSwitches: 0 })
  let spins = 0
  const { dlopen } = process
  process.dlopen = (module, path) => {
    dlopen(module, path)
    const { spin } = module.exports
    module.exports.spin = (fds, ms) => (spins++, spin(fds, ms * ${LONGER}))
  }`
/** Between its steps no time passes. So most replies count as quick, and a lost watch as brief, whatever the machine's load. */
const COARSE_CLOCK = `let [time, step] = [1, 0.05]; process.uptime = () => time; setInterval(() => (time += step), 50).unref()`

async function run(transport: Transport, body: string, { before = COARSE_CLOCK, vims = 1, env = {} } = {}) {
  const names = (await Promise.all(Array.from({ length: vims }, () => over(transport)))).map(({ name }) => name)
  const source = `${COUNT}; ${before}
    const { connect } = await import('vimbridge')
    const options = ${JSON.stringify(optionsFor(transport))}
    const [vim, other] = await Promise.all(${JSON.stringify(names)}.map((serverName) => connect({ serverName, ...options })))
    const warmUp = async (client = vim) => { for (const start = spins; spins < start + 5; ) await client.eval('len(range(300)->map("0"))') }
    console.log(JSON.stringify(await (async () => { ${body} })()))
    process.exit()`
  const { stdout, stderr, code } = await spawnScript(source, env).ended
  expect(code, stderr).toBe(0)
  return { result: JSON.parse(stdout), stderr }
}

describe.for(TRANSPORTS)('over %s', (transport) => {
  test('timers, I/O, signals and aborts go on beside an endless loop, which has a turn for each call', async () => {
    const { result } = await run(
      transport,
      `await warmUp()
       const [seen, controller] = [new Set(), new AbortController()]
       const note = (name) => seen.add(name).size === 3 && controller.abort('aborted')
       setTimeout(note, 1, 'timer')
       import('node:fs/promises').then(({ readFile }) => readFile('package.json')).then(() => note('I/O'))
       process.once('SIGUSR2', () => note('signal')).kill(process.pid, 'SIGUSR2')
       try { for (;;) await vim.eval('1', { signal: controller.signal }) } catch (reason) { seen.add(reason) }

       let turns = 0
       const turn = () => setImmediate(() => (turns++, turn()))
       turn()
       for (let call = 0; call < 400; call++) await vim.eval('1')
       return { seen: [...seen].sort(), turns }`,
    )
    expect(result.seen).toEqual(['I/O', 'aborted', 'signal', 'timer'])
    expect(result.turns).toBeGreaterThanOrEqual(199)
  })

  test('calls of one tick travel together, also those made some microtasks later', async () => {
    const { result, stderr } = await run(
      transport,
      `await Promise.all([1, 2, 3].map((n) => vim.call('abs', [n])))
       await warmUp()
       console.error('START')
       const later = async (n) => { for (let hop = 0; hop < n % 20; hop++) await null; return vim.call('abs', [-n]) }
       return Promise.all(Array.from({ length: 200 }, (_, n) => later(n)))`,
      { env: { NODE_DEBUG: 'vimbridge' } },
    )
    expect(result).toEqual([...Array(200).keys()])
    expect(stderr.split('START')[1].match(/_(Call|Run)\b/g)).toHaveLength(2)
  })

  test('calls to two Vims overlap', async () => {
    const { result } = await run(
      transport,
      `await Promise.all([warmUp(vim), warmUp(other)])
       const meet = (client, mine, theirs) =>
         client.command(\`call writefile([], '\${mine}') | while !filereadable('\${theirs}') | sleep 1m | endwhile | echo 'met'\`)
       const [a, b] = ['a', 'b'].map((name) => '${scratch()}/' + name)
       return Promise.all([meet(vim, a, b), meet(other, b, a)])`,
      { vims: 2 },
    )
    expect(result).toEqual(['met', 'met'])
  })

  test('nobody watches for a slow Vim, or between calls that are far apart', async () => {
    const { result } = await run(
      transport,
      `await vim.command(['function Slow()', 'let start = reltime()', 'while reltimefloat(reltime(start)) < 0.001', 'endwhile', 'endfunction'])
       for (let call = 0; call < 150; call++) await vim.call('Slow')
       for (let call = 0; call < 150; call++) await vim.eval('1').then(() => new Promise((resolve) => setTimeout(resolve, 3)))
       return spins`,
      { before: '' },
    )
    expect(result).toBe(0)
  })

  test('nobody watches on one core', async () => {
    const body = `for (let call = 0; call < 400; call++) await vim.eval('1'); return spins`
    expect((await run(transport, body, { before: `${COARSE_CLOCK}; os.availableParallelism = () => 1` })).result).toBe(
      0,
    )
  })

  test('a handler does not see the AsyncLocalStorage of a call that was under way', async () => {
    const { result } = await run(
      transport,
      `const storage = new (await import('node:async_hooks')).AsyncLocalStorage()
       const stores = new Set()
       await vim.subscribe('User', () => stores.add(storage.getStore() ?? 'none'))
       await storage.run('theirs', async () => {
         await warmUp()
         for (const start = spins; spins < start + 5; ) await vim.command('doautocmd User Now')
       })
       return [...stores]`,
    )
    expect(result).toEqual(['none'])
  })
})

test.runIf(TRANSPORTS.includes('channel'))(
  'a run of calls needs few receipts, though each reply is read alone',
  async () => {
    const log = `${scratch()}/log`
    await run(
      'channel',
      `await warmUp()
     await vim.call('ch_logfile', ['${log}', 'w'])
     for (let call = 0; call < 500; call++) await vim.command('let x = 1')
     return vim.call('ch_logfile', [''])`,
    )
    const receipts = readFileSync(log, 'utf8').match(/RECV.*_NoteRead/g)
    expect(receipts?.length).toBeLessThan(50)
  },
)

test.runIf(TRANSPORTS.includes('channel'))('the watch rests while each one loses the core', async () => {
  const { result } = await run(
    'channel',
    `process.resourceUsage = () => ({ involuntaryContextSwitches: spins })
     while (spins < 30) await vim.eval('1')
     // The clock stops, so that the first rest never ends.
     step = 0
     for (let call = 0; call < 400; call++) await vim.eval('1')
     return spins`,
  )
  expect(result).toBe(32)
})

test('without the addon, a long run of calls works', async () => {
  const source = `${COARSE_CLOCK}
    const vim = await (await import('vimbridge')).launch({ x11: false })
    let sum = 0
    for (let call = 1; call <= 500; call++) sum += await vim.call('abs', [-call])
    console.log(sum)
    await vim.close()`
  const ended = await spawnScript(source, { VIMBRIDGE_ADDON: `${scratch()}/none.node` }).ended
  expect(ended).toMatchObject({ code: 0, stdout: '125250\n', stderr: '' })
})
