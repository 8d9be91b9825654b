ardour {
  ["type"] = "EditorAction",
  name = "dawsync: follow the selected region",
  license = "GPL-3.0-or-later",
  author = "dawsync",
  description = [[Analyses the selected audio region, and gives the session its tempo map and markers.]],
}

function factory()
  local DAWSYNC = "dawsync" -- its full path, if Ardour does not find it
  local HINTS = "" -- such as "--meter 3/4 --bpm 90"

  local SHORTEST_LEAD_IN = 0.2 -- seconds; a shorter bar would need an extreme tempo
  local SAME_TIME = 0.002 -- seconds
  local LONGEST_BAR = 127 -- quarters
  local DENOMINATOR_STEP = 65536 -- a .rpp holds a meter as its numerator, plus this times its denominator

  local function quoted(text)
    if Session:path():match("^%a:") then return '"' .. text:gsub("%%", '"^%%"') .. '"' end
    return "'" .. text:gsub("'", "'\\''") .. "'"
  end

  local function analyse(audio)
    local project = ARDOUR.LuaAPI.build_filename(Session:path(), "dawsync-map.rpp")
    os.remove(project)
    local words = { DAWSYNC, "export -o", quoted(project), "--force --no-lead-in --no-decode", HINTS, "--", quoted(audio), "2>&1" }
    local pipe = io.popen(table.concat(words, " "))
    local said = pipe:read("a")
    pipe:close()
    local file = io.open(project)
    if not file then return nil, said end
    local text = file:read("a")
    file:close()
    os.remove(project)
    return text
  end

  -- The tempo points of an exported project, on this project's clock. A numerator of 0 keeps the meter.
  local function tempo_points(text, downbeat)
    local points = {}
    for time, bpm, meter in text:gmatch("\n%s*PT (%S+) (%S+) 1 ?(%d*)") do
      meter = tonumber(meter) or 0
      points[#points + 1] = {
        time = downbeat + tonumber(time),
        bpm = tonumber(bpm),
        numerator = meter % DENOMINATOR_STEP,
        denominator = meter // DENOMINATOR_STEP,
      }
    end
    return points
  end

  -- The exporters' rule. The time before bar 1 becomes one lead-in bar. If it is too short for a bar,
  -- bar 1 starts at time 0 and its first beat is lengthened, so that every later beat stays in place.
  local function start_at_zero(points)
    local first = points[1]
    local downbeat, bpm = first.time, first.bpm
    if downbeat >= SHORTEST_LEAD_IN then
      local quarters = math.min(math.max(math.floor(downbeat * bpm / 60 + 0.5), 1), LONGEST_BAR)
      table.insert(points, 1, { time = 0, bpm = 60 * quarters / downbeat, numerator = quarters, denominator = 4 })
      return downbeat
    end
    if downbeat > SAME_TIME then
      local beat_end = downbeat + 60 / bpm -- Ardour keeps tempos on whole quarters
      if points[2] and points[2].time < beat_end + SAME_TIME then
        beat_end = points[2].time
      else
        table.insert(points, 2, { time = beat_end, bpm = bpm, numerator = 0, denominator = 0 })
      end
      first.bpm = bpm * (beat_end - downbeat) / beat_end
    end
    first.time = 0
    return 0
  end

  local function apply(text, downbeat, rate)
    local map, points = Temporal.TempoMap.write_copy(), tempo_points(text, downbeat)
    local bar_1, quarter = start_at_zero(points), 0
    for index, point in ipairs(points) do
      local before = points[index - 1]
      if before then quarter = quarter + (point.time - before.time) * before.bpm / 60 end
      local at = Temporal.timepos_t.from_ticks(math.floor(quarter * Temporal.ticks_per_beat + 0.5))
      map:set_tempo(Temporal.Tempo(point.bpm, point.bpm, 4), at)
      if point.numerator > 0 then map:set_meter(Temporal.Meter(point.numerator, point.denominator), at) end
    end
    Temporal.TempoMap.update(map)

    local function mark(seconds, name)
      local at = Temporal.timepos_t(math.max(math.floor(seconds * rate + 0.5), 0))
      Session:locations():add_range(at, at):set_name(name)
    end
    mark(bar_1, "Bar 1")
    for time, name in text:gmatch('\n%s*MARKER %d+ (%S+) "(.-)"') do mark(downbeat + tonumber(time), name) end
  end

  local function follow()
    local region = Editor:get_selection().regions:regionlist():iter()()
    if not region or region:to_audioregion():isnil() then return "Select an audio region first." end
    local rate, map = Session:nominal_sample_rate(), Temporal.TempoMap.read()
    local far = Temporal.timepos_t(24 * 3600 * rate)
    if map:tempo_at(far):to_point():time():samples() > 0 or map:meter_at(far):to_point():time():samples() > 0 then
      return "The session has a tempo map already. Remove its tempo and meter changes first."
    end
    local text, said = analyse(region:source(0):to_filesource():path())
    if not text then return said end
    local downbeat = (region:position():samples() - region:start():samples()) / rate + tonumber(text:match("\n%s*SOFFS (%S+)"))
    if downbeat < -SAME_TIME then return "The first downbeat lies before the start of the session. Move the region later." end
    apply(text, downbeat, rate)
  end

  return function()
    local problem = follow()
    if problem then
      LuaDialog.Message("dawsync", problem, LuaDialog.MessageType.Warning, LuaDialog.ButtonType.Close):run()
    end
  end
end
