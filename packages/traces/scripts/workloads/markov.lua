-- Learns which word follows which pair in the given texts, then writes paragraphs of its own.
math.randomseed(1)
local followers, starts = {}, {}
for _, path in ipairs(arg) do
  local first, second = "", ""
  for line in io.lines(path) do
    for word in line:gmatch("%S+") do
      local pair = first .. " " .. second
      followers[pair] = followers[pair] or {}
      table.insert(followers[pair], word)
      if second:find("%.$") then starts[#starts + 1] = { second, word } end
      first, second = second, word
    end
  end
end

for _ = 1, 400 do
  local words = { table.unpack(starts[math.random(#starts)]) }
  for _ = 1, math.random(20, 150) do
    local choices = followers[words[#words - 1] .. " " .. words[#words]]
    if not choices then break end
    words[#words + 1] = choices[math.random(#choices)]
  end
  print((table.concat(words, " ", 2):gsub("[^.]+%.", function(sentence) return sentence .. "\n" end)))
end
