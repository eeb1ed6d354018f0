-- Sac for Neovim 0.7 or later. Copy this file to ~/.config/nvim/plugin/.
-- For the programs of a grammar, map their pattern to it in your init.lua:
--   vim.g.sac_grammars = { ['*.imp'] = '~/imp/imp.sac' }
-- To format those programs when they are saved:
--   vim.g.sac_format_on_save = true

local function serve(pattern, command, filetype)
  local config = { name = table.concat(command, ' '), cmd = command, root_dir = vim.fn.getcwd() }
  local client
  vim.api.nvim_create_autocmd({ 'BufReadPost', 'BufNewFile' }, {
    pattern = pattern,
    callback = function(event)
      if filetype then
        vim.bo[event.buf].filetype = filetype
        vim.bo[event.buf].commentstring = '// %s'
      end
      vim.bo[event.buf].omnifunc = 'v:lua.vim.lsp.omnifunc'
      if vim.lsp.start then
        vim.lsp.start(config, { bufnr = event.buf })
      else
        client = client or vim.lsp.start_client(config)
        vim.lsp.buf_attach_client(event.buf, client)
      end
    end,
  })
end

serve('*.sac', { 'sac', 'lsp' }, 'sac')
for pattern, grammar in pairs(vim.g.sac_grammars or {}) do
  serve(pattern, { 'sac', 'lsp', '--grammar', vim.fn.fnamemodify(grammar, ':p') })
  if vim.g.sac_format_on_save then
    vim.api.nvim_create_autocmd('BufWritePre', {
      pattern = pattern,
      -- Before version 0.8 only the second exists.
      callback = function() (vim.lsp.buf.format or vim.lsp.buf.formatting_sync)() end,
    })
  end
end
