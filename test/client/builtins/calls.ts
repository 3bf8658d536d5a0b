// Calls of built-in functions, as source text: it is both run against Vim and given to the type checker.

const BLOB = 'new Uint8Array([1, 2])'
const MAPPING =
  "{ lhs: 'Q', lhsraw: 'Q', rhs: 'q', mode: 'n', abbr: 0, buffer: 0, expr: 0, lnum: 0, noremap: 1, nowait: 0, script: 0, scriptversion: 1, sid: 1, silent: 0 }"

/** A function that is not in `CALLS` gets these arguments, by the parameter's name or else by its type. */
export const SAMPLES: Record<string, string> = {
  ...{ number: '1', Lnum: '1', Buf: "'%'", Flag: '1', Value: '1', Dict: '{}', List: '[1]', Uint8Array: BLOB },
  ...{ string: "'a'", 'string | number': "'a'", 'string | Uint8Array': "'a'", Lines: "'a'", Spot: "'.'" },
  ...{ 'readonly string[]': "['a']", 'readonly number[]': '[97]', PopupText: "'a'" },
  ...{ expr: "'1'", mark: "'.'", winid: '1000', fname: "'a.txt'", directory: "'.'", history: "':'", cmd: "'echo'" },
  ...{ callback: "'Nothing'", group: "'Search'" },
}

/** These wait for the user, or need what a test has not got. The others' results are all checked. */
export const NOT_CALLED = new RegExp(
  `^(?:${[
    'browse|browsedir|confirm|input|inputdialog|inputlist|inputsecret|interrupt|err_teapot|debugbreak',
    'balloon_show|complete|complete_add|libcall|libcallnr|server2client|remote_\\w+|sound_play\\w+',
    '(?:lua|mz|perl|py|py3|pyx|ruby)eval',
  ].join('|')})$`,
)

/** Gives the functions something to describe. */
export const SETUP = [
  'function Nothing(...)',
  'endfunction',
  'function Sum(a, b)',
  'return a:a + a:b',
  'endfunction',
  'args a.txt',
  'set spell',
  'normal! Goone (two)',
  'normal! mayyggfa',
  'let @/ = "a"',
  'nnoremap Q q',
  'autocmd User Sample echo',
  'tag a',
  'vsplit',
]

const containers = (name: string, rest: string) =>
  ['[2, 1]', "'ab'", BLOB, '{ a: 1 }'].map((container) => `${name}(${container}, ${rest})`)

/** In this order. A call that starts with a patch is made only by a Vim that has it. */
export const CALLS: string[] = [
  ...['add([1], 2)', `add(${BLOB}, 3)`, 'insert([1], 2)', `insert(${BLOB}, 3)`],
  ...['argv()', 'argv(-1)', 'argv(0)', "assert_fails('bad', 'E492')", "call('Sum', [1, 2])"],
  ...["autocmd_add([{ event: 'User', pattern: 'A', cmd: 'echo' }])", "autocmd_get({ event: 'User' })"],
  ...["autocmd_delete([{ event: 'User', pattern: 'A' }])", "ch_logfile('')", "chdir('.')", "delete('none')"],
  ...['copy([1])', "deepcopy({ a: ['b'] })", "count('aa', 'a')", 'cursor(1, 1)', 'cursor([1, 1])'],
  ...['setcursorcharpos(1, 1)', 'setcursorcharpos([1, 1])', "deletebufline('%', 99)"],
  ...["diff(['a'], ['b'])", "diff(['a'], ['b'], { output: 'indices' })"],
  ...["digraph_set('aa', 'b')", "digraph_setlist([['bb', 'c']])", "digraph_get('aa')", 'digraph_getlist()'],
  ...["execute('echo 1')", "win_execute(1000, ['echo 1'])", "expand('%')", "expand('%', 0, 1)"],
  ...['extend', 'extendnew'].flatMap((name) => [
    ...[`${name}([1], [2])`, `${name}({ a: 1 }, { b: 2 })`, `9.2.0972 ${name}(${BLOB}, ${BLOB})`],
  ]),
  ...['filter', 'map', 'mapnew', 'foreach'].flatMap((name) =>
    containers(name, name === 'filter' ? "'1'" : name === 'foreach' ? "'echo'" : "'v:val'").map((call) =>
      call.includes("'ab'") ? `8.2.3818 ${call}` : call,
    ),
  ),
  ...["feedkeys('')", "finddir('b')", "finddir('b', '.', -1)", "finddir('b', '.', 1)"],
  ...["findfile('a.txt')", "findfile('a.txt', '.', -1)", "findfile('a.txt', '.', 1)"],
  ...['get([1], 0)', "get({ a: 1 }, 'b', null)", 'getchar(0)', 'getcharstr(0)', "getcompletion('se', 'command')"],
  ...["getenv('HOME')", "getenv('NO_SUCH_NAME')", 'getline(1)', "getline(1, '$')"],
  ...["setqflist([{ filename: 'a.txt', lnum: 1, text: 'a' }])", 'getqflist()', 'getqflist({ all: 1 })'],
  ...["setloclist(0, [], ' ', { lines: ['a.txt:1:a'] })", 'getloclist(0)', 'getloclist(0, { all: 1 })'],
  ...["matchadd('Search', 'a', 1, 9)", "matchaddpos('Search', [1, [1, 1, 1]])", 'getmatches()', 'matchdelete(9)'],
  ...['setmatches([])', "getmarklist('%')", 'getmarklist()', 'getjumplist()', 'getjumplist(99)'],
  ...["setreg('a', ['b'])", "getreg('a')", "getreg('a', 0, 1)", "9.0.0936 getreginfo('a')", "getreginfo('z')"],
  ...['getregion([0, 1, 1, 0], [0, 2, 1, 0])', 'getregionpos([0, 1, 1, 0], [0, 2, 1, 0])'],
  ...['gettagstack()', 'gettagstack(99)', "glob('*')", "glob('*', 0, 1)", "globpath('.', '*')"],
  ...["globpath('.', '*', 0, 1)", "hlset([{ name: 'Sample', linksto: 'Search' }])", "hlget('Sample')"],
  ...['index([1], 1)', "indexof([1], 'v:val == 1')", 'items({ a: 1 })', "9.0.0331 items(['a'])"],
  ...["js_decode('[1]')", "json_decode('[1]')", "len('a')", 'list2blob([1])'],
  ...["maparg('Q')", "maparg('Q', 'n', 0, 1)", "maparg('none', 'n', 0, 1)"],
  ...[`mapset('n', 0, ${MAPPING})`, `8.2.4861 mapset(${MAPPING})`],
  ...["matchstrpos('a', 'a')", "matchstrpos(['a'], 'a')", "matchbufline('%', 'a', 1, '$', { submatches: true })"],
  ...["matchfuzzy([{ a: 'b' }], 'b', { key: 'a' })", "matchfuzzypos(['a'], 'a')", 'max([1])', 'min({ a: 1 })'],
  ...["mkdir('c')", "rename('c', 'd')", "filecopy('a.txt', 'e')", "setfperm('a.txt', 'rw-------')"],
  ...['popup_clear()', "popup_create([{ text: 'a' }], {})", 'popup_list()', 'popup_getpos(1)'],
  ...[
    ...['getpos(ID)', 'getoptions(ID)', 'hide(ID)', 'show(ID)', 'move(ID, {})', 'setoptions(ID, {})'],
    ...["settext(ID, 'b')", "filter_menu(ID, 'j')", "filter_yesno(ID, 'j')", "setbuf(ID, '%')", 'close(ID)'],
  ].map((call) => `popup_${call.replace('ID', '(await fn.popup_list())[0]')}`),
  ...["printf('%d %s', 1, 'a')", "prop_type_add('a', {})", "prop_type_change('a', { priority: 1 })"],
  ...["prop_type_get('a')", 'prop_type_list()', "prop_add(1, 1, { type: 'a', length: 1 })"],
  ...["prop_add_list({ type: 'a' }, [[2, 1, 2, 2]])", "9.0.0067 prop_add(1, 0, { type: 'a', text: 'b' })"],
  ...['prop_list(1)', "prop_find({ type: 'a', lnum: 2, col: 1 })", "prop_remove({ type: 'a' })", 'prop_clear(1)'],
  ...["prop_find({ type: 'a' })", "prop_type_delete('a')", "readfile('a.txt')", "readfile('a.txt', 'B')"],
  ...["redraw_listener_add({ on_end: 'Nothing' })", "eval('[1]')", "islocked('g:')"],
  ...['reltimefloat(await fn.reltime())', 'reltimestr(await fn.reltime())'],
  ...['remove([1], 0)', 'remove([1, 2], 0, 1)', `remove(${BLOB}, 0)`, `remove(${BLOB}, 0, 1)`, "remove({ a: 1 }, 'a')"],
  ...["repeat('a', 2)", 'repeat([1], 2)', `9.0.0430 repeat(${BLOB}, 2)`],
  ...['reverse([1])', `reverse(${BLOB})`, "9.0.1515 reverse('ab')", "slice('ab', 1)", 'slice([1], 0)'],
  ...[`slice(${BLOB}, 1)`, "sort(['b', 'a'])", 'uniq([1, 1])', "searchpos('\\\\(a\\\\)', 'np')", "searchpos('a', 'n')"],
  ...['serverlist()', '9.2.0721 serverlist({ list: true })', 'setcellwidths([[0x2603, 0x2603, 2]])', 'getcellwidths()'],
  ...["setcharsearch({ char: 'a' })", "setenv('SAMPLE', null)", "setpos('.', [0, 1, 1, 0])", 'settagstack(99, {})'],
  ...["setcharpos('.', [0, 1, 1, 0])", "sign_define('a', { text: '>' })", "sign_define([{ name: 'b' }])"],
  ...["sign_place(1, '', 'a', '%', { lnum: 1 })", "sign_placelist([{ name: 'a', buffer: '%', lnum: 1 }])"],
  ...['sign_getdefined()', 'sign_getplaced()', 'getbufinfo()', 'getbufinfo({ buflisted: 1 })', "sign_jump(1, '', '%')"],
  ...['sign_unplacelist([{ id: 1 }])', "sign_unplace('*')", "sign_undefine('a')", "sign_undefine(['b'])"],
  ...['submatch(0)', 'submatch(0, 1)', "substitute('a', 'a', 'b', '')", "system('echo a')", "systemlist('echo a')"],
  ...['tabpagebuflist()', 'tabpagebuflist(99)', "virtcol('.')", "8.2.5019 virtcol('.', 1)"],
  ...['winlayout()', 'winlayout(99)', 'winrestview({ lnum: 1 })', "writefile(['a'], 'f')", 'win_splitmove(1, 2)'],
  ...["timer_start(60000, 'Nothing')", 'timer_pause(999, 1)', 'timer_stop(999)', "base64_decode('YQ==')"],
  ...["term_start('cat', { hidden: 1, term_name: 'cat', term_kill: 'kill' })", 'term_list()'],
  ...[
    ...['getaltscreen()', 'getansicolors()', 'getcursor()', 'getline(, 1)', 'getscrolled()', 'getsize()'],
    ...['getstatus()', 'gettitle()', 'gettty()', 'scrape(, 1)', "sendkeys(, 'a')", "setapi(, 'A')", 'wait(, 1)'],
    ...["setkill(, 'kill')", "setrestore(, 'NONE')", 'setsize(, 5, 20)', "dumpwrite(, 'dump')"],
    'setansicolors(, await fn.repeat(["#000000"], 16))',
  ].map((call) => `term_${call.replace('(', "('cat'")}`),
  ...["term_dumpload('dump')", "term_dumpdiff('dump', 'dump')", 'win_gotoid(1000)'],
]
