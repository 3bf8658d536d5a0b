import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { root } from './support/node.js'

const src = join(root, 'src')

/** What the products and the launcher may use of the client: its public side, and internal.ts. */
const CLIENT = ['client/client.ts', 'client/connect.ts', 'client/internal.ts', 'values']

/** What each room of src/ may import, beside itself, util/ and errors.ts. */
const MAY_IMPORT = {
  util: [],
  transport: [],
  values: ['transport/iconv.ts', 'transport/server.ts'],
  rpc: ['transport', 'values'],
  client: ['rpc', 'transport', 'values'],
  launch: CLIENT,
  whitespaste: CLIENT,
  editor: CLIENT,
  coverage: [...CLIENT, 'launch'],
  vitest: [...CLIENT, 'launch', 'coverage'],
  cli: [...CLIENT, 'launch', 'whitespaste'],
}

const files = readdirSync(src, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'))
const imports = files.flatMap((file) =>
  [...readFileSync(join(src, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(([, target]) => ({
    file,
    target: relative(src, join(src, dirname(file), `${target}.ts`)),
  })),
)
const within = (path, place) => `${path}/`.startsWith(`${place}/`)

test('imports point down the rooms', () => {
  const upward = imports.filter(({ file, target }) => {
    if (file === 'index.ts' || !target.includes('/')) return false
    const [room] = file.split('/')
    return ![room, 'util', ...(MAY_IMPORT[room] ?? [])].some((allowed) => within(target, allowed))
  })
  expect(imports.length).toBeGreaterThan(100)
  expect(upward).toEqual([])
})

test('the top of src/ has only the entry point, the errors and the rooms', () => {
  expect(readdirSync(src).sort()).toEqual(['errors.ts', 'index.ts', ...Object.keys(MAY_IMPORT)].sort())
})

test('outside transport/, only serve() looks behind the seam', () => {
  const behind = imports.filter(({ file, target }) => /^transport\/\w+\//.test(target) && !within(file, 'transport'))
  expect([...new Set(behind.map(({ file }) => file))]).toEqual(['client/serve/serve.ts'])
})

test('no file imports itself by way of others', () => {
  const circles = []
  const cleared = new Set()
  const visit = (path) => {
    for (const { target } of imports.filter(({ file }) => file === path.at(-1))) {
      if (path.includes(target)) circles.push([...path.slice(path.indexOf(target)), target].join(' > '))
      else if (!cleared.has(target)) visit([...path, target])
    }
    cleared.add(path.at(-1))
  }
  for (const file of files) visit([file])
  expect(circles).toEqual([])
})

test('outside transport/, no Vim script uses clientserver', () => {
  const scripts = readdirSync(src, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.vim'))
  const code = (file) => readFileSync(join(src, file), 'utf8').replace(/^\s*".*/gm, '')
  const users = scripts.filter((file) => /server2client\(|remote_expr\(|E258/.test(code(file)))
  expect(users).toEqual(['transport/transport.vim'])
})

test('the package exports what it means to keep, and no more', async () => {
  const names = async (entry) =>
    Object.keys(await import(entry))
      .sort()
      .join(' ')
  expect(await names('../src/index.js')).toBe(
    'ExprError KeysError NoMemoryError ServerGoneError ServerNotFoundError TimeoutError TooLargeError VimClient VimError ' +
      'XIOError connect eachVim launch serve serverList',
  )
  expect(await names('../src/whitespaste/index.js')).toBe('attach defaultRules paste')
  expect(await names('../src/editor/index.js')).toBe(
    'applyAllEdits applyEdits context defineCommand defineCompletion eachBuffer getDiagnostics input insertStream jump ' +
      'pick popup positionAt review say selection setDecorations setDiagnostics showLocations',
  )
  expect(await names('../src/vitest/index.js')).toBe('createTest test')
})
