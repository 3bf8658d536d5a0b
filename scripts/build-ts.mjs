// Compiles src/ into lib/, and bundles that into dist/, which is what ships. Node takes about a millisecond for each
// module that it loads, and the bundled declarations leave out all that users cannot reach.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { bundleCode } from './build/code.mjs'
import { bundleTypes } from './build/types.mjs'

/** Makes a module of each Vim and shell script, so that the package, and any bundle of it, reads no file to run. */
function embedScripts() {
  for (const file of readdirSync('src', { recursive: true, encoding: 'utf8' })) {
    if (/\.(vim|sh)$/.test(file)) {
      writeFileSync(`lib/${file}.js`, `export default ${JSON.stringify(readFileSync(`src/${file}`, 'utf8'))}\n`)
    } else if (/(?<!\.d)\.ts$/.test(file)) {
      const path = `lib/${file.replace(/ts$/, 'js')}`
      writeFileSync(path, readFileSync(path, 'utf8').replace(/(?<=\.(?:vim|sh))\?raw'/g, ".js'"))
    }
  }
}

for (const dir of ['lib', 'dist']) rmSync(dir, { recursive: true, force: true })
// The comments stay in the declarations, and out of what Node must read at each start.
execFileSync('tsc', ['--emitDeclarationOnly'], { stdio: 'inherit' })
execFileSync('tsc', ['--noCheck', '--removeComments', '--declaration', 'false'], { stdio: 'inherit' })
embedScripts()
await bundleTypes()
await bundleCode()
