-- Makes an empty stack.
function Stack.new()
  return setmetatable({ size = }, Stack)
end

-- Puts values on top.
-- The last one ends up highest.
function Stack:push(...)
  for _, value in ipairs({ ... }) do
    self[#self + 1] = value
end

local function top(stack
  return stack[#stack]
end
