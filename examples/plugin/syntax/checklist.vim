syntax match checklistOpen /^\s*- \zs\[ \]/
syntax match checklistDone /^\s*- \[[^ ]\].*/
highlight default link checklistOpen Statement
highlight default link checklistDone Comment
let b:current_syntax = 'checklist'
