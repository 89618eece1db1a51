-- Sends the requests of a file in turn. Each line is a path, and then headers, separated by tabs.
local requests, position = {}, 0

function init(args)
  for line in io.lines(args[1]) do
    local headers = {}
    for name, value in line:gmatch('\t([^:]+): ([^\t]*)') do headers[name] = value end
    requests[#requests + 1] = wrk.format('GET', line:match('^[^\t]+'), headers)
  end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format('{"count":%d,"failures":%d,"p99":%d}', summary.requests, failures, latency:percentile(99)))
end
