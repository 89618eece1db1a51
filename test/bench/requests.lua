-- Sends the requests of a file in turn. Each line is a path, and then headers, separated by tabs.
-- A second argument makes every URL a new one: it and a count are added to the first line's path.
local requests, position = {}, 0
local before, after

function init(args)
  for line in io.lines(args[1]) do
    -- Not wrk.format, which changes the order of the headers from one request to the next, as no client does.
    local path, headers = line:match('^([^\t]+)(.*)$')
    local head = ('GET %s HTTP/1.1\tHost: %s:%s%s\t\t'):format(path, wrk.host, wrk.port, headers)
    requests[#requests + 1] = head:gsub('\t', '\r\n')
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
