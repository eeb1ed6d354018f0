-- Opens each file, prints its first diagnostic and the completions at one place, and then mends it.
vim.g.sac_grammars = { ['*.imp'] = vim.env.SAC_ROOT .. '/grammars/imp.sac' }
vim.g.sac_format_on_save = true
dofile(vim.env.SAC_ROOT .. '/editors/neovim/sac.lua')

local PATIENCE = 60000

local function visit(file, line, character, edits)
  local function say(text)
    io.stdout:write(file, ': ', text, '\n')
  end
  vim.cmd('hide edit ' .. file)
  vim.wait(PATIENCE, function() return #vim.diagnostic.get(0) > 0 end)
  local first = vim.diagnostic.get(0)[1]
  local marked = vim.api.nvim_buf_get_text(0, first.lnum, first.col, first.end_lnum, first.end_col, {})[1]
  say((first.code or first.user_data.lsp.code) .. ' at ' .. marked)

  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = character } }
  for _, answer in pairs(vim.lsp.buf_request_sync(0, 'textDocument/completion', place, PATIENCE)) do
    say('completes ' .. table.concat(vim.tbl_map(function(item) return item.label end, answer.result), ' '))
  end

  for _, edit in ipairs(edits) do
    vim.api.nvim_buf_set_text(0, edit.line, edit.from, edit.line, edit.to, { edit.text })
  end
  vim.wait(PATIENCE, function() return #vim.diagnostic.get(0) == 0 end)
  say(#vim.diagnostic.get(0) .. ' left after the edit')
end

visit('g.sac', 0, 14, { { line = 0, from = 13, to = 17, text = 'Term' } })
visit('p.imp', 1, 14, { { line = 0, from = 6, to = 8, text = '' }, { line = 1, from = 14, to = 14, text = 'o {}' } })
vim.api.nvim_buf_set_text(0, 0, 1, 0, 5, { ':=' })
vim.cmd('write')
