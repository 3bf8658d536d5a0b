" Ticks off the items of a checklist: `- [ ] milk` becomes `- [x] milk`.

if exists('g:loaded_checklist')
  finish
endif
let g:loaded_checklist = 1

command -range -bar ChecklistToggle call checklist#Toggle(<line1>, <line2>)
command -bar ChecklistProgress echo checklist#Progress()
noremap <silent> <Plug>(checklist-toggle) :ChecklistToggle<CR>
