-- Sends the requests of a file in turn. Each line is a path, and then headers, separated by tabs.
-- A second argument makes every URL a new one: it and a count are added to the first line's path.
local requests, position = {}, 0
local before, after

function init(args)
  for line in io.lines(args[1]) do
    local headers = {}
    for name, value in line:gmatch('\t([^:]+): ([^\t]*)') do headers[name] = value end
    requests[#requests + 1] = wrk.format('GET', line:match('^[^\t]+'), headers)
  end
  if args[2] then
    before, after = requests[1]:match('^(GET %S+)(.*)$')
    before = before .. '-' .. args[2] .. '-'
  end
end

function request()
  if before then
    position = position + 1
    return before .. position .. after
  end
  position = position % #requests + 1
  return requests[position]
end

function done(summary, latency)
  local errors = summary.errors
  local broken = errors.connect + errors.read + errors.write + errors.timeout
  local report = '{"count":%d,"broken":%d,"refused":%d,"p99":%d}'
  print(report:format(summary.requests, broken, errors.status, latency:percentile(99)))
end
